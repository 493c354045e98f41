// Package render evaluates a published forecast over an area, for maps and exports.
//
// Kriging every pixel would be too slow, so the work is done at three resolutions. The
// costly, smooth part of the forecast is computed on a coarse analysis lattice. It is
// combined with the elevation, covariates and gridded ensemble at nodes that lie on the
// terrain's cells. Pixels finer than the nodes are interpolated between them; coarser
// ones serve as nodes themselves. All is computed on demand and cached.
package render

import (
	"context"
	"runtime"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

// Field returns a layer of a forecast over its extent, in a unit. The context governs
// the field's Sample, which may be called concurrently.
func (c *Cache) Field(ctx context.Context, forecast *catalog.Forecast, l layer.Layer, unit units.Unit) tiles.Field {
	extent := forecast.Extent
	return tiles.Field{
		West: extent.West, South: extent.South, East: extent.East, North: extent.North,
		Sample: func(grid tiles.Grid, values []float32) error {
			if len(values) == 0 {
				return nil
			}
			if err := c.sample(ctx, forecast, l, grid, values); err != nil {
				return err
			}
			present(l, unit, values)
			return nil
		},
	}
}

// sample writes what nodes hold, interpolated to the grid.
func (c *Cache) sample(ctx context.Context, forecast *catalog.Forecast, l layer.Layer, grid tiles.Grid, values []float32) error {
	if l.Name != layer.Correction {
		return c.sampler(forecast, l, grid.Step).sample(ctx, grid, values)
	}
	// Each of its two terms has a lattice that suits it, and may be cached already.
	raw := make([]float32, len(values))
	if err := c.sample(ctx, forecast, layer.Layer{Name: layer.RawMean}, grid, raw); err != nil {
		return err
	}
	err := c.sample(ctx, forecast, layer.Layer{Name: layer.Mean}, grid, values)
	for i := range values {
		values[i] -= raw[i]
	}
	return err
}

func (c *Cache) sampler(forecast *catalog.Forecast, l layer.Layer, step float64) *sampler {
	layout := c.layout(forecast)
	return &sampler{cache: c, forecast: forecast, layout: layout, layer: l, detail: layout.detail(l.Name, step)}
}

// sampler evaluates one layer of one forecast, at one level of detail.
type sampler struct {
	cache    *Cache
	forecast *catalog.Forecast
	layout   *layout
	layer    layer.Layer
	detail   detail
}

func (s *sampler) sample(ctx context.Context, grid tiles.Grid, values []float32) error {
	lons, lats, interpolated := s.layout.nodes(grid.Step)
	if !interpolated {
		return s.gather(ctx, chunked(grid.Lons), chunked(grid.Lats), values)
	}
	across, down := lons.around(grid.Lons), lats.around(grid.Lats)
	buffer := nodeBuffers.Get().(*[]float32)
	defer nodeBuffers.Put(buffer)
	*buffer = resized(*buffer, across.nodes*down.nodes)
	if err := s.gather(ctx, across.blocks, down.blocks, *buffer); err != nil {
		return err
	}
	resample(*buffer, across, down, values)
	return nil
}

// gather fills a table of nodes from the blocks that make it up, computing those that are
// not cached side by side.
func (s *sampler) gather(ctx context.Context, lons, lats [][]float64, nodes []float32) error {
	var width int
	for _, block := range lons {
		width += len(block)
	}
	var group parallel.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	var top int
	for _, blockLats := range lats {
		var left int
		for _, blockLons := range lons {
			b, corner := newBlock(blockLons, blockLats), nodes[top*width+left:]
			if values, cached := s.cache.blocks.GetIfPresent(s.key(b)); cached {
				b.paste(values, corner, width)
			} else {
				group.Go(func() error {
					values, err := s.load(ctx, b)
					if err == nil {
						b.paste(values, corner, width)
					}
					return err
				})
			}
			left += len(blockLons)
		}
		top += len(blockLats)
	}
	return group.Wait()
}

func (s *sampler) key(b block) blockKey {
	return blockKey{tag: s.forecast.Tag, layer: s.layer, detail: s.detail, positions: b.hash}
}

// load computes a block once, however many callers want it.
func (s *sampler) load(ctx context.Context, b block) ([]float32, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.cache.blocks.Get(ctx, s.key(b), otter.LoaderFunc[blockKey, []float32](func(ctx context.Context, _ blockKey) ([]float32, error) {
		// One caller leaving must not fail the others.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), terrainTimeout)
		defer cancel()
		return s.evaluate(ctx, b)
	}))
}

// terrainTimeout ends a read from a database that hangs.
const terrainTimeout = 30 * time.Second
