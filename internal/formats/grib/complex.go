package grib

import (
	"fmt"
	"math"
)

// groups reads the three lists that describe the groups of complex packing (templates 5.2 and 5.3).
type groups struct {
	section                     octets
	count                       int
	references, widths, lengths bitReader
	values                      bitReader
}

func newGroups(section octets, data []byte) *groups {
	g := &groups{section: section, count: section.unsigned(32, 4)}
	cursor := bitReader{data: data}
	list := func(bits int) bitReader {
		start := cursor
		cursor.position += uint(g.count * bits)
		cursor.align()
		return start
	}
	g.references, g.widths, g.lengths = list(section.at(20)), list(section.at(37)), list(section.at(47))
	g.values = cursor
	return g
}

// unpack writes each value's integer, or NaN where the packing marks it missing.
func (g *groups) unpack(out []float64) error {
	var (
		s                                    = g.section
		referenceBits, widthBits, lengthBits = uint(s.at(20)), uint(s.at(37)), uint(s.at(47))
		leastWidth, leastLength, lengthStep  = uint(s.at(36)), s.unsigned(38, 4), s.at(42)
		// The highest one or two numbers of a width stand for missing values.
		missingCodes = int64(s.at(23))
		chunk        [chunkLen]uint32
	)
	if widthBits > 32 || lengthBits > 32 || missingCodes > 2 || g.count > len(out)+1 {
		return corruptf("the groups of the complex packing are impossible")
	}
	for group := range g.count {
		reference, width := int64(g.references.read(referenceBits)), leastWidth+uint(g.widths.read(widthBits))
		length := leastLength + lengthStep*int(g.lengths.read(lengthBits))
		if group == g.count-1 {
			length = s.unsigned(43, 4)
		}
		if width > 32 || length > len(out) {
			return corruptf("a group of the complex packing is too wide or too long")
		}
		firstMissing := int64(1)<<width - missingCodes
		if width == 0 {
			firstMissing = int64(1)<<referenceBits - missingCodes - reference
		}
		for length > 0 {
			packed := chunk[:min(chunkLen, length)]
			g.values.readAll(width, packed)
			for i, x := range packed {
				out[i] = float64(reference + int64(x))
				if int64(x) >= firstMissing {
					out[i] = math.NaN()
				}
			}
			out, length = out[len(packed):], length-len(packed)
		}
	}
	if len(out) > 0 || g.values.overran() {
		return errShortData
	}
	return nil
}

func unpackComplex(s scaling, section, data octets, out []float64) error {
	if section.unsigned(32, 4) == 0 {
		s.fillConstant(out)
		return nil
	}
	var order, size int
	if section.unsigned(10, 2) == 3 {
		order, size = section.at(48), section.at(49)
	}
	if order > 2 || size > 6 {
		return fmt.Errorf("spatial differencing of order %d with %d-octet descriptors is not supported", order, size)
	}
	// Differences are preceded by the first values and the least difference.
	descriptors := make([]float64, order+1)
	if order > 0 && size > 0 {
		if len(data) < len(descriptors)*size {
			return errShortData
		}
		for i := range descriptors {
			descriptors[i] = float64(data.signed(1+i*size, size))
		}
		data = data[len(descriptors)*size:]
	}
	if err := newGroups(section, data).unpack(out); err != nil {
		return err
	}
	integrate(s, descriptors[:order], descriptors[order], out)
	return nil
}

// integrate undoes differences of the order len(first), which pass over missing values, and scales.
func integrate(s scaling, first []float64, leastDifference float64, out []float64) {
	order := len(first)
	var value, slope float64
	for i, x := range out {
		switch {
		case math.IsNaN(x):
			continue
		case len(first) > 0:
			value, slope, first = first[0], first[0]-value, first[1:]
		case order == 2:
			slope += x + leastDifference
			value += slope
		case order == 1:
			value += x + leastDifference
		default:
			value = x
		}
		out[i] = s.value(value)
	}
}
