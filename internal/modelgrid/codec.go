package modelgrid

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// The steps to which stored values are rounded.
const (
	valueStep      = 0.01 // in the variable's own unit
	orographyStep  = 0.1  // m
	coordinateStep = 1e-6 // degrees
)

// A stored field is a header and a zstd frame. The header is the version, the number of
// planes, the number of points (uint32) and the step (float64), little-endian. A point's
// code is 0 when it is missing, or else 1 plus the zigzag form of its difference in steps
// from the last point that was not. Plane k holds byte k of every code.
const (
	fieldVersion = 1
	headerLen    = 14
	// maxSteps keeps a difference's code within 32 bits.
	maxSteps = 1<<30 - 1
)

// Their only errors are for bad options.
var (
	compressor, _   = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true), zstd.WithLowerEncoderMem(true))
	decompressor, _ = zstd.NewReader(nil, zstd.WithDecoderMaxMemory(1<<30))
)

var errDamagedField = errors.New("a stored grid field is damaged, or was written by a later version")

// codec keeps its buffers from field to field.
type codec struct {
	codes  []uint32
	planes []byte
}

func resized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }

// encode returns the stored form, and a digest that does not depend on the compressor.
func (c *codec) encode(values []float64, step float64) (data, digest []byte) {
	c.codes = resized(c.codes, len(values))
	var previous int32
	var used uint32
	for i, value := range values {
		c.codes[i] = 0
		if steps := math.RoundToEven(value * (1 / step)); math.Abs(steps) <= maxSteps {
			difference := int32(steps) - previous
			c.codes[i], previous = uint32(difference<<1^difference>>31)+1, int32(steps)
			used |= c.codes[i]
		}
	}
	planes := max(1, (bits.Len32(used)+7)/8)
	c.planes = resized(c.planes, planes*len(values))
	for k := range planes {
		plane := c.planes[k*len(values):][:len(values)]
		for i, code := range c.codes {
			plane[i] = byte(code >> (8 * k))
		}
	}
	data = binary.LittleEndian.AppendUint32([]byte{fieldVersion, byte(planes)}, uint32(len(values)))
	data = binary.LittleEndian.AppendUint64(data, math.Float64bits(step))
	hash := sha256.New()
	hash.Write(data)
	hash.Write(c.planes)
	return compressor.EncodeAll(c.planes, data), hash.Sum(nil)[:16]
}

// decode reuses buffer.
func (c *codec) decode(data []byte, buffer []float64) (values []float64, err error) {
	if len(data) < headerLen || data[0] != fieldVersion {
		return nil, errDamagedField
	}
	planes, points := int(data[1]), int(binary.LittleEndian.Uint32(data[2:]))
	step := math.Float64frombits(binary.LittleEndian.Uint64(data[6:]))
	if c.planes, err = decompressor.DecodeAll(data[headerLen:], c.planes[:0]); err != nil || points > grid.MaxPoints || len(c.planes) != planes*points {
		return nil, errDamagedField
	}
	values = resized(buffer, points)
	var steps int32
	for i := range values {
		var code uint32
		for at := len(c.planes) - points + i; at >= 0; at -= points {
			code = code<<8 | uint32(c.planes[at])
		}
		if code == 0 {
			values[i] = math.NaN()
			continue
		}
		steps += int32((code-1)>>1) ^ -int32((code-1)&1)
		values[i] = float64(steps) * step
	}
	return values, nil
}
