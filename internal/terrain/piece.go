package terrain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/klauspost/compress/zstd"
	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"
)

const (
	pieceShift = 8
	pieceSide  = 1 << pieceShift
	pieceMask  = pieceSide - 1
	pieceCells = pieceSide * pieceSide
	pieceBytes = 4 * pieceCells
)

// piece is a square of cells, row by row.
type piece [pieceCells]float32

var missing = float32(math.NaN())

func isMissing(value float32) bool { return value != value }

func fill(values []float32, with float32) {
	for i := range values {
		values[i] = with
	}
}

// blank stands for every piece that is not stored. Nothing writes to it.
var blank = sync.OnceValue(func() *piece {
	p := new(piece)
	fill(p[:], missing)
	return p
})

// The options are valid, so neither constructor can fail.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(16*pieceBytes))
		return decoder
	})
)

// pieceFormat is the first byte of a stored piece. The rest is Zstandard, of the differences
// between the bits of successive cells, in four planes from the lowest byte up.
const pieceFormat = 1

func (p *piece) encode() []byte {
	planes := make([]byte, pieceBytes)
	var previous uint32
	for i, value := range p {
		bits := math.Float32bits(value)
		step := bits - previous
		planes[i], planes[pieceCells+i] = byte(step), byte(step>>8)
		planes[2*pieceCells+i], planes[3*pieceCells+i] = byte(step>>16), byte(step>>24)
		previous = bits
	}
	return compressor().EncodeAll(planes, []byte{pieceFormat})
}

func decodePiece(data []byte) (*piece, error) {
	if len(data) == 0 || data[0] != pieceFormat {
		return nil, errors.New("unknown format")
	}
	planes, err := decompressor().DecodeAll(data[1:], make([]byte, 0, pieceBytes))
	if err != nil {
		return nil, err
	}
	if len(planes) != pieceBytes {
		return nil, errors.New("wrong size")
	}
	p := new(piece)
	var bits uint32
	for i := range p {
		bits += uint32(planes[i]) | uint32(planes[pieceCells+i])<<8 | uint32(planes[2*pieceCells+i])<<16 | uint32(planes[3*pieceCells+i])<<24
		p[i] = math.Float32frombits(bits)
	}
	return p, nil
}

type pieceLoader func(context.Context, store.PieceKey) (*piece, error)

func storedPieces(from Reader) pieceLoader {
	return func(ctx context.Context, key store.PieceKey) (*piece, error) {
		data, err := from.RasterPiece(ctx, key)
		if errors.Is(err, store.ErrNotFound) {
			return blank(), nil
		}
		if err != nil {
			return nil, err
		}
		p, err := decodePiece(data)
		if err != nil {
			return nil, fmt.Errorf("reading the raster piece %+v: %w", key, err)
		}
		return p, nil
	}
}

// Cache holds decoded pieces of one database, for all its versions. It is safe for concurrent use.
type Cache struct {
	pieces  *otter.Cache[store.PieceKey, *piece]
	loading singleflight.Group
}

// NewCache returns a cache of about maxBytes.
func NewCache(maxBytes int64) *Cache {
	const entryBytes = 128
	return &Cache{pieces: otter.Must(&otter.Options[store.PieceKey, *piece]{
		MaximumWeight: uint64(max(maxBytes, 16*pieceBytes)),
		Weigher: func(_ store.PieceKey, p *piece) uint32 {
			if p == blank() {
				return entryBytes
			}
			return entryBytes + pieceBytes
		},
	})}
}

func (c *Cache) get(ctx context.Context, key store.PieceKey, load pieceLoader) (*piece, error) {
	for {
		if p, found := c.pieces.GetIfPresent(key); found {
			return p, nil
		}
		mine := false
		loaded, err, _ := c.loading.Do(fmt.Sprint(key), func() (any, error) {
			mine = true
			p, err := load(ctx, key)
			if err == nil {
				c.pieces.Set(key, p)
			}
			return p, err
		})
		// Another caller's giving up is no reason to fail this one.
		if mine || !errors.Is(err, context.Canceled) {
			return loaded.(*piece), err
		}
	}
}
