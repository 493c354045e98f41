package geotiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// TIFF tags.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripSizes      = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileSizes       = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagPixelScale      = 33550
	tagTiepoints       = 33922
	tagTransformation  = 34264
	tagGeoKeys         = 34735
	tagGeoDoubles      = 34736
	tagGeoText         = 34737
	tagGDALMetadata    = 42112
	tagGDALNoData      = 42113
)

// TIFF field types.
const (
	typeByte   = 1
	typeText   = 2
	typeShort  = 3
	typeLong   = 4
	typeDouble = 12
	typeLong8  = 16
)

var typeSizes = map[uint16]uint64{typeByte: 1, typeText: 1, typeShort: 2, typeLong: 4, typeDouble: 8, typeLong8: 8}

// maxTagBytes allows the offsets of several million blocks.
const maxTagBytes = 64 << 20

type entry struct {
	kind  uint16
	count uint64
	// value holds the data if it fits, and otherwise its offset.
	value []byte
}

// directory is the first image's tags. It keeps its first error, and gives nothing after it.
type directory struct {
	file    io.ReaderAt
	size    uint64
	order   binary.ByteOrder
	entries map[uint16]entry
	err     error
}

func readDirectory(file io.ReaderAt, size int64) (*directory, error) {
	d := &directory{file: file, size: uint64(size), entries: map[uint16]entry{}}
	header := d.bytesAt(0, 16, "header")
	if d.err != nil {
		return nil, d.err
	}
	// word is the size of offsets and counts.
	var word, countSize, start uint64
	switch string(header[:4]) {
	case "II*\x00", "MM\x00*":
		word, countSize = 4, 2
	case "II+\x00", "MM\x00+":
		word, countSize = 8, 8
	default:
		return nil, errors.New("not a TIFF file")
	}
	if d.order = binary.LittleEndian; header[0] == 'M' {
		d.order = binary.BigEndian
	}
	start = unsigned(d.order, header[word:2*word])
	count := unsigned(d.order, d.bytesAt(start, countSize, "directory"))
	if count > math.MaxUint16 {
		return nil, fmt.Errorf("corrupt: the directory claims %d tags", count)
	}
	for table := d.bytesAt(start+countSize, count*(4+2*word), "directory"); len(table) > 0; table = table[4+2*word:] {
		d.entries[d.order.Uint16(table)] = entry{d.order.Uint16(table[2:]), unsigned(d.order, table[4:4+word]), table[4+word : 4+2*word]}
	}
	return d, d.err
}

// unsigned reads an integer that fills the bytes.
func unsigned(order binary.ByteOrder, b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(order.Uint16(b))
	case 4:
		return uint64(order.Uint32(b))
	case 8:
		return order.Uint64(b)
	}
	return 0
}

func (d *directory) failf(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf(format, args...)
	}
}

// within fails unless the file holds a range of bytes.
func (d *directory) within(offset, length uint64, what string) bool {
	if offset > d.size || length > d.size-offset {
		d.failf("truncated or corrupt: the file ends at byte %d, before the end of its %s", d.size, what)
	}
	return d.err == nil
}

func (d *directory) bytesAt(offset, length uint64, what string) []byte {
	if !d.within(offset, length, what) || length == 0 {
		return nil
	}
	data := make([]byte, length)
	if n, err := d.file.ReadAt(data, int64(offset)); n < len(data) {
		d.failf("reading the %s: %w", what, err)
		return nil
	}
	return data
}

func (d *directory) has(tag uint16) bool { return d.entries[tag].count > 0 }

func (d *directory) data(tag uint16) []byte {
	e := d.entries[tag]
	size := typeSizes[e.kind]
	switch {
	case e.count == 0:
	case size == 0:
		d.failf("corrupt: tag %d has the type %d", tag, e.kind)
	case e.count > maxTagBytes/size:
		d.failf("corrupt or too large: tag %d claims %d values", tag, e.count)
	case e.count*size <= uint64(len(e.value)):
		return e.value[:e.count*size]
	default:
		return d.bytesAt(unsigned(d.order, e.value), e.count*size, fmt.Sprint("tag ", tag))
	}
	return nil
}

func (d *directory) integers(tag uint16) []uint64 {
	data, size := d.data(tag), int(typeSizes[d.entries[tag].kind])
	var values []uint64
	for ; len(data) > 0; data = data[size:] {
		values = append(values, unsigned(d.order, data[:size]))
	}
	return values
}

// integer returns a tag's first value, cut to a size that is safe to multiply.
func (d *directory) integer(tag uint16, otherwise int) int {
	if values := d.integers(tag); len(values) > 0 {
		return int(min(values[0], math.MaxInt32))
	}
	return otherwise
}

func (d *directory) doubles(tag uint16) []float64 {
	if d.has(tag) && d.entries[tag].kind != typeDouble {
		d.failf("corrupt: tag %d does not hold doubles", tag)
	}
	var values []float64
	for _, bits := range d.integers(tag) {
		values = append(values, math.Float64frombits(bits))
	}
	return values
}

func (d *directory) text(tag uint16) string { return strings.TrimRight(string(d.data(tag)), "\x00") }
