package grib

import "math"

// The options of template 5.42.
const (
	ccsdsSigned       = 1
	ccsdsPreprocessed = 8
	ccsdsRestricted   = 16
	ccsdsPadded       = 32
)

// riceDecoder undoes the adaptive entropy coding of CCSDS 121.0-B-3, sections 3 and 4.
type riceDecoder struct {
	bitReader
	sampleBits, optionBits uint
	blockLen, flags        int
}

func unpackCCSDS(s scaling, section octets, data []byte, out []float64) error {
	d := riceDecoder{bitReader: bitReader{data: data}, sampleBits: s.bits, flags: section.at(22), blockLen: section.at(23)}
	blocks := section.unsigned(24, 2)
	if d.blockLen < 2 || d.blockLen%2 != 0 || blocks < 1 || blocks > 4096 {
		return corruptf("CCSDS intervals cannot be %d blocks of %d", blocks, d.blockLen)
	}
	switch restricted := d.flags&ccsdsRestricted != 0; {
	case s.bits > 16:
		d.optionBits = 5
	case s.bits > 8:
		d.optionBits = 4
	case restricted && s.bits <= 2:
		d.optionBits = 1
	case restricted && s.bits <= 4:
		d.optionBits = 2
	default:
		d.optionBits = 3
	}
	interval := make([]uint32, blocks*d.blockLen)
	for len(out) > 0 {
		wanted := min(len(interval), len(out))
		if err := d.readInterval(interval, wanted); err != nil {
			return err
		}
		if d.flags&ccsdsPreprocessed != 0 {
			d.predict(interval[:wanted])
		}
		s.apply(interval[:wanted], out)
		out = out[wanted:]
	}
	return nil
}

// readInterval reads the blocks that follow one reference sample, as far as the wanted samples go.
func (d *riceDecoder) readInterval(interval []uint32, wanted int) error {
	for at := 0; at < wanted; {
		block, option := interval[at:at+d.blockLen], d.read(d.optionBits)
		paired := option == 0 && d.read(1) == 1
		if at == 0 && d.flags&ccsdsPreprocessed != 0 {
			block[0], block = d.read(d.sampleBits), block[1:]
		}
		blocks := 1
		switch {
		case paired:
			d.readPairs(block)
		case option == 0:
			blocks = d.zeroBlocks(at/d.blockLen, len(interval)/d.blockLen)
			if at+blocks*d.blockLen > len(interval) {
				return corruptf("a run of zeros passes the end of its CCSDS interval")
			}
			clear(interval[at+d.blockLen-len(block) : at+blocks*d.blockLen])
		case option == 1<<d.optionBits-1:
			d.readAll(d.sampleBits, block)
		default:
			d.readSplit(uint(option-1), block)
		}
		if at += blocks * d.blockLen; d.overran() {
			return errShortData
		}
	}
	if d.flags&ccsdsPadded != 0 {
		d.align()
	}
	return nil
}

// readSplit reads the high parts of all samples in unary, and then their low bits.
func (d *riceDecoder) readSplit(lowBits uint, block []uint32) {
	d.readUnary(block)
	if lowBits == 0 {
		return
	}
	for perWindow := int(windowBits / lowBits); len(block) > 0; {
		part, window := block[:min(perWindow, len(block))], d.window()
		for i, high := range part {
			part[i] = high<<(lowBits%32) | uint32(window>>((64-lowBits)%64))
			window <<= lowBits % 64
		}
		d.position += lowBits * uint(len(part))
		block = block[len(part):]
	}
}

// readPairs reads the second-extension option. A reference sample takes the first pair's first place.
func (d *riceDecoder) readPairs(block []uint32) {
	var code [1]uint32
	for i := 1 - len(block)%2; i < len(block); i += 2 {
		d.readUnary(code[:])
		sum := uint32((math.Sqrt(8*float64(code[0])+1) - 1) / 2)
		block[i] = code[0] - sum*(sum+1)/2
		if i > 0 {
			block[i-1] = sum - block[i]
		}
	}
}

func (d *riceDecoder) zeroBlocks(done, total int) int {
	const restOfSegment, segmentBlocks = 4, 64
	var code [1]uint32
	d.readUnary(code[:])
	switch count := int(code[0]); {
	case count < restOfSegment:
		return count + 1
	case count == restOfSegment:
		return min(total-done, segmentBlocks-done%segmentBlocks)
	default:
		return count
	}
}

// predict turns mapped differences from the previous sample back into samples.
func (d *riceDecoder) predict(samples []uint32) {
	highest := uint32(1<<d.sampleBits - 1)
	var bias uint32 // shifts signed samples to the unsigned range
	if d.flags&ccsdsSigned != 0 {
		bias = highest/2 + 1
	}
	previous := samples[0] ^ bias
	for i, mapped := range samples[1:] {
		switch size := mapped/2 + mapped%2; {
		case size <= previous && size <= highest-previous:
			previous += mapped/2 ^ -(mapped % 2)
		case previous <= highest/2:
			previous = mapped
		default:
			previous = highest - mapped
		}
		samples[i+1] = previous ^ bias
	}
}
