package geotiff

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

var sampleLayout = Layout{
	Columns: 45, Rows: 37, West: 7, North: 47, LonStep: 0.02, LatStep: 0.01, Description: "a sample",
	Metadata: map[string]string{"note": "a <b> & c"},
	Bands:    []OutputBand{{Name: "first & <best>", Unit: "m"}, {Name: "second"}},
}

// sampleValue is a whole number from 0 to 126, or NaN.
func sampleValue(band, cell int) float64 {
	if cell%50 == 7 || cell >= 32*45 {
		return math.NaN()
	}
	return float64((cell/3*7 + band*31) % 127)
}

func writeSample(tb testing.TB) string {
	path := filepath.Join(tb.TempDir(), "sample.tif")
	file, err := os.Create(path)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	err = Write(file, sampleLayout, func(band int) ([]float32, error) {
		values := make([]float32, sampleLayout.Columns*sampleLayout.Rows)
		for i := range values {
			values[i] = float32(sampleValue(band, i))
		}
		return values, nil
	})
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

func gdal(tb testing.TB, input, program string, args ...string) string {
	tb.Helper()
	command := exec.Command(testenv.Tool(tb, program, "gdal-bin"), args...)
	command.Stdin = strings.NewReader(input)
	output, err := command.CombinedOutput()
	if err != nil || bytes.Contains(output, []byte("TIFFRead")) {
		tb.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// translated returns the sample as gdal_translate rewrites it.
func translated(tb testing.TB, options ...string) (path string, data []byte) {
	path = filepath.Join(tb.TempDir(), "translated.tif")
	gdal(tb, "", "gdal_translate", append(options, "-q", writeSample(tb), path)...)
	return path, testenv.ReadFile(tb, path)
}

// readAll returns the values of every band, in reads that cut across blocks.
func readAll(data []byte) (*Image, [][]float64, error) {
	im, err := readImage(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, err
	}
	bands := make([][]float64, min(len(im.Bands), 3))
	for band := range bands {
		for row := 0; row < min(im.Frame.Rows, 100); row += 5 {
			part := image.Rect(0, row, min(im.Frame.Columns, 100), min(row+5, im.Frame.Rows))
			values := make([]float64, part.Dx()*part.Dy())
			if err := im.Read(band, part, values); err != nil {
				return nil, nil, err
			}
			bands[band] = append(bands[band], values...)
		}
	}
	return im, bands, nil
}

func TestEveryWayOfStoringGivesTheSameValues(t *testing.T) {
	const tiles = " -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=32"
	for _, options := range []string{
		"",
		"-co INTERLEAVE=PIXEL -co BLOCKYSIZE=37 -co ENDIANNESS=BIG",
		"-ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co INTERLEAVE=PIXEL -co BIGTIFF=YES" + tiles,
		"-co COMPRESS=LZW -co PREDICTOR=2 -co BLOCKYSIZE=8 -mo AREA_OR_POINT=Point",
		"-co COMPRESS=ZSTD -co PREDICTOR=3 -co SPARSE_OK=TRUE" + tiles,
		"-ot Float64 -co COMPRESS=ZSTD -co PREDICTOR=2 -co BIGTIFF=YES -co ENDIANNESS=BIG",
		"-of COG -co BLOCKSIZE=128 -co OVERVIEW_COUNT=1",
		"-ot Int16 -a_nodata 0 -scale 0 1 -201 -199 -a_scale 0.5 -a_offset 100.5 -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG -co INTERLEAVE=PIXEL",
		"-ot UInt32 -a_nodata 0 -scale 0 1 1 2 -a_offset -1 -co COMPRESS=PACKBITS" + tiles,
		"-ot Byte -a_nodata 0 -scale 0 1 1 2 -a_offset -1 -co COMPRESS=DEFLATE -co PREDICTOR=2",
		"-ot Byte -a_nodata 0 -scale 0 1 1 2 -a_offset -1 -co NBITS=7 -co INTERLEAVE=PIXEL",
	} {
		t.Run(options, func(t *testing.T) {
			_, data := translated(t, strings.Fields(options)...)
			im, bands, err := readAll(data)
			if err != nil {
				t.Fatal(err)
			}
			if len(bands) != 2 || im.Bands[0].Name != sampleLayout.Bands[0].Name {
				t.Errorf("bands %+v", im.Bands)
			}
			for band, values := range bands {
				for i, got := range values {
					if want := sampleValue(band, i); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
						t.Fatalf("band %d, cell %d: %v, want %v", band, i, got, want)
					}
				}
			}
			if at := im.Frame.Position(2, 3); geostat.ChordKm(at, geostat.LatLon{Lat: 46.965, Lon: 7.05}) > 1e-6 {
				t.Errorf("cell 2, 3 lies at %v", at)
			}
		})
	}
}

func TestCellsLieWhereGDALPutsThem(t *testing.T) {
	for _, system := range []string{
		"EPSG:32733", "EPSG:3857",
		"+proj=utm +zone=12 +ellps=GRS80",
		"+proj=tmerc +lat_0=30 +lon_0=9 +k=0.999 +x_0=1000 +ellps=bessel +towgs84=600,70,400",
		"+proj=lcc +lat_0=47 +lon_0=-120 +lat_1=48.7 +lat_2=47.5 +x_0=500000 +datum=NAD83 +units=us-ft",
		"+proj=lcc +lat_0=63 +lon_0=15 +lat_1=63 +k_0=0.999 +R=6371000",
		"+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +y_0=700 +datum=WGS84",
		"+proj=laea +lat_0=45 +lon_0=-100 +x_0=90 +R=6370997",
		"+proj=stere +lat_0=-90 +lat_ts=-65 +lon_0=20 +datum=WGS84",
		"+proj=stere +lat_0=90 +k=0.97 +lon_0=-100 +datum=WGS84",
		"+proj=merc +lat_ts=41 +lon_0=178 +datum=WGS84",
		"+proj=sinu +R=6371007.181",
	} {
		t.Run(system, func(t *testing.T) {
			path, data := translated(t, "-a_srs", system, "-a_ullr", "400000", "900000", "445000", "863000")
			im, _, err := readAll(data)
			if err != nil {
				t.Fatal(err)
			}
			var want geostat.LatLon
			if _, err := fmt.Sscan(gdal(t, "40.5 3.5", "gdaltransform", "-t_srs", "EPSG:4326", path), &want.Lon, &want.Lat); err != nil {
				t.Fatal(err)
			}
			if got := im.Frame.Position(40, 3); !(geostat.ChordKm(got, want) < 0.003) {
				t.Errorf("%v, but GDAL has %v", got, want)
			}
		})
	}
}

func sampleBytes(tb testing.TB) []byte {
	return testenv.ReadFile(tb, writeSample(tb))
}

// patched returns the file with other values for some tags, or other counts for negated tags.
func patched(data []byte, values map[int]uint32) []byte {
	data = slices.Clone(data)
	le := binary.LittleEndian
	table := data[le.Uint32(data[4:]):]
	for entry := range slices.Chunk(table[2:2+12*int(le.Uint16(table))], 12) {
		if value, found := values[int(le.Uint16(entry))]; found {
			le.PutUint32(entry[8:], value)
		}
		if count, found := values[-int(le.Uint16(entry))]; found {
			le.PutUint32(entry[4:], count)
		}
	}
	return data
}

func TestBadFilesAreRefusedCheaply(t *testing.T) {
	good := sampleBytes(t)
	flipped := slices.Clone(good)
	flipped[200] ^= 0x10
	for cause, data := range map[string][]byte{
		"not a TIFF":                  bytes.Repeat([]byte("text"), 9),
		"does not decode as deflate":  flipped,
		"is too large":                patched(good, map[int]uint32{tagWidth: 2e9, tagHeight: 2e9}),
		"needs 5406 blocks":           patched(good, map[int]uint32{tagHeight: 1e5}),
		"too few for 100000 × 100000": patched(good, map[int]uint32{tagWidth: 1e5, tagHeight: 1e5, tagRowsPerStrip: 1e5}),
		"claims 4000000000 values":    patched(good, map[int]uint32{-tagStripOffsets: 4e9}),
		"compression 7 (JPEG)":        patched(good, map[int]uint32{tagCompression: 7}),
		"not georeferenced":           patched(good, map[int]uint32{-tagTiepoints: 0}),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := readAll(data)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), cause) || after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%v after allocating %d bytes, want %q", err, after.TotalAlloc-before.TotalAlloc, cause)
		}
	}
	for length := range len(good) - 1 {
		if _, _, err := readAll(good[:length]); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Fatalf("cut to %d of %d bytes: %v", length, len(good), err)
		}
	}
}

func TestUnsupportedSystemsAreNamed(t *testing.T) {
	for system, cause := range map[string]string{"EPSG:5514": "EPSG:5514 is not supported", "+proj=moll": "gdalwarp", "EPSG:4807": "Greenwich"} {
		_, data := translated(t, "-a_srs", system)
		if _, _, err := readAll(data); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v, want %q", system, err, cause)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sampleBytes(f))
	if _, err := exec.LookPath("gdal_translate"); err == nil {
		for _, options := range []string{
			"-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG -co BIGTIFF=YES -a_srs EPSG:32632",
			"-ot Byte -co COMPRESS=PACKBITS -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16 -a_srs +proj=laea",
			"-ot Byte -a_nodata 0 -co NBITS=7",
		} {
			_, data := translated(f, strings.Fields(options+" -srcwin 0 0 9 5")...)
			f.Add(data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if im, _, err := readAll(data); err == nil {
			if box := im.Frame.Bounds(); !(box.South <= box.North && box.West <= box.East) {
				t.Errorf("bounds %v", box)
			}
		}
	})
}
