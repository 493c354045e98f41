package grib

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"math"
)

// scaling turns packed integers X into values (R + X·2^E) / 10^D.
type scaling struct {
	reference, binary, decimal float64
	bits                       uint
}

func newScaling(reference float64, binaryScale, decimalScale, bits int) (scaling, error) {
	s := scaling{reference, math.Ldexp(1, binaryScale), math.Pow10(-decimalScale), uint(bits)}
	if bits > 32 {
		return s, fmt.Errorf("%d bits a value are not supported", bits)
	}
	if largest := (math.Abs(reference) + s.binary*(1<<32)) * s.decimal; !(largest <= math.MaxFloat64) {
		return s, corruptf("the reference value or a scale factor is out of range")
	}
	return s, nil
}

func (s scaling) value(packed float64) float64 { return (s.reference + packed*s.binary) * s.decimal }

func (s scaling) apply(packed []uint32, out []float64) {
	out = out[:len(packed)]
	for i, x := range packed {
		out[i] = s.value(float64(x))
	}
}

// fillConstant leaves out the decimal scale, as the encoders of ECMWF and NCEP do for a constant field.
func (s scaling) fillConstant(out []float64) {
	for i := range out {
		out[i] = s.reference
	}
}

// chunkLen is the number of integers unpacked at a time, which stay in the processor's cache.
const chunkLen = 1024

var errShortData = corruptf("the data section is too short for its values")

func unpackSimple(s scaling, data []byte, out []float64) error {
	if s.bits == 0 {
		s.fillConstant(out)
		return nil
	}
	if 8*len(data) < int(s.bits)*len(out) {
		return errShortData
	}
	var chunk [chunkLen]uint32
	for source := (bitReader{data: data}); len(out) > 0; {
		packed := chunk[:min(chunkLen, len(out))]
		source.readAll(s.bits, packed)
		s.apply(packed, out)
		out = out[len(packed):]
	}
	return nil
}

func unpackIEEE(precision int, data []byte, out []float64) error {
	if precision != 1 && precision != 2 {
		return fmt.Errorf("IEEE precision %d is not supported", precision)
	}
	if len(data) < 4*precision*len(out) {
		return errShortData
	}
	for i := range out {
		if precision == 1 {
			out[i] = float64(math.Float32frombits(binary.BigEndian.Uint32(data[4*i:])))
		} else {
			out[i] = math.Float64frombits(binary.BigEndian.Uint64(data[8*i:]))
		}
		if math.IsInf(out[i], 0) {
			out[i] = math.NaN()
		}
	}
	return nil
}

func unpackPNG(s scaling, data []byte, out []float64) error {
	const depthOctet, colourOctet, rgb = 25, 26, 2
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return corruptf("%w", err)
	}
	if config.Width*config.Height != len(out) {
		return corruptf("the PNG image is %d × %d, for %d values", config.Width, config.Height, len(out))
	}
	decoded, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return corruptf("%w", err)
	}
	// A value is the first octets of a pixel. The decoder stretches depths below 8 to 0..255.
	var pixels octets
	used, stretch := 4, 1
	switch picture := decoded.(type) {
	case *image.Gray:
		pixels, used, stretch = picture.Pix, 1, 255/(1<<octets(data).at(depthOctet)-1)
	case *image.Gray16:
		pixels, used = picture.Pix, 2
	case *image.RGBA:
		pixels = picture.Pix
	case *image.NRGBA:
		pixels = picture.Pix
	default:
		return corruptf("the PNG image has a colour type that GRIB does not use")
	}
	if octets(data).at(colourOctet) == rgb {
		used = 3
	}
	size := len(pixels) / len(out)
	for i := range out {
		out[i] = s.value(float64(pixels.unsigned(i*size+1, used)) / float64(stretch))
	}
	return nil
}
