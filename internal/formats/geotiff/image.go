// Package geotiff reads georeferenced TIFF and BigTIFF images block by block, and writes them.
package geotiff

import (
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"image"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Band describes one value of each cell.
type Band struct {
	// Name and Unit are empty when the file does not give them.
	Name, Unit string
	// A value is the stored number times scale, plus offset.
	scale, offset float64
}

// Image is the full-size image of a file. It is not safe for concurrent use.
type Image struct {
	io.Closer
	Frame *proj.Frame
	Bands []Band
	// Palette is true when the values index a table of colours, as classes do.
	Palette bool
	// Picture is true when the bands are the colours of a picture.
	Picture bool
	// AssumedLatLon is true when the file names no coordinate system, and its coordinates
	// were taken for degrees.
	AssumedLatLon bool

	blocks *blocks
	noData float64
	// sparse fills the blocks that are not stored: it is the nodata value, or else 0.
	sparse float64
}

// Photometric interpretations.
const (
	blackIsZero = 1
	rgb         = 2
	palette     = 3
	yCbCr       = 6
)

// Open reads and checks a file's header.
func Open(path string) (*Image, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var im *Image
	info, err := file.Stat()
	if err == nil {
		im, err = readImage(file, info.Size())
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	im.Closer = file
	return im, nil
}

func readImage(file io.ReaderAt, size int64) (*Image, error) {
	d, err := readDirectory(file, size)
	if err != nil {
		return nil, err
	}
	im := &Image{noData: math.NaN()}
	if im.blocks, err = newBlocks(d); err != nil {
		return nil, err
	}
	keys := readGeoKeys(d)
	if im.Frame, im.AssumedLatLon, err = readFrame(d, keys, im.blocks.image); err != nil {
		return nil, err
	}
	photometric := d.integer(tagPhotometric, blackIsZero)
	im.Palette, im.Picture = photometric == palette, photometric == rgb || photometric == yCbCr
	im.Bands = slices.Repeat([]Band{{Unit: lengthUnits[keys.codes[keyVerticalUnits]].name, scale: 1}}, im.blocks.bands)
	im.readBandMetadata(d)
	im.readNoData(d)
	if d.err != nil {
		return nil, d.err
	}
	return im, nil
}

func (im *Image) readNoData(d *directory) {
	text := strings.ToLower(strings.TrimSpace(d.text(tagGDALNoData)))
	if text == "" {
		return
	}
	if !strings.Contains(text, "nan") {
		var err error
		im.noData, err = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		if errors.Is(err, strconv.ErrSyntax) {
			d.failf("the nodata value %.40q is not a number", text)
		}
	}
	if im.blocks.format == floating && im.blocks.bits == 32 {
		im.noData = float64(float32(im.noData))
	}
	im.sparse = im.noData
}

// metadata is GDAL's tag of names and values.
type metadata struct {
	XMLName xml.Name       `xml:"GDALMetadata"`
	Items   []metadataItem `xml:"Item"`
}

type metadataItem struct {
	Name string `xml:"name,attr"`
	// Band is nil for an item about the whole file.
	Band  *int   `xml:"sample,attr"`
	Role  string `xml:"role,attr,omitempty"`
	Value string `xml:",chardata"`
}

func (im *Image) readBandMetadata(d *directory) {
	text := d.text(tagGDALMetadata)
	if text == "" {
		return
	}
	var all metadata
	if err := xml.Unmarshal([]byte(strings.ToValidUTF8(text, "?")), &all); err != nil {
		d.failf("corrupt GDAL metadata: %w", err)
	}
	for _, item := range all.Items {
		if item.Band == nil || *item.Band < 0 || *item.Band >= len(im.Bands) {
			continue
		}
		var err error
		switch band := &im.Bands[*item.Band]; item.Role {
		case "description":
			band.Name = html.UnescapeString(item.Value)
		case "unittype":
			band.Unit = item.Value
		case "scale":
			band.scale, err = strconv.ParseFloat(strings.TrimSpace(item.Value), 64)
		case "offset":
			band.offset, err = strconv.ParseFloat(strings.TrimSpace(item.Value), 64)
		}
		if err != nil {
			d.failf("the %s %.40q is not a number", item.Role, item.Value)
		}
	}
}

// Packing describes how the values are stored.
func (im *Image) Packing() string {
	b := im.blocks
	return fmt.Sprintf("%s%d, %s, blocks of %d × %d", sampleFormats[b.format], b.bits, compressionNames[b.compression], b.block.X, b.block.Y)
}

// Read puts a band's values for a part of the image into out, row by row, NaN when missing.
func (im *Image) Read(band int, part image.Rectangle, out []float64) error {
	b := im.blocks
	if !part.In(image.Rectangle{Max: b.image}) {
		return fmt.Errorf("%v lies outside the image", part)
	}
	for y := part.Min.Y / b.block.Y * b.block.Y; y < part.Max.Y; y += b.block.Y {
		for x := part.Min.X / b.block.X * b.block.X; x < part.Max.X; x += b.block.X {
			data, err := b.get(band, image.Pt(x, y))
			if err != nil {
				return err
			}
			cells := image.Rect(x, y, x+b.block.X, y+b.block.Y).Intersect(part)
			for row := cells.Min.Y; row < cells.Max.Y; row++ {
				values := out[(row-part.Min.Y)*part.Dx()+cells.Min.X-part.Min.X:][:cells.Dx()]
				if data == nil {
					for i := range values {
						values[i] = im.sparse
					}
				} else {
					b.numbers(data[(row-y)*b.rowBytes:], band, cells.Min.X-x, values)
				}
				im.unpack(&im.Bands[band], values)
			}
		}
	}
	return nil
}

func (im *Image) unpack(band *Band, values []float64) {
	// Writers disagree in the last digits of the lowest float, their usual nodata.
	const beyondData = 3.4e38
	for i, stored := range values {
		if values[i] = stored*band.scale + band.offset; stored == im.noData || math.Abs(values[i]) > beyondData {
			values[i] = math.NaN()
		}
	}
}
