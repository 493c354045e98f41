package grib

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// octets is a section. What lies past its end reads as zero.
type octets []byte

func (o octets) bigEndian(first, count int) (value uint64) {
	if first+count-1 > len(o) {
		return 0
	}
	for _, b := range o[first-1 : first-1+count] {
		value = value<<8 | uint64(b)
	}
	return value
}

func (o octets) at(octet int) int { return o.unsigned(octet, 1) }

func (o octets) unsigned(first, count int) int { return int(o.bigEndian(first, count)) }

// signed reads a sign bit and a magnitude.
func (o octets) signed(first, count int) int {
	value, sign := o.unsigned(first, count), 1<<(8*count-1)
	if value&sign != 0 {
		return sign - value
	}
	return value
}

func (o octets) missing(first, count int) bool { return o.unsigned(first, count) == 1<<(8*count)-1 }

// scaled reads a decimal scale factor and the four octets that it applies to.
func (o octets) scaled(first int) float64 {
	switch {
	case o.missing(first+1, 4):
		return 0
	case o.missing(first, 1):
		return float64(o.signed(first+1, 4))
	}
	return float64(o.signed(first+1, 4)) / math.Pow10(o.signed(first, 1))
}

func (o octets) ieeeFloat(first int) float64 {
	return float64(math.Float32frombits(uint32(o.unsigned(first, 4))))
}

func (o octets) ibmFloat(first int) float64 {
	value := math.Ldexp(float64(o.unsigned(first+1, 3)), 4*(o.at(first)&0x7f-64)-24)
	if o.at(first)&0x80 != 0 {
		return -value
	}
	return value
}

// bitReader reads most significant bits first. Past the end it reads zeros, and overran says so.
type bitReader struct {
	data     []byte
	position uint
}

// window returns the next bits at the top of a word, of which at least windowBits are the stream's.
func (b *bitReader) window() uint64 {
	if at := b.position / 8; at+8 <= uint(len(b.data)) {
		return binary.BigEndian.Uint64(b.data[at:]) << (b.position % 8)
	}
	return b.lastWindow()
}

const windowBits = 57

func (b *bitReader) lastWindow() uint64 {
	var padded [8]byte
	copy(padded[:], b.data[min(b.position/8, uint(len(b.data))):])
	return binary.BigEndian.Uint64(padded[:]) << (b.position % 8)
}

// read takes up to 32 bits.
func (b *bitReader) read(width uint) uint32 {
	value := uint32(b.window() >> (64 - width))
	b.position += width
	return value
}

// readAll fills out with numbers of up to 32 bits.
func (b *bitReader) readAll(width uint, out []uint32) {
	if width == 0 {
		clear(out)
		return
	}
	end := b.position + width*uint(len(out))
	if end/8+8 > uint(len(b.data)) {
		for i := range out {
			out[i] = b.read(width)
		}
		return
	}
	data, position, drop := b.data, b.position, (64-width)%64
	for i := range out {
		out[i] = uint32(binary.BigEndian.Uint64(data[position/8:]) << (position % 8) >> drop)
		position += width
	}
	b.position = end
}

// readUnary fills out with the numbers of zeros before each one.
func (b *bitReader) readUnary(out []uint32) {
	var zeros uint32
	for i := 0; i < len(out) && !b.overran(); {
		// Reversed, the next one is the lowest, which a single step clears.
		word, used := bits.Reverse64(b.window())&(1<<windowBits-1), 0
		if word == 0 {
			zeros, b.position = zeros+windowBits, b.position+windowBits
			continue
		}
		for ; word != 0 && i < len(out); i++ {
			one := bits.TrailingZeros64(word)
			out[i], zeros, used = zeros+uint32(one-used), 0, one+1
			word &= word - 1
		}
		b.position += uint(used)
	}
}

func (b *bitReader) align() { b.position = (b.position + 7) &^ 7 }

func (b *bitReader) overran() bool { return b.position > 8*uint(len(b.data)) }

// countPresent counts the ones among a bitmap's first points. A nil bitmap has all.
func countPresent(bitmap octets, points int) (count int) {
	if bitmap == nil {
		return points
	}
	for _, b := range bitmap[:points/8] {
		count += bits.OnesCount8(b)
	}
	if points%8 != 0 {
		count += bits.OnesCount8(bitmap[points/8] >> (8 - points%8))
	}
	return count
}

// spread moves the first present values to the bitmap's ones, and puts NaN at its zeros.
func spread(values []float64, present int, bitmap octets) {
	for i := len(values) - 1; i >= 0; i-- {
		if bitmap[i/8]&(0x80>>(i%8)) == 0 {
			values[i] = math.NaN()
		} else {
			present--
			values[i] = values[present]
		}
	}
}

func checkBitmap(bitmap octets, points int) error {
	if bitmap != nil && 8*len(bitmap) < points {
		return corruptf("the bitmap covers %d of the grid's %d points", 8*len(bitmap), points)
	}
	return nil
}
