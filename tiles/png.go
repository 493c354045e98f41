package tiles

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"sync"

	"github.com/klauspost/compress/zlib"
)

const maxPixels = 2048

// PNG draws a tile of size × size pixels, each in the colour of the value at its centre.
// Pixels without a value are transparent; the others are opaque.
func PNG(field Field, tile Tile, size int, scale *Scale) ([]byte, error) {
	return draw(field, tile, size, 1, scale.palette, scale.indices)
}

// Encoding says how a pixel's colour holds a value: Offset + Step × (65536 R + 256 G + B).
type Encoding struct {
	Offset, Step float64
}

// ValuePNG draws a tile of size × size pixels whose colours hold the values at their
// centres, clamped to what the encoding can hold. Pixels without a value are transparent.
func ValuePNG(field Field, tile Tile, size int, encoding Encoding) ([]byte, error) {
	if !(encoding.Step > 0) || math.IsInf(encoding.Step, 0) || math.IsNaN(encoding.Offset-encoding.Offset) {
		return nil, fmt.Errorf("an encoding needs a finite offset and a positive step, not %v and %v", encoding.Offset, encoding.Step)
	}
	return draw(field, tile, size, 4, nil, encoding.pack)
}

func (e Encoding) pack(pixels []byte, values []float32) {
	const opaque, most = 0xff, 1<<24 - 1
	perUnit := 1 / e.Step
	for i, value := range values {
		code := (float64(value)-e.Offset)*perUnit + 0.5
		switch {
		case code >= most:
			binary.BigEndian.PutUint32(pixels[4*i:], most<<8|opaque)
		case code >= 0:
			binary.BigEndian.PutUint32(pixels[4*i:], uint32(code)<<8|opaque)
		case code < 0:
			binary.BigEndian.PutUint32(pixels[4*i:], opaque)
		}
	}
}

// draw makes a PNG of depth bytes a pixel: indices into palette, or RGBA without one.
// Pixels that paint leaves at zero are transparent.
func draw(field Field, tile Tile, size, depth int, palette []byte, paint func(pixels []byte, values []float32)) ([]byte, error) {
	if size < 1 || size > maxPixels {
		return nil, fmt.Errorf("a tile has 1 to %d pixels a side, not %d", maxPixels, size)
	}
	c := canvases.Get().(*canvas)
	defer canvases.Put(c)
	stride := 1 + size*depth // each scanline starts with its filter type
	c.scanlines = append(c.scanlines[:0], make([]byte, size*stride)...)
	err := field.eachRow(tile, size, func(row, column int, values []float32) {
		paint(c.scanlines[row*stride+1+column*depth:], values)
	})
	if err != nil {
		return nil, err
	}
	filterUp(c.scanlines, stride)
	return c.encode(size, palette)
}

// canvas holds the buffers for one PNG. image/png is several times slower, because it
// tries every filter and cannot be given a faster compressor.
type canvas struct {
	scanlines  []byte
	compressed []byte
	compressor *zlib.Writer
}

var canvases = sync.Pool{New: func() any {
	compressor, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // fails only for an unknown level
	return &canvas{compressor: compressor}
}}

// filterUp replaces each byte by its difference from the one above, eight at a time.
func filterUp(scanlines []byte, stride int) {
	const up, highBits = 2, 0x8080808080808080
	for start := len(scanlines) - stride; start > 0; start -= stride {
		line, above := scanlines[start+1:start+stride], scanlines[start+1-stride:start]
		for ; len(line) >= 8; line, above = line[8:], above[8:] {
			a, b := binary.LittleEndian.Uint64(line), binary.LittleEndian.Uint64(above)
			binary.LittleEndian.PutUint64(line, ((a|highBits)-(b&^highBits))^((a^^b)&highBits))
		}
		for i := range line {
			line[i] -= above[i]
		}
		scanlines[start] = up
	}
}

// compress leaves to the general compressor what is not shades, or too rough for runs.
func (c *canvas) compress(shades bool) error {
	if shades {
		if c.compressed = compressRuns(c.compressed, c.scanlines); len(c.compressed) < len(c.scanlines)/3 {
			return nil
		}
	}
	out := bytes.NewBuffer(c.compressed[:0])
	c.compressor.Reset(out)
	_, err := c.compressor.Write(c.scanlines)
	err = errors.Join(err, c.compressor.Close())
	c.compressed = out.Bytes()
	return err
}

func (c *canvas) encode(size int, palette []byte) ([]byte, error) {
	if err := c.compress(palette != nil); err != nil {
		return nil, err
	}
	const bitDepth, indexed, rgba, framing = 8, 3, 6, 96
	header := binary.BigEndian.AppendUint32(nil, uint32(size))
	header = append(header, header...)
	file := append(make([]byte, 0, len(c.compressed)+len(palette)+framing), "\x89PNG\r\n\x1a\n"...)
	if palette == nil {
		file = appendChunk(file, "IHDR", append(header, bitDepth, rgba, 0, 0, 0))
	} else {
		file = appendChunk(file, "IHDR", append(header, bitDepth, indexed, 0, 0, 0))
		file = appendChunk(file, "PLTE", palette)
		file = appendChunk(file, "tRNS", []byte{0})
	}
	file = appendChunk(file, "IDAT", c.compressed)
	return appendChunk(file, "IEND", nil), nil
}

func appendChunk(file []byte, kind string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, kind...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
