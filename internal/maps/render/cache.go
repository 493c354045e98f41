package render

import (
	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// Cache keeps the work that maps share. It is safe for concurrent use.
type Cache struct {
	layouts *otter.Cache[string, *layout]
	knots   *otter.Cache[pageKey, *knotPage]
	blocks  *otter.Cache[blockKey, []float32]
	patches *otter.Cache[patchKey, *terrain.Patch]
}

type pageKey struct {
	tag string
	// latStep and stepsPerMetre tell the forecast's lattices apart.
	latStep, stepsPerMetre float32
	page                   [2]int32
	// whole is false when the kriging variance was left out.
	whole bool
}

type blockKey struct {
	tag       string
	layer     layer.Layer
	detail    detail
	positions uint64
}

type patchKey struct {
	rasters    *terrain.Set
	covariates bool
	overview   float64
	// stations is set instead for elevations that are taken from the stations around.
	stations  uint64
	positions uint64
}

// NewCache returns a cache that holds about maxBytes.
func NewCache(maxBytes int64) *Cache {
	const entryBytes, mostLayouts = 200, 256
	share := uint64(max(maxBytes/8, 1))
	return &Cache{
		layouts: otter.Must(&otter.Options[string, *layout]{MaximumSize: mostLayouts}),
		knots: otter.Must(&otter.Options[pageKey, *knotPage]{
			MaximumWeight: 3 * share,
			Weigher:       func(_ pageKey, page *knotPage) uint32 { return 2*entryBytes + page.bytes.Load() },
		}),
		blocks: otter.Must(&otter.Options[blockKey, []float32]{
			MaximumWeight: 4 * share,
			Weigher:       func(_ blockKey, values []float32) uint32 { return uint32(entryBytes + 4*len(values)) },
		}),
		patches: otter.Must(&otter.Options[patchKey, *terrain.Patch]{
			MaximumWeight: share,
			Weigher: func(_ patchKey, p *terrain.Patch) uint32 {
				return uint32(entryBytes + 4*len(p.Elevation)*(1+len(p.Covariates)))
			},
		}),
	}
}

func (c *Cache) layout(forecast *catalog.Forecast) *layout {
	l, _ := c.layouts.ComputeIfAbsent(forecast.Tag, func() (*layout, bool) { return newLayout(forecast), false })
	return l
}
