// Package rawgrid reads the rasters that are plain lists of cells: SRTM's .hgt tiles, and ESRI's
// ASCII, .bil and .flt grids.
package rawgrid

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Image is an open raster of one band.
type Image struct {
	Frame *proj.Frame
	// Unit is empty when the file does not give it.
	Unit string
	// AssumedLatLon is true when nothing names the coordinate system, and degrees were assumed.
	AssumedLatLon bool

	file *os.File
	// offset is where the rows begin, each of rowBytes.
	offset, rowBytes int
	cell             cellType
	order            binary.ByteOrder
	noData           float64
}

// cellType is how one value is stored.
type cellType struct {
	bytes  int
	decode func(binary.ByteOrder, []byte) float64
}

var (
	int16Cell   = cellType{2, func(o binary.ByteOrder, b []byte) float64 { return float64(int16(o.Uint16(b))) }}
	int32Cell   = cellType{4, func(o binary.ByteOrder, b []byte) float64 { return float64(int32(o.Uint32(b))) }}
	uint8Cell   = cellType{1, func(_ binary.ByteOrder, b []byte) float64 { return float64(b[0]) }}
	uint16Cell  = cellType{2, func(o binary.ByteOrder, b []byte) float64 { return float64(o.Uint16(b)) }}
	float32Cell = cellType{4, func(o binary.ByteOrder, b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }}
)

// Close releases the file.
func (im *Image) Close() error { return im.file.Close() }

// Read puts the cells of a part of the image into out, row by row, NaN when missing.
func (im *Image) Read(part image.Rectangle, out []float64) error {
	const beyondData = 3.4e38
	row := make([]byte, part.Dx()*im.cell.bytes)
	for y := range part.Dy() {
		if _, err := im.file.ReadAt(row, int64(im.offset+(part.Min.Y+y)*im.rowBytes+part.Min.X*im.cell.bytes)); err != nil {
			return err
		}
		for x := range part.Dx() {
			value := im.cell.decode(im.order, row[x*im.cell.bytes:])
			if float32(value) == float32(im.noData) || math.Abs(value) > beyondData {
				value = math.NaN()
			}
			out[y*part.Dx()+x] = value
		}
	}
	return nil
}

// open checks that the file holds all the cells.
func (im *Image) open(path string) (*Image, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if needed := float64(im.offset) + float64(im.Frame.Rows)*float64(im.rowBytes); float64(info.Size()) < needed {
		return nil, fmt.Errorf("truncated: it has %d bytes, and its header needs %.0f", info.Size(), needed)
	}
	im.file, err = os.Open(path)
	return im, err
}

var tileName = regexp.MustCompile(`([ns])(\d\d)_?([ew])(\d{3})`)

// OpenHGT reads a square tile of one degree, whose name gives its south-west corner.
func OpenHGT(path, name string) (*Image, error) {
	corner := tileName.FindStringSubmatch(strings.ToLower(filepath.Base(name)))
	if corner == nil {
		return nil, errors.New("an .hgt file is placed only by its name: call it as in N47E008.hgt")
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	rows := int(math.Sqrt(float64(info.Size() / 2)))
	columns := rows
	if info.Size() == 2*1801*3601 { // far north, every second column is left out
		columns, rows = 1801, 3601
	}
	if rows < 2 || int64(2*rows*columns) != info.Size() {
		return nil, fmt.Errorf("truncated or no .hgt file: its %d bytes are no square of heights", info.Size())
	}
	degrees := func(side, digits string) float64 {
		value, _ := strconv.ParseFloat(digits, 64) // the pattern has found digits
		if side == "s" || side == "w" {
			return -value
		}
		return value
	}
	im := &Image{Unit: "m", rowBytes: 2 * columns, cell: int16Cell, order: binary.BigEndian, noData: math.MinInt16}
	im.Frame, err = proj.NewFrame(proj.Definition{Kind: proj.LatLon}, proj.Affine{
		X0: degrees(corner[3], corner[4]), XColumn: 1 / float64(columns-1),
		Y0: degrees(corner[1], corner[2]) + 1, YRow: -1 / float64(rows-1),
	}, columns, rows)
	if err != nil {
		return nil, err
	}
	return im.open(path)
}
