package tiles

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
)

// A smooth field's shades, less those of the row above, are runs of zeros between small steps. A
// general compressor spends most of a tile's time looking for other repeats, and finds few. So
// this file writes zlib streams (RFC 1950 and 1951) with one prefix code and no search.

// codeword holds bits in the order in which they are written, the first one lowest.
type codeword struct{ bits, length uint32 }

func (c codeword) then(next codeword) codeword {
	return codeword{c.bits | next.bits<<c.length, c.length + next.length}
}

const (
	endOfBlock = 256
	symbols    = 286
	longestRun = 258
)

// codeLength gives a complete prefix code that favours small steps and short runs.
func codeLength(symbol int) uint32 {
	if symbol > endOfBlock {
		switch {
		case symbol < 265:
			return 7
		case symbol < 277:
			return 8
		}
		return 9
	}
	byStep := [...]uint32{2, 2, 5, 7, 8, 10, 10, 10, 10}
	if step := min(symbol, 256-symbol); symbol != endOfBlock && step < len(byStep) {
		return byStep[step]
	}
	return 13
}

type runCode struct {
	symbols [symbols]codeword
	// zeros holds the shortest way to write each number of zeros.
	zeros [longestRun + 1]codeword
	// header starts the stream and its only block, and states the code.
	header []codeword
}

var theRunCode = sync.OnceValue(func() *runCode {
	c := new(runCode)
	next := uint32(0)
	for length := uint32(1); length < 16; length++ {
		next <<= 1
		for symbol := range c.symbols {
			if codeLength(symbol) == length {
				c.symbols[symbol] = codeword{bits.Reverse32(next) >> (32 - length), length}
				next++
			}
		}
	}
	const fewestForCopy = 6
	for count := 1; count <= longestRun; count++ {
		if count < fewestForCopy {
			c.zeros[count] = c.zeros[count-1].then(c.symbols[0])
		} else {
			c.zeros[count] = c.symbols[0].then(c.copyOfLast(uint32(count - 1)))
		}
	}

	const zlibHeader, lastDynamicBlock, distances, lengthSymbols, repeatSymbols = 0x0178, 0b101, 2, 19, 3
	c.header = []codeword{{zlibHeader, 16}, {lastDynamicBlock, 3}, {symbols - 257, 5}, {distances - 1, 5}, {lengthSymbols - 4, 4}}
	// The lengths are themselves coded: each in four bits, and none as a repeat.
	c.header = append(c.header, codeword{0, 3 * repeatSymbols})
	c.header = append(c.header, slices.Repeat([]codeword{{4, 3}}, lengthSymbols-repeatSymbols)...)
	for _, symbol := range append(c.symbols[:], codeword{length: 1}, codeword{length: 1}) {
		c.header = append(c.header, codeword{bits.Reverse32(symbol.length) >> 28, 4})
	}
	return c
})

// copyOfLast repeats the last byte 3 to 257 times.
func (c *runCode) copyOfLast(count uint32) codeword {
	beyond := count - 3
	extra := uint32(max(bits.Len32(beyond)-3, 0))
	symbol := c.symbols[endOfBlock+1+4*extra+beyond>>extra]
	distanceOne := codeword{0, 1}
	return symbol.then(codeword{beyond & (1<<extra - 1), extra}).then(distanceOne)
}

// bitWriter is passed by value, which keeps it in registers.
type bitWriter struct {
	pending uint64
	// written counts bits. Those of the last, unfinished byte are also in pending.
	written uint
}

// put writes up to 56 bits. It needs eight bytes of room.
func (w bitWriter) put(out []byte, value uint64, length uint32) bitWriter {
	pending, held := w.pending|value<<(w.written&7), w.written&7+uint(length)
	binary.LittleEndian.PutUint64(out[w.written>>3:], pending)
	return bitWriter{pending >> (held & 56), w.written + uint(length)}
}

// compressRuns returns data as a zlib stream, in the buffer if that has room.
func compressRuns(buffer, data []byte) []byte {
	const framing, modulus = 256, 65521
	code, out := theRunCode(), slices.Grow(buffer[:0], 2*len(data)+framing)[:2*len(data)+framing]
	var w bitWriter
	for _, word := range code.header {
		w = w.put(out, uint64(word.bits), word.length)
	}
	// Adler-32 is two sums, to which a zero adds nothing.
	sum, weighted := uint64(1), uint64(len(data))
	done := 0
	for start := 0; start < len(data); start += 64 {
		for steps := nonZeros(data[start:]); steps != 0; steps &= steps - 1 {
			at := start + bits.TrailingZeros64(steps)
			for ; at-done > longestRun; done += longestRun {
				w = w.put(out, uint64(code.zeros[longestRun].bits), code.zeros[longestRun].length)
			}
			run, step := code.zeros[at-done], code.symbols[data[at]]
			w = w.put(out, uint64(run.bits)|uint64(step.bits)<<(run.length&63), run.length+step.length)
			sum += uint64(data[at])
			weighted += uint64(data[at]) * uint64(len(data)-at)
			done = at + 1
		}
	}
	for ; done < len(data); done += longestRun {
		run := code.zeros[min(len(data)-done, longestRun)]
		w = w.put(out, uint64(run.bits), run.length)
	}
	w = w.put(out, uint64(code.symbols[endOfBlock].bits), code.symbols[endOfBlock].length)
	return binary.BigEndian.AppendUint32(out[:(w.written+7)/8], uint32(weighted%modulus<<16|sum%modulus))
}

// nonZeros sets a bit for each of the first 64 bytes that is not zero.
func nonZeros(data []byte) (mask uint64) {
	const lowBits, gather = 0x7f7f7f7f7f7f7f7f, 0x0002040810204081
	if len(data) < 64 {
		data = append(slices.Clip(data), make([]byte, 64)...)
	}
	block := (*[64]byte)(data)
	for i := 0; i < 64; i += 8 {
		word := binary.LittleEndian.Uint64(block[i:])
		highBits := ((word&lowBits + lowBits) | word) &^ lowBits
		mask |= highBits * gather >> 56 << i
	}
	return mask
}
