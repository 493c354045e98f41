package netcdf

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// The markers of the header's lists.
const (
	dimensionList = 10
	variableList  = 11
	attributeList = 12
)

const (
	maxHeaderBytes = 32 << 20
	maxDimensions  = 32
)

// header reads the header of a classic file: CDF-1, CDF-2 or CDF-5. It keeps its first
// error, and gives zeros after it.
type header struct {
	from *bufio.Reader
	// left counts the bytes of the file that are not yet read.
	left, size int64
	// countSize and offsetSize are 4 or 8, by the version.
	countSize, offsetSize int
	err                   error
}

func (h *header) failf(format string, args ...any) {
	if h.err == nil {
		h.err = fmt.Errorf(format, args...)
	}
}

// fits fails unless the header can hold so many items of a size.
func (h *header) fits(count int, size int, what string) bool {
	switch {
	case int64(count) > h.left/int64(size):
		h.failf("truncated or corrupt: the file ends at byte %d, within the header's %s", h.size, what)
	case h.size-h.left+int64(count*size) > maxHeaderBytes:
		h.failf("the header is larger than %d MiB", maxHeaderBytes>>20)
	}
	return h.err == nil
}

// bytes reads items and the padding after them.
func (h *header) bytes(count, size int, what string) []byte {
	if !h.fits(count, size, what) || !h.fits(padded(count*size), 1, what) {
		return nil
	}
	data := make([]byte, padded(count*size))
	if _, err := io.ReadFull(h.from, data); err != nil {
		h.failf("reading the header: %w", err)
		return nil
	}
	h.left -= int64(len(data))
	return data[:count*size]
}

func padded(size int) int { return (size + 3) &^ 3 }

// integer gives -1 for all bits set, and otherwise nothing below 0.
func (h *header) integer(size int) int {
	switch data := h.bytes(1, size, "numbers"); len(data) {
	case 4:
		if value := binary.BigEndian.Uint32(data); value != math.MaxUint32 {
			return int(value)
		}
	case 8:
		if value := binary.BigEndian.Uint64(data); value != math.MaxUint64 {
			return int(min(value, math.MaxInt64))
		}
	default:
		return 0
	}
	return -1
}

func (h *header) count() int {
	count := h.integer(h.countSize)
	if count < 0 {
		h.failf("corrupt: the header holds a negative count")
	}
	return max(count, 0)
}

func (h *header) name() string { return string(h.bytes(h.count(), 1, "names")) }

// list calls read for each item of a list.
func (h *header) list(marker int, what string, read func()) {
	const leastItemBytes = 8
	found, count := h.integer(4), h.count()
	if found != marker && (found != 0 || count != 0) {
		h.failf("corrupt: the header has no list of %s where one belongs", what)
	}
	for h.fits(count, leastItemBytes, what); count > 0 && h.err == nil; count-- {
		read()
	}
}

func (h *header) kind() kind {
	k := kind(h.integer(4))
	if k < int8Kind || k > uint64Kind {
		h.failf("corrupt: the header names the unknown type %d", k)
		return int8Kind
	}
	return k
}

func (h *header) attributes() attributes {
	all := attributes{}
	h.list(attributeList, "attributes", func() {
		name, a := h.name(), attribute{kind: h.kind()}
		if data := h.bytes(h.count(), a.kind.size(), "attributes"); a.kind == charKind {
			a.text = string(data)
		} else {
			a.numbers = make([]float64, len(data)/a.kind.size())
			decode(a.kind, data, a.kind.size(), a.numbers, 1, len(a.numbers))
		}
		all[name] = a
	})
	return all
}

func (h *header) variable(dims []*dimension, data io.ReaderAt) *variable {
	v := &variable{name: h.name()}
	rank := h.count()
	if rank > maxDimensions {
		h.failf("corrupt: the variable %.60q claims %d dimensions", v.name, rank)
	}
	for ; rank > 0 && h.err == nil; rank-- {
		if id := h.count(); id < len(dims) {
			v.dims = append(v.dims, dims[id])
		} else {
			h.failf("corrupt: the variable %.60q has an unknown dimension", v.name)
		}
	}
	v.attributes, v.kind = h.attributes(), h.kind()
	h.integer(h.countSize) // the variable's size, which large ones overflow
	v.storage = &storage{from: data, kind: v.kind, begin: h.integer(h.offsetSize)}
	return v
}

func (f *File) readClassic(from io.ReaderAt, size int64) error {
	h := &header{from: bufio.NewReader(io.NewSectionReader(from, 0, size)), left: size, size: size, countSize: 4, offsetSize: 8}
	switch magic := string(h.bytes(4, 1, "signature")); magic {
	case "CDF\x01":
		h.offsetSize = 4
	case "CDF\x02":
	case "CDF\x05":
		h.countSize = 8
	default:
		h.failf("unknown NetCDF version %q", magic)
	}
	f.format = "classic"
	records := h.integer(h.countSize)
	var dims []*dimension
	var unlimited *dimension
	h.list(dimensionList, "dimensions", func() {
		dims = append(dims, &dimension{h.name(), h.count()})
		if last := dims[len(dims)-1]; last.length == 0 && unlimited == nil {
			unlimited = last
		}
	})
	f.attributes = h.attributes()
	h.list(variableList, "variables", func() {
		if v := h.variable(dims, from); h.err == nil {
			h.err = f.add(v)
		}
	})
	if h.err != nil {
		return h.err
	}
	return f.layOut(unlimited, records, size-h.left, size)
}

// layOut finds each variable's strides, and checks that the file holds all its values.
// A negative number of records means as many as there are.
func (f *File) layOut(unlimited *dimension, records int, headerSize, size int64) error {
	var inRecords []*variable
	var recordBytes, sliceBytes float64
	if unlimited != nil {
		unlimited.length = 1
	}
	for _, v := range f.variables {
		if len(v.dims) > 0 && v.dims[0] == unlimited {
			inRecords, sliceBytes = append(inRecords, v), v.length()*float64(v.kind.size())
			recordBytes += 4 * math.Ceil(sliceBytes/4)
		}
	}
	if len(inRecords) == 1 {
		recordBytes = sliceBytes // a lone record variable is not padded
	}
	if records < 0 && recordBytes > 0 {
		records = int(max(0, float64(size)-float64(inRecords[0].storage.begin)) / recordBytes)
	}
	for _, v := range f.variables {
		v.storage.strides = denseStrides(v.dims, v.kind.size())
		end := float64(v.storage.begin) + v.length()*float64(v.kind.size())
		switch rest := v.dims[min(1, len(v.dims)):]; {
		case slices.ContainsFunc(rest, func(dim *dimension) bool { return dim == unlimited || dim.length == 0 }):
			return fmt.Errorf("corrupt: the unlimited dimension of %.60q is not its first", v.name)
		case len(v.dims) > 0 && v.dims[0] == unlimited && records <= 0:
			continue
		case len(v.dims) > 0 && v.dims[0] == unlimited:
			v.storage.strides[0], end = int(recordBytes), end+float64(records-1)*recordBytes
		}
		if int64(v.storage.begin) < headerSize {
			return fmt.Errorf("corrupt: the values of %.60q begin within the header", v.name)
		}
		if !(end <= float64(size)) {
			return fmt.Errorf("truncated or corrupt: %.60q needs %.0f bytes, and the file has %d", v.name, end, size)
		}
	}
	if unlimited != nil {
		unlimited.length = max(records, 0)
	}
	return nil
}
