package geotiff

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// Layout describes an image of 32-bit floats on WGS 84 latitudes and longitudes, with NaN for missing.
type Layout struct {
	Columns, Rows int
	// West and North are the image's outer edges, and the steps its cells' size, in degrees.
	West, North, LonStep, LatStep float64
	Description                   string
	Metadata                      map[string]string
	Bands                         []OutputBand
}

// OutputBand describes a band to write.
type OutputBand struct {
	Name, Unit string
	Metadata   map[string]string
}

const (
	headerBytes = 8
	stripBytes  = 256 << 10
)

// Write stores an image, asking for the values of each band in turn, row by row from the north.
func Write(file io.WriterAt, layout Layout, values func(band int) ([]float32, error)) error {
	stripRows := min(max(1, stripBytes/(4*layout.Columns)), layout.Rows)
	var offsets, sizes []uint32
	var strip bytes.Buffer
	deflater, _ := zlib.NewWriterLevel(&strip, zlib.BestSpeed) // the level is valid
	end := int64(headerBytes)
	for band := range layout.Bands {
		cells, err := values(band)
		if err != nil {
			return err
		}
		for rows := range slices.Chunk(cells, stripRows*layout.Columns) {
			strip.Reset()
			deflater.Reset(&strip)
			_, err := deflater.Write(splitPlanes(rows, layout.Columns))
			if err = errors.Join(err, deflater.Close()); err != nil {
				return err
			}
			if _, err := file.WriteAt(strip.Bytes(), end); err != nil {
				return err
			}
			offsets, sizes = append(offsets, uint32(end)), append(sizes, uint32(strip.Len()))
			end += int64(strip.Len())
		}
	}
	end += end % 2
	tags, err := layout.tags()
	if err != nil {
		return err
	}
	tags[tagRowsPerStrip], tags[tagStripOffsets], tags[tagStripSizes] = []uint32{uint32(stripRows)}, offsets, sizes
	table := encodeDirectory(tags, uint32(end))
	if end+int64(len(table)) > math.MaxUint32 {
		return errors.New("the GeoTIFF would pass 4 GiB")
	}
	if _, err := file.WriteAt(table, end); err != nil {
		return err
	}
	_, err = file.WriteAt(binary.LittleEndian.AppendUint32([]byte("II*\x00"), uint32(end)), 0)
	return err
}

// splitPlanes is the inverse of joinPlanes, for whole rows.
func splitPlanes(values []float32, columns int) []byte {
	data := make([]byte, 4*len(values))
	for start := 0; start < len(values); start += columns {
		row := data[4*start:][:4*columns]
		for i, value := range values[start : start+columns] {
			bits := math.Float32bits(value)
			row[i], row[columns+i], row[2*columns+i], row[3*columns+i] = byte(bits>>24), byte(bits>>16), byte(bits>>8), byte(bits)
		}
		for i := len(row) - 1; i > 0; i-- {
			row[i] -= row[i-1]
		}
	}
	return data
}

func (l Layout) tags() (map[uint16]any, error) {
	var described metadata
	add := func(band *int, items map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(items)) {
			described.Items = append(described.Items, metadataItem{Name: name, Band: band, Value: items[name]})
		}
	}
	add(nil, l.Metadata)
	for i, band := range l.Bands {
		add(&i, band.Metadata)
		described.Items = append(described.Items,
			metadataItem{"DESCRIPTION", &i, "description", band.Name}, metadataItem{"UNITTYPE", &i, "unittype", band.Unit})
	}
	for i := range described.Items {
		// GDAL escapes values twice.
		described.Items[i].Value = html.EscapeString(described.Items[i].Value)
	}
	text, err := xml.Marshal(described)
	bands := len(l.Bands)
	tags := map[uint16]any{
		tagWidth: []uint32{uint32(l.Columns)}, tagHeight: []uint32{uint32(l.Rows)},
		tagSamplesPerPixel: []uint16{uint16(bands)},
		tagBitsPerSample:   slices.Repeat([]uint16{32}, bands),
		tagSampleFormat:    slices.Repeat([]uint16{floating}, bands),
		tagCompression:     []uint16{deflate},
		tagPredictor:       []uint16{floatingPoint},
		tagPhotometric:     []uint16{blackIsZero},
		tagPlanar:          []uint16{separatePlanes},
		tagDescription:     l.Description,
		tagPixelScale:      []float64{l.LonStep, l.LatStep, 0},
		tagTiepoints:       []float64{0, 0, 0, l.West, l.North, 0},
		tagGeoKeys: []uint16{1, 1, 0, 4,
			keyModel, 0, 1, modelGeographic, keyRasterType, 0, 1, pixelIsArea, keyGeographic, 0, 1, epsgWGS84, keyAngularUnits, 0, 1, epsgDegree},
		tagGDALMetadata: string(text),
		tagGDALNoData:   "nan",
	}
	if bands > 1 {
		tags[tagExtraSamples] = make([]uint16, bands-1)
	}
	return tags, err
}

// encodeDirectory returns the tags as they lie from an offset on, followed by their longer values.
func encodeDirectory(tags map[uint16]any, offset uint32) []byte {
	le := binary.LittleEndian
	table := le.AppendUint16(nil, uint16(len(tags)))
	var long []byte
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		var kind uint16
		values := tags[tag]
		switch v := values.(type) {
		case string:
			kind, values = typeText, []byte(v+"\x00")
		case []uint16:
			kind = typeShort
		case []uint32:
			kind = typeLong
		case []float64:
			kind = typeDouble
		}
		data, _ := binary.Append(nil, le, values) // all these types have a fixed size
		table = le.AppendUint32(le.AppendUint16(le.AppendUint16(table, tag), kind), uint32(len(data))/uint32(typeSizes[kind]))
		if len(data) <= 4 {
			table = append(table, append(data, 0, 0, 0, 0)[:4]...)
			continue
		}
		table = le.AppendUint32(table, offset+uint32(2+12*len(tags)+4+len(long)))
		long = append(long, append(data, make([]byte, len(data)%2)...)...)
	}
	return append(le.AppendUint32(table, 0), long...)
}
