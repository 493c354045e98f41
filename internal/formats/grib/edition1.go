package grib

import (
	"fmt"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// The flags of edition 1's binary data section (table 11).
const (
	dataHarmonics   = 0x80
	dataSecondOrder = 0x40
	dataMoreFlags   = 0x10
)

// message1 holds the sections of edition 1. The grid and the bitmap may be nil.
type message1 struct{ product, grid, bitmap, data octets }

func (r *Reader) readMessage1() (m message1, err error) {
	const hasGrid, hasBitmap = 0x80, 0x40
	total := octets(r.message).unsigned(5, 3)
	// A section's length is read with the section before it, so the data's is known last.
	starts, lengthAt := []int{8}, func(start int) int { return octets(r.message).unsigned(start+1, 3) }
	if err := r.readTo(16); err != nil {
		return m, err
	}
	flags := r.message[15]
	for i, present := range []bool{true, flags&hasGrid != 0, flags&hasBitmap != 0} {
		end := starts[i]
		if present {
			if end += lengthAt(end); end-starts[i] < []int{28, 32, 6}[i] || end > total && total < 1<<23 {
				return m, corruptf("section %d claims %d bytes", i+1, end-starts[i])
			}
			if err := r.readTo(end + 3); err != nil {
				return m, err
			}
		}
		starts = append(starts, end)
	}
	dataLength := lengthAt(starts[3])
	if total >= 1<<23 && dataLength < 120 {
		// ECMWF counts a large message in units of 120 bytes, and puts the excess here.
		total = (total-1<<23)*120 - dataLength + len(endMarker)
		dataLength = total - starts[3] - len(endMarker)
	}
	if dataLength < 11 || starts[3]+dataLength+len(endMarker) > total {
		return m, corruptf("the data section claims %d bytes in a message of %d", dataLength, total)
	}
	if err := r.readToEnd(uint64(total)); err != nil {
		return m, err
	}
	m.product, m.grid = r.message[starts[0]:starts[1]], r.message[starts[1]:starts[2]]
	m.data = r.message[starts[3] : starts[3]+dataLength]
	if flags&hasBitmap != 0 {
		if octets(r.message).unsigned(starts[2]+5, 2) != 0 {
			return m, errPredefinedBitmap
		}
		m.bitmap = r.message[starts[2]+6 : starts[3]]
	}
	return m, nil
}

func (r *Reader) field1() (*grid.Field, error) {
	m, err := r.readMessage1()
	if err != nil {
		return nil, err
	}
	l, err := r.layoutOf(m.grid, parseGrid1)
	if err != nil {
		return nil, err
	}
	if err := checkBitmap(m.bitmap, l.geometry.Len()); err != nil {
		return nil, err
	}
	p, err := parseProduct1(m.product)
	if err != nil {
		return nil, err
	}
	field := p.field()
	field.Geometry, field.Values = l.geometry, r.values(l, m.bitmap, m.unpack)
	if m.isSimple() {
		field.Packing = "simple"
	}
	return field, nil
}

func (m message1) isSimple() bool {
	return m.data.at(4)&(dataHarmonics|dataSecondOrder|dataMoreFlags) == 0
}

func (m message1) unpack(out []float64) error {
	if !m.isSimple() {
		return fmt.Errorf("second-order packing in edition 1 is not supported: %s", repackAdvice)
	}
	s, err := newScaling(m.data.ibmFloat(7), m.data.signed(5, 2), m.product.signed(27, 2), m.data.at(11))
	if err != nil {
		return err
	}
	// The data is padded to an even length, and by ECMWF to 120 bytes in a large message.
	if spare := len(m.data) - 11 - len(out)*int(s.bits)/8; s.bits > 0 && spare > 128 {
		return corruptf("it holds more values than its %d points", len(out))
	}
	return unpackSimple(s, m.data[11:], out)
}

// parseGrid1 follows table 6.
func parseGrid1(s octets) (*layout, error) {
	if len(s) == 0 {
		return unsupportedGrid(0, "a grid that is predefined by its centre"), nil
	}
	degrees := func(octet int) float64 { return float64(s.signed(octet, 3)) / 1e3 }
	g := &gridSpec{
		layout: layout{columns: s.unsigned(7, 2), rows: s.unsigned(9, 2), scan: s.at(28) & (scanWestward | scanNorthward | scanByColumn)},
		first:  s.position(11, 3, 1e3), last: s.position(18, 3, 1e3),
		dx: float64(s.signed(21, 3)), dy: float64(s.signed(24, 3)),
	}
	earth := defaultEarth
	if s.at(17)&0x40 != 0 {
		earth = iau1965
	}
	kind := s.at(6)
	switch kind {
	case 0, 4:
		g.projection.Kind = proj.LatLon
	case 10, 14:
		g.projection = rotatedAbout(s.position(33, 3, 1e3), s.ibmFloat(39))
	case 1:
		g.projection, g.dx, g.dy = g.mercator(earth, degrees(24)), float64(s.signed(29, 3)), float64(s.signed(32, 3))
	case 3:
		g.projection = cone(proj.LambertConformal, earth, degrees(18), degrees(29), degrees(32))
	case 5:
		g.projection = polar(earth, s.at(27), degrees(18), 60)
	case sphericalHarmonics:
		return unsupportedGrid(0, "a field of spherical harmonics"), nil
	default:
		return unsupportedGrid(0, "grid type %d of edition 1", kind), nil
	}
	if kind == 4 || kind == 14 {
		g.gaussian = s.unsigned(26, 2)
	}
	if s.missing(7, 2) {
		if err := g.readRowLengths(s, s.at(5)+4*s.at(4), 2); err != nil {
			return nil, err
		}
	}
	return g.build()
}
