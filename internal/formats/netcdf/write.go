package netcdf

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// Dataset describes a file to write.
type Dataset struct {
	Dimensions []Dimension
	Attributes []Attribute
	Variables  []Variable
}

// Dimension is a named axis. Its length must not be 0.
type Dimension struct {
	Name   string
	Length int
}

// Attribute has a string, a float32 or a float64 for its value.
type Attribute struct {
	Name  string
	Value any
}

// Variable holds either doubles, or floats that are fetched a part at a time.
type Variable struct {
	Name       string
	Dimensions []string
	Attributes []Attribute

	Doubles []float64
	// Floats is called with 0, 1, ... until it has given every value.
	Floats func(part int) ([]float32, error)
}

func (v *Variable) kind() kind {
	if v.Floats != nil {
		return float32Kind
	}
	return float64Kind
}

// Write stores a dataset in the classic format with 64-bit offsets, which every reader knows.
func Write(to io.Writer, dataset Dataset) error {
	// The header holds the offsets of the values, which follow it.
	header, sizes, err := dataset.header(0)
	if err != nil {
		return err
	}
	header, _, _ = dataset.header(len(header))
	out := bufio.NewWriterSize(to, 64<<10)
	if _, err := out.Write(header); err != nil {
		return err
	}
	for i, v := range dataset.Variables {
		if err := v.writeValues(out, sizes[i]/v.kind().size()); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (v *Variable) writeValues(out io.Writer, count int) error {
	left := count - len(v.Doubles)
	err := binary.Write(out, binary.BigEndian, v.Doubles)
	for part := 0; v.Floats != nil && left > 0 && err == nil; part++ {
		var values []float32
		if values, err = v.Floats(part); err != nil || len(values) == 0 {
			break
		}
		left, err = left-len(values), binary.Write(out, binary.BigEndian, values)
	}
	if err == nil && left != 0 {
		return fmt.Errorf("%s has %d values, not %d", v.Name, count-left, count)
	}
	return err
}

type headerBytes []byte

func (h *headerBytes) integers(values ...int) {
	for _, value := range values {
		*h = binary.BigEndian.AppendUint32(*h, uint32(value))
	}
}

func (h *headerBytes) text(text string) {
	h.integers(len(text))
	*h = append(append(*h, text...), make([]byte, padded(len(text))-len(text))...)
}

func (h *headerBytes) list(marker, count int) { h.integers(marker*min(count, 1), count) }

func (h *headerBytes) attributes(all []Attribute) {
	h.list(attributeList, len(all))
	for _, a := range all {
		h.text(a.Name)
		switch value := a.Value.(type) {
		case float32:
			h.integers(int(float32Kind), 1, int(math.Float32bits(value)))
		case float64:
			h.integers(int(float64Kind), 1)
			*h = binary.BigEndian.AppendUint64(*h, math.Float64bits(value))
		default:
			h.integers(int(charKind))
			h.text(fmt.Sprint(value))
		}
	}
}

// header also returns the size of each variable.
func (d Dataset) header(begin int) (h headerBytes, sizes []int, err error) {
	h = headerBytes("CDF\x02\x00\x00\x00\x00")
	h.list(dimensionList, len(d.Dimensions))
	for _, dim := range d.Dimensions {
		h.text(dim.Name)
		h.integers(dim.Length)
	}
	h.attributes(d.Attributes)
	h.list(variableList, len(d.Variables))
	for _, v := range d.Variables {
		h.text(v.Name)
		h.integers(len(v.Dimensions))
		size := v.kind().size()
		for _, name := range v.Dimensions {
			id := slices.IndexFunc(d.Dimensions, func(dim Dimension) bool { return dim.Name == name })
			if id < 0 {
				return nil, nil, fmt.Errorf("%s has the unknown dimension %s", v.Name, name)
			}
			h.integers(id)
			size *= d.Dimensions[id].Length
		}
		if size >= math.MaxUint32 {
			return nil, nil, fmt.Errorf("%s would pass the 4 GiB that a NetCDF variable holds", v.Name)
		}
		h.attributes(v.Attributes)
		h.integers(int(v.kind()), size, begin>>32, begin)
		sizes, begin = append(sizes, size), begin+size
	}
	return h, sizes, nil
}
