package geotiff

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"
)

// Compression schemes.
const (
	uncompressed = 1
	lzwCoded     = 5
	deflate      = 8
	packBits     = 32773
	oldDeflate   = 32946
	zstandard    = 50000
)

var compressionNames = map[int]string{
	uncompressed: "uncompressed", lzwCoded: "LZW", deflate: "deflate", oldDeflate: "deflate", packBits: "PackBits", zstandard: "Zstandard",
	3: "fax", 4: "fax", 6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
}

// maxRatios holds the most that each supported scheme can shrink data by.
var maxRatios = map[int]float64{uncompressed: 1, packBits: 64, deflate: 1032, oldDeflate: 1032, lzwCoded: 4096, zstandard: 1 << 16}

// Predictors.
const (
	noPredictor   = 1
	horizontal    = 2
	floatingPoint = 3
)

// decode returns a block's rows, with samples of whole bytes in little-endian order.
func (b *blocks) decode(index int) ([]byte, error) {
	data := make([]byte, b.rows(index)*b.rowBytes)
	if err := decompress(b.compression, io.NewSectionReader(b.file, int64(b.offsets[index]), int64(b.sizes[index])), data); err != nil {
		return nil, err
	}
	size, scratch := b.bits/8, []byte(nil)
	for row := range slices.Chunk(data, b.rowBytes) {
		if b.predictor == floatingPoint {
			scratch = append(scratch[:0], row...)
			joinPlanes(row, scratch, size, b.samples)
			continue
		}
		if b.order == binary.BigEndian && size > 1 {
			for sample := range slices.Chunk(row, size) {
				slices.Reverse(sample)
			}
		}
		if b.predictor == horizontal {
			accumulate(row, size, b.samples)
		}
	}
	return data, nil
}

func decompress(compression int, from io.Reader, data []byte) error {
	switch compression {
	case packBits:
		return unpackBits(bufio.NewReader(from), data)
	case lzwCoded:
		from = lzw.NewReader(from, lzw.MSB, 8)
	case deflate, oldDeflate:
		inflater, err := zlib.NewReader(from)
		if err != nil {
			return err
		}
		return readChecked(inflater, data)
	case zstandard:
		decoder, err := zstd.NewReader(from, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxBlockBytes), zstd.WithDecoderLowmem(true))
		if err != nil {
			return err
		}
		defer decoder.Close()
		return readChecked(decoder, data)
	}
	_, err := io.ReadFull(from, data)
	return err
}

// readChecked goes on past the rows below the image, to where the stream verifies its checksum.
func readChecked(from io.Reader, data []byte) error {
	if _, err := io.ReadFull(from, data); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, io.LimitReader(from, maxBlockBytes))
	return err
}

func unpackBits(from *bufio.Reader, data []byte) error {
	for len(data) > 0 {
		code, err := from.ReadByte()
		if err != nil {
			return err
		}
		if code == 128 {
			continue
		}
		stored, length := int(code)+1, int(code)+1
		if code > 128 {
			stored, length = 1, 257-int(code)
		}
		if length > len(data) {
			return errors.New("a run passes the end of a row")
		}
		if _, err := io.ReadFull(from, data[:stored]); err != nil {
			return err
		}
		for i := stored; i < length; i++ {
			data[i] = data[0]
		}
		data = data[length:]
	}
	return nil
}

// accumulate undoes the differences between little-endian integers that lie stride apart.
func accumulate(row []byte, size, stride int) {
	le, back := binary.LittleEndian, size*stride
	for i := back; i < len(row); i += size {
		switch own, left := row[i:], row[i-back:]; size {
		case 1:
			own[0] += left[0]
		case 2:
			le.PutUint16(own, le.Uint16(own)+le.Uint16(left))
		case 4:
			le.PutUint32(own, le.Uint32(own)+le.Uint32(left))
		default:
			le.PutUint64(own, le.Uint64(own)+le.Uint64(left))
		}
	}
}

// joinPlanes undoes the floating-point predictor of TIFF Technical Note 3: differences
// between bytes, which lie in planes from the highest down.
func joinPlanes(row, planes []byte, size, stride int) {
	for i := stride; i < len(planes); i++ {
		planes[i] += planes[i-stride]
	}
	count := len(row) / size
	for plane := range size {
		for i, value := range planes[plane*count:][:count] {
			row[i*size+size-1-plane] = value
		}
	}
}

// numbers converts one band's samples of a decoded row, from a column on.
func (b *blocks) numbers(row []byte, band, column int, out []float64) {
	le, size := binary.LittleEndian, b.bits/8
	for i := range out {
		sample := (column+i)*b.samples + band%b.samples
		if size == 0 {
			out[i] = float64(bitsAt(row, sample*b.bits, b.bits))
			continue
		}
		switch at := row[sample*size:][:size]; {
		case b.format == floating && size == 4:
			out[i] = float64(math.Float32frombits(le.Uint32(at)))
		case b.format == floating:
			out[i] = math.Float64frombits(le.Uint64(at))
		case b.format == signedInteger:
			out[i] = float64(int64(unsigned(le, at)<<(64-b.bits)) >> (64 - b.bits))
		default:
			out[i] = float64(unsigned(le, at))
		}
	}
}

// bitsAt returns fewer than 8 bits, counted from the highest of the first byte.
func bitsAt(row []byte, start, count int) uint16 {
	pair := uint16(row[start/8])<<8 | uint16(row[(start+count-1)/8])
	return pair << (start % 8) >> (16 - count)
}
