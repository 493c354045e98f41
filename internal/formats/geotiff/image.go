// Package geotiff reads georeferenced TIFF and BigTIFF images block by block, and writes them.
package geotiff

import (
	"cmp"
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
	// down is set for depths, which are read as negative heights.
	down bool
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

	// InFeet is true when the coordinates are in feet, as the values then often are.
	InFeet bool

	blocks *blocks
	// mask is nil when only the nodata value marks missing cells.
	mask   *mask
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

// Open reads and checks a file's header, with the .msk and .aux.xml files beside it.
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
	if err == nil {
		err = errors.Join(im.findMask(file, path), im.readAuxiliary(path))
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
	im.Bands = slices.Repeat([]Band{keys.band()}, im.blocks.bands)
	across := cmp.Or(lengthUnits[keys.codes[keyLinearUnits]].metres, keys.number(keyLinearUnitSize))
	im.InFeet = math.Abs(across-0.3048) < 1e-4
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
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if strings.Contains(text, "nan") {
		value = math.NaN()
	} else if errors.Is(err, strconv.ErrSyntax) {
		d.failf("the nodata value %.40q is not a number", text)
	}
	im.setNoData(value)
}

func (im *Image) setNoData(value float64) {
	im.noData = value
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

// unitItems are the names under which providers note the values' unit among other metadata.
var unitItems = []string{"units", "unit", "unittype", "vertical_units", "verticalunits", "z_units", "zunits"}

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
		isUnit := item.Role == "" && slices.Contains(unitItems, strings.ToLower(item.Name))
		if isUnit && (item.Band == nil || *item.Band == 0) && im.Bands[0].Unit == "" {
			im.Bands[0].Unit = item.Value
		}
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
	if err := im.blocks.read(band, part, im.sparse, out); err != nil {
		return err
	}
	im.unpack(&im.Bands[band], out[:part.Dx()*part.Dy()])
	if im.mask == nil {
		return nil
	}
	return im.mask.apply(part, out)
}

// read gives the stored numbers, and sparse for the blocks that are not stored.
func (b *blocks) read(band int, part image.Rectangle, sparse float64, out []float64) error {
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
						values[i] = sparse
					}
				} else {
					b.numbers(data[(row-y)*b.rowBytes:], band, cells.Min.X-x, values)
				}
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
		} else if band.down {
			values[i] = -values[i]
		}
	}
}
