package geotiff

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"slices"
)

// Limits on what a header may claim.
const (
	maxCells      = 1e12
	maxBands      = 4096
	maxBlockBytes = 256 << 20
	// cacheBytes holds several hundred strips of the widest usual images.
	cacheBytes = 128 << 20
)

// separatePlanes is the planar configuration in which each band has blocks of its own.
const separatePlanes = 2

// Sample formats.
const (
	unsignedInteger = 1
	signedInteger   = 2
	floating        = 3
)

var sampleFormats = map[int]string{unsignedInteger: "uint", signedInteger: "int", floating: "float"}

// blocks holds an image's strips or tiles, and the last of them that were decoded.
type blocks struct {
	*directory
	image, block           image.Point
	bands, bits, format    int
	compression, predictor int
	// samples is the number of bands in one block: all of them, or 1.
	samples, rowBytes int
	offsets, sizes    []uint64

	cache map[int][]byte
	// cached lists the cache's keys, oldest first.
	cached []int
}

func newBlocks(d *directory) (*blocks, error) {
	b := &blocks{
		directory: d, cache: map[int][]byte{},
		image: image.Pt(d.integer(tagWidth, 0), d.integer(tagHeight, 0)),
		bands: d.integer(tagSamplesPerPixel, 1), bits: d.integer(tagBitsPerSample, 1), format: d.integer(tagSampleFormat, unsignedInteger),
		compression: d.integer(tagCompression, uncompressed), predictor: d.integer(tagPredictor, noPredictor),
	}
	if b.samples = b.bands; d.integer(tagPlanar, 1) == separatePlanes {
		b.samples = 1
	}
	if b.compression == uncompressed || b.compression == packBits {
		b.predictor = noPredictor
	}
	offsetsTag, sizesTag := uint16(tagStripOffsets), uint16(tagStripSizes)
	b.block = image.Pt(b.image.X, min(d.integer(tagRowsPerStrip, b.image.Y), b.image.Y))
	if d.has(tagTileWidth) {
		b.block = image.Pt(d.integer(tagTileWidth, 0), d.integer(tagTileHeight, 0))
	}
	if d.has(tagTileOffsets) {
		offsetsTag, sizesTag = tagTileOffsets, tagTileSizes
	}
	if d.err != nil {
		return nil, d.err
	}
	if err := b.checkLayout(); err != nil {
		return nil, err
	}
	b.rowBytes = (b.block.X*b.samples*b.bits + 7) / 8
	if count := uint64(b.count()); d.entries[offsetsTag].count < count || d.entries[sizesTag].count < count {
		return nil, fmt.Errorf("corrupt: an image of %d × %d needs %d blocks, and the file lists %d",
			b.image.X, b.image.Y, count, min(d.entries[offsetsTag].count, d.entries[sizesTag].count))
	}
	if b.offsets, b.sizes = d.integers(offsetsTag), d.integers(sizesTag); d.err != nil {
		return nil, d.err
	}
	if err := b.checkSizes(); err != nil {
		return nil, err
	}
	if b.compression == uncompressed && !d.has(tagTileWidth) && b.block.Y > b.image.Y/2 && b.samples == b.bands {
		b.splitIntoRows()
	}
	if b.block.Y > maxBlockBytes/b.rowBytes {
		return nil, fmt.Errorf("a block of %d × %d cells is too large, the limit being %d MiB: rewrite the file with gdal_translate -co TILED=YES",
			b.block.X, b.block.Y, maxBlockBytes>>20)
	}
	return b, nil
}

func (b *blocks) checkLayout() error {
	wholeBytes := slices.Contains([]int{8, 16, 32, 64}, b.bits)
	formats := map[int]bool{unsignedInteger: wholeBytes || b.bits > 0 && b.bits < 8, signedInteger: wholeBytes, floating: wholeBytes && b.bits >= 32}
	predictors := map[int]bool{noPredictor: true, horizontal: wholeBytes, floatingPoint: b.format == floating}
	switch {
	case min(b.image.X, b.image.Y, b.block.X, b.block.Y, b.bands) < 1:
		return errors.New("corrupt: the image or its blocks have no size")
	case b.image.X*b.image.Y > maxCells || b.bands > maxBands:
		return fmt.Errorf("an image of %d × %d cells in %d bands is too large", b.image.X, b.image.Y, b.bands)
	case maxRatios[b.compression] == 0:
		return fmt.Errorf("compression %d (%s) is not supported: rewrite the file with gdal_translate -co COMPRESS=DEFLATE",
			b.compression, cmp.Or(compressionNames[b.compression], "unknown"))
	case !formats[b.format]:
		return fmt.Errorf("%d-bit values of sample format %d are not supported: rewrite the file with gdal_translate -ot Float32", b.bits, b.format)
	case slices.ContainsFunc(b.integers(tagBitsPerSample), func(bits uint64) bool { return bits != uint64(b.bits) }):
		return errors.New("bands of different sizes are not supported")
	case !predictors[b.predictor]:
		return fmt.Errorf("predictor %d is not supported for these values", b.predictor)
	case b.integer(tagOrientation, 1) != 1:
		return errors.New("a flipped or turned TIFF orientation is not supported")
	}
	return nil
}

// checkSizes refuses blocks that lie past the file's end, or are too small for their cells.
func (b *blocks) checkSizes() error {
	for index := range b.count() {
		if b.sizes[index] == 0 {
			continue
		}
		if !b.within(b.offsets[index], b.sizes[index], "image data") {
			return b.err
		}
		if float64(b.rows(index))*float64(b.rowBytes) > float64(b.sizes[index])*maxRatios[b.compression] {
			return fmt.Errorf("corrupt: block %d has %d bytes, too few for %d × %d cells", index, b.sizes[index], b.block.X, b.rows(index))
		}
	}
	return nil
}

// splitIntoRows lets plain strips of any size be read in parts.
func (b *blocks) splitIntoRows() {
	if slices.Contains(b.sizes, 0) || b.image.Y > maxTagBytes/8 {
		return
	}
	offsets := make([]uint64, b.image.Y)
	for row := range offsets {
		offsets[row] = b.offsets[row/b.block.Y] + uint64(row%b.block.Y*b.rowBytes)
	}
	b.offsets, b.sizes, b.block.Y = offsets, slices.Repeat([]uint64{uint64(b.rowBytes)}, b.image.Y), 1
}

func (b *blocks) across() int { return (b.image.X + b.block.X - 1) / b.block.X }
func (b *blocks) down() int   { return (b.image.Y + b.block.Y - 1) / b.block.Y }
func (b *blocks) count() int  { return b.across() * b.down() * b.bands / b.samples }

// rows returns how many rows of a block lie in the image.
func (b *blocks) rows(index int) int {
	return min(b.block.Y, b.image.Y-index/b.across()%b.down()*b.block.Y)
}

// get returns the block that holds a cell, or nil for one that is not stored.
func (b *blocks) get(band int, cell image.Point) ([]byte, error) {
	index := (band/b.samples*b.down()+cell.Y/b.block.Y)*b.across() + cell.X/b.block.X
	if data, found := b.cache[index]; found || b.sizes[index] == 0 {
		return data, nil
	}
	for len(b.cached) > 0 && (len(b.cached)+1)*b.block.Y*b.rowBytes > cacheBytes {
		delete(b.cache, b.cached[0])
		b.cached = b.cached[1:]
	}
	data, err := b.decode(index)
	if err != nil {
		return nil, fmt.Errorf("corrupt: block %d does not decode as %s: %w", index, compressionNames[b.compression], err)
	}
	b.cache[index], b.cached = data, append(b.cached, index)
	return data, nil
}
