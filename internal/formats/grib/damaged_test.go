package grib

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// sectionAt returns the offset of a section in a message of edition 2.
func sectionAt(message []byte, number byte) int {
	at := 16
	for message[at+4] != number {
		at += int(binary.BigEndian.Uint32(message[at:]))
	}
	return at
}

func patched(message []byte, at int, octets ...byte) []byte {
	message = bytes.Clone(message)
	copy(message[at:], octets)
	return message
}

func TestDamagedFilesNameTheCause(t *testing.T) {
	rules := new(gribtest.Rules).Set("%s; bitsPerValue=12", latLon(20, 10)).Write(roughField(200, false))
	good1 := rules.Messages(t, "GRIB1")[0]
	messages := rules.Set("packingType='grid_jpeg'").Write(roughField(200, false)).Messages(t, "GRIB2")
	good, jpeg := messages[0], messages[1]
	gridAt, packingAt := sectionAt(good, 3), sectionAt(good, 5)
	for cause, data := range map[string][]byte{
		"holds no GRIB message":                 []byte("<html>GRIB files have moved</html>"),
		"message 2: the file is truncated":      slices.Concat(good, good[:100]),
		"message 3: the file is truncated":      slices.Concat(good, good1, good[:3]),
		"what follows GRIB message 1":           slices.Concat(good, patched(good, 0, 'X'), good),
		"does not end with 7777":                patched(good, len(good)-1, 0),
		"edition 3 is not supported":            patched(good, 7, 3),
		"claims 1099511628":                     patched(good, 10, 1),
		"truncated: it ends":                    patched(good, 12, 0x3f),
		"claims 4278190280 points":              patched(good, gridAt+6, 0xff),
		"claims 4294770690 points":              patched(good1, 8+int(good1[10])+6, 0xff, 0xfe, 0xff, 0xff),
		"the grid has 210 points but claims":    patched(good, gridAt+33, 21),
		"grid template 3.90 is not supported":   patched(good, gridAt+13, 90),
		"staggered grid":                        patched(good, gridAt+71, 8),
		"packing template 5.200 is not support": patched(good, packingAt+10, 200),
		"too short for its values":              patched(good, packingAt+19, 13),
		"holds 201 values for 200 points":       patched(good, packingAt+8, 201),
		"2007-13-23":                            patched(good, 16+14, 13),
		"section 1 claims":                      patched(good, 16, 1),
		"JPEG 2000 image is 4116 × 10":          patched(jpeg, sectionAt(jpeg, 7)+15, 0x10),
		"message 2: corrupt: grib_set could":    slices.Concat(jpeg, patched(jpeg, sectionAt(jpeg, 7)+50, make([]byte, 40)...)),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := decodeAll(NewReader(t.Context(), bytes.NewReader(data)), grid.MaxPoints)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 2*lookAheadBytes {
			t.Errorf("%q took %d bytes", cause, allocated)
		}
	}
	for _, message := range [][]byte{good1, good} {
		for length := range message {
			if _, err := decodeAll(NewReader(t.Context(), bytes.NewReader(message[:length])), grid.MaxPoints); err == nil {
				t.Fatalf("the first %d bytes of edition %d were read without an error", length, message[7])
			}
		}
	}
	t.Setenv("PATH", "")
	if _, err := decodeAll(NewReader(t.Context(), bytes.NewReader(jpeg)), grid.MaxPoints); err == nil || !strings.Contains(err.Error(), "libeccodes-tools") {
		t.Errorf("without grib_set: %v", err)
	}
}

func TestPaddingBulletinsAndRepeatedSections(t *testing.T) {
	one := new(gribtest.Rules).Set("%s; bitsPerValue=12; bitmapPresent=1", latLon(2, 2)).Write([]float64{1, 9999, 2, 4}).Messages(t, "GRIB2")[0]
	// A second field repeats sections 4 to 7, and refers to the first one's bitmap.
	two := slices.Concat(one[:len(one)-4], one[sectionAt(one, 4):sectionAt(one, 6)], []byte{0, 0, 0, 6, 6, previousBitmap}, one[sectionAt(one, 7):])
	binary.BigEndian.PutUint64(two[8:], uint64(len(two)))
	heading := []byte("\x01\r\r\n777\r\r\nHTXA77 KWBC 077770 GRIB DATA\r\r\n")
	reader := NewReader(t.Context(), bytes.NewReader(slices.Concat(heading, one, make([]byte, 100_000), heading, two, []byte("\r\r\n\x03"))))
	for range 3 {
		if values := testenv.Must(testenv.Must(reader.Next()).Values(nil)); values[0] != 1 || values[1] == values[3] || values[3] != 4 {
			t.Errorf("read %v", values)
		}
	}
	if _, err := decodeAll(reader, 0); err != nil {
		t.Errorf("at the end: %v", err)
	}
}

func FuzzReader(f *testing.F) {
	for _, message := range slices.Concat(packedMessages(f, 24, 20), gridMessages(f, 1), gridMessages(f, 2)) {
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		t.Setenv("PATH", "") // what is fuzzed is this package, not grib_set
		reader := NewReader(t.Context(), bytes.NewReader(data))
		for field, err := reader.Next(); err == nil; field, err = reader.Next() {
			g := field.Geometry
			if g.Len() > 20_000 {
				continue
			}
			if values, err := field.Values(nil); err == nil && len(values) != g.Len() {
				t.Fatalf("%d values for %s", len(values), g)
			}
			if index, ok := grid.Nearest(g, geostat.LatLon{Lat: 48, Lon: 2}); ok && index >= g.Len() {
				t.Fatalf("point %d of %s", index, g)
			}
			if part, indices := g.Crop(geo.NewExtent(-4, 47, 3, 49)); part != nil && testenv.Must(grid.Unmarshal(grid.Marshal(part))).Len() != len(indices) {
				t.Fatalf("%s was cropped to %s with %d points", g, part, len(indices))
			}
		}
	})
}
