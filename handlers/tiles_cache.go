package handlers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/danielgtaylor/huma/v2"
	"github.com/klauspost/compress/gzip"
	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/tiles"
)

// Header values that all replies share. They do not say "public", which would let a proxy
// hand on what was read with a token.
var (
	cacheForGood   = []string{"max-age=31536000, immutable"}
	cacheBriefly   = []string{"max-age=5"}
	gzipEncoding   = []string{"gzip"}
	acceptEncoding = []string{"Accept-Encoding"}
)

var errTooManyTiles = huma.Error429TooManyRequests("too many tiles are waiting to be drawn; try again in a second")

// tileKey is all that a tile depends on.
type tileKey struct {
	// content is a forecast's tag, or the version of the stations.
	content string
	look    look
	tile    tiles.Tile
	format  string
}

// drawnTiles caches tiles, draws each once however many ask, and bounds the drawing.
type drawnTiles struct {
	cache      *otter.Cache[tileKey, *drawnTile]
	drawing    chan struct{}
	pending    atomic.Int64
	maxPending int64
}

func newDrawnTiles(maxBytes int64, atOnce, maxPending int) *drawnTiles {
	const entryBytes = 700
	return &drawnTiles{
		drawing: make(chan struct{}, atOnce), maxPending: int64(maxPending),
		cache: otter.Must(&otter.Options[tileKey, *drawnTile]{
			MaximumWeight: uint64(max(maxBytes, 1)),
			Weigher:       func(_ tileKey, tile *drawnTile) uint32 { return uint32(entryBytes + cap(tile.body)) },
		}),
	}
}

// get returns a tile, calling draw unless it is cached or being drawn.
func (d *drawnTiles) get(ctx context.Context, key tileKey, format tileFormat, draw func() ([]byte, error)) (*drawnTile, error) {
	load := otter.LoaderFunc[tileKey, *drawnTile](func(ctx context.Context, key tileKey) (*drawnTile, error) {
		defer d.pending.Add(-1)
		if d.pending.Add(1) > d.maxPending {
			return nil, errTooManyTiles
		}
		select {
		case d.drawing <- struct{}{}:
			defer func() { <-d.drawing }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		body, err := draw()
		if err != nil {
			return nil, err
		}
		return newDrawnTile(key.content, format.contentType, body, format.pixels == 0), nil
	})
	for {
		// A map that moves on cancels its requests. Then another that waits for the tile takes over.
		if tile, err := d.cache.Get(ctx, key, load); !errors.Is(err, context.Canceled) || ctx.Err() != nil {
			return tile, err
		}
	}
}

// drawnTile is a reply with its headers made ready.
type drawnTile struct {
	body                      []byte
	gzipped                   bool
	contentType, length, etag []string
}

var gzipWriters = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// newDrawnTile makes a reply whose ETag changes with its body, and with the content's revision.
func newDrawnTile(revision, contentType string, body []byte, compress bool) *drawnTile {
	etag := fmt.Sprintf(`"%s-%x-%x"`, revision, len(body), crc32.ChecksumIEEE(body))
	if compress {
		var compressed bytes.Buffer
		writer := gzipWriters.Get().(*gzip.Writer)
		defer gzipWriters.Put(writer)
		writer.Reset(&compressed)
		_, _ = writer.Write(body) // writing to memory cannot fail
		_ = writer.Close()
		body, etag = bytes.Clone(compressed.Bytes()), "W/"+etag // weak, for it names both encodings
	}
	return &drawnTile{
		body: body, gzipped: compress,
		contentType: []string{contentType}, length: []string{strconv.Itoa(len(body))}, etag: []string{etag},
	}
}

func (t *drawnTile) serve(w http.ResponseWriter, r *http.Request, cacheControl []string) error {
	header := w.Header()
	header["Etag"], header["Cache-Control"] = t.etag, cacheControl
	if t.gzipped {
		header["Vary"] = append(acceptEncoding[:1:1], header["Vary"]...)
	}
	if matchesETag(r.Header["If-None-Match"], t.etag[0]) {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	header["Content-Type"] = t.contentType
	if t.gzipped && !acceptsGzip(r) {
		plain, err := gzip.NewReader(bytes.NewReader(t.body))
		if err == nil {
			_, _ = io.Copy(w, plain) // the client has gone
		}
		return err
	}
	if t.gzipped {
		header["Content-Encoding"] = gzipEncoding
	}
	header["Content-Length"] = t.length
	_, _ = w.Write(t.body) // the client has gone
	return nil
}

// matchesETag makes the weak comparison of RFC 9110, section 13.1.2.
func matchesETag(conditions []string, etag string) bool {
	for _, condition := range conditions {
		if condition == "*" || strings.Contains(condition, strings.TrimPrefix(etag, "W/")) {
			return true
		}
	}
	return false
}

func acceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		if name, weight, weighted := strings.Cut(coding, ";"); strings.EqualFold(strings.TrimSpace(name), "gzip") {
			return !weighted || strings.ContainsAny(weight, "123456789")
		}
	}
	return false
}
