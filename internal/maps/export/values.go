package export

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/maps/render"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
)

const (
	// An export is kriged cell by cell, as single places are, up to this many cells over all
	// leads and values in all. A larger one interpolates the kriged part, as maps do.
	exactCells  = 500_000
	exactValues = 16_000_000

	fieldCacheBytes = 64 << 20
)

func (p *Plan) exact() bool {
	count := len(p.cells.lons) * len(p.cells.lats)
	return count*len(p.forecasts) <= exactCells && count*p.Maps() <= exactValues
}

// mapSource gives the map of a layer at a lead, both by index, row by row from the north.
type mapSource func(layer, lead int) ([]float32, error)

func (p *Plan) maps(ctx context.Context) mapSource {
	cache, kriged := render.NewCache(fieldCacheBytes), make([][][]float32, len(p.forecasts))
	return func(layer, lead int) (values []float32, err error) {
		if p.Progress != nil {
			defer p.Progress()
		}
		if !p.exact() {
			return p.cells.sample(cache.Field(ctx, p.forecasts[lead], p.layers[layer], p.unit))
		}
		if kriged[lead] == nil {
			if kriged[lead], err = p.krige(ctx, p.forecasts[lead]); err != nil {
				return nil, err
			}
		}
		return kriged[lead][layer], nil
	}
}

// krige returns every layer of one lead.
func (p *Plan) krige(ctx context.Context, forecast *catalog.Forecast) ([][]float32, error) {
	const batch = 256
	count := len(p.cells.lons) * len(p.cells.lats)
	maps := make([][]float32, len(p.layers))
	for i := range maps {
		maps[i] = slices.Repeat([]float32{float32(math.NaN())}, count)
	}
	group, ctx := parallel.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for first := 0; first < count; first += batch {
		group.Go(func() error { return p.krigeCells(ctx, forecast, first, min(first+batch, count), maps) })
	}
	return maps, group.Wait()
}

func (p *Plan) krigeCells(ctx context.Context, forecast *catalog.Forecast, first, end int, maps [][]float32) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var cells []int
	var places []calib.Place
	var locals []*calib.Local
	for cell, width := first, len(p.cells.lons); cell < end; cell++ {
		at := geostat.LatLon{Lat: p.cells.lats[cell/width], Lon: geo.NormalLon(p.cells.lons[cell%width])}
		if !forecast.Extent.Contains(at) {
			continue
		}
		local := forecast.Local(at, new(calib.Local))
		place, _, err := forecast.Place(ctx, at, math.NaN(), local)
		if err != nil {
			return err
		}
		cells, places, locals = append(cells, cell), append(places, place), append(locals, local)
	}
	stride := forecast.Calib.SmoothLen()
	smooth := make([]float64, len(places)*stride)
	forecast.Calib.Smooth(places, smooth)
	for i, cell := range cells {
		prediction := forecast.Calib.Combine(smooth[i*stride:][:stride], places[i], locals[i])
		for k, l := range p.layers {
			factor, offset := l.Conversion(p.unit)
			maps[k][cell] = float32(l.Value(prediction)*factor + offset)
		}
	}
	return nil
}
