package grib

import (
	"errors"
	"fmt"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// The bitmap indicators (code table 6.0).
const (
	bitmapFollows  = 0
	previousBitmap = 254
	noBitmap       = 255
)

// sections walks a message of edition 2, in which the sections from 2, 3 or 4 on may repeat.
type sections struct {
	rest []byte
	// latest holds the last section read of each number.
	latest   [8]octets
	previous int
	// bitmap is the last one defined in the message.
	bitmap octets
}

var leastSectionLengths = [8]int{1: 21, 2: 5, 3: 14, 4: 11, 5: 11, 6: 6, 7: 5}

// advance reads through the next data section.
func (s *sections) advance() error {
	for {
		length, number := octets(s.rest).unsigned(1, 4), octets(s.rest).at(5)
		inOrder := number == s.previous+1 && number < 8 || s.previous == 1 && number == 3 || s.previous == 7 && number >= 2 && number <= 4
		if !inOrder {
			return corruptf("section %d is followed by section %d", s.previous, number)
		}
		if length < leastSectionLengths[number] || length > len(s.rest) {
			return corruptf("section %d claims %d bytes, with %d left in the message", number, length, len(s.rest))
		}
		s.latest[number], s.rest, s.previous = s.rest[:length], s.rest[length:], number
		if number == 7 {
			return nil
		}
	}
}

// activeBitmap returns nil when every point has a value.
func (s *sections) activeBitmap() (octets, error) {
	switch indicator := s.latest[6].at(6); {
	case indicator == noBitmap:
		return nil, nil
	case indicator == bitmapFollows:
		s.bitmap = s.latest[6][6:]
	case indicator != previousBitmap:
		return nil, errPredefinedBitmap
	case s.bitmap == nil:
		return nil, corruptf("it refers to an earlier bitmap, and has none")
	}
	return s.bitmap, nil
}

var errPredefinedBitmap = errors.New("a bitmap that is predefined by its centre is not supported")

func (r *Reader) field2() (*grid.Field, error) {
	s := &r.edition2
	if err := s.advance(); err != nil {
		return nil, err
	}
	l, err := r.layoutOf(s.latest[3], parseGrid2)
	if err != nil {
		return nil, err
	}
	bitmap, err := s.activeBitmap()
	if err == nil {
		err = checkBitmap(bitmap, l.geometry.Len())
	}
	if err != nil {
		return nil, err
	}
	representation, data := s.latest[5], s.latest[7][5:]
	if packed, present := representation.unsigned(6, 4), countPresent(bitmap, l.geometry.Len()); packed != present && l.unsupported == nil {
		return nil, corruptf("it holds %d values for %d points", packed, present)
	}
	p, err := parseProduct2(int(r.message[6]), s.latest[1], s.latest[4])
	if err != nil {
		return nil, err
	}
	field := p.field()
	r.usable = field.Quantity != ""
	field.Geometry, field.Packing = l.geometry, packings[representation.unsigned(10, 2)].name
	field.Values = r.values(l, bitmap, func(out []float64) error { return r.unpack2(representation, data, out) })
	return field, nil
}

// packings lists the data representation templates (code table 5.0) with their lengths.
var packings = map[int]struct {
	name   string
	length int
}{
	0: {"simple", 21}, 2: {"complex", 47}, 3: {"spatial differencing", 49}, 4: {"IEEE", 12},
	40: {jpeg2000, 23}, 40000: {jpeg2000, 23}, 41: {"PNG", 21}, 40010: {"PNG", 21}, 42: {"CCSDS", 25},
}

const (
	jpeg2000     = "JPEG 2000"
	repackAdvice = "convert it with grib_set -r -s packingType=grid_simple"
)

func (r *Reader) unpack2(section, data octets, out []float64) error {
	template := section.unsigned(10, 2)
	switch packing, known := packings[template]; {
	case !known:
		return fmt.Errorf("packing template 5.%d is not supported: %s", template, repackAdvice)
	case len(section) < packing.length:
		return corruptf("section 5 is too short for %s packing", packing.name)
	case len(out) == 0:
		return nil
	case template == 4:
		return unpackIEEE(section.at(12), data, out)
	}
	s, err := newScaling(section.ieeeFloat(12), section.signed(16, 2), section.signed(18, 2), section.at(20))
	switch {
	case err != nil:
		return err
	case template == 2 || template == 3:
		return unpackComplex(s, section, data, out)
	case template == 0 || s.bits == 0:
		return unpackSimple(s, data, out)
	case template == 41 || template == 40010:
		return unpackPNG(s, data, out)
	case template == 42:
		return unpackCCSDS(s, section, data, out)
	default:
		return r.unpackJPEG2000(s, section, data, out)
	}
}
