package catalog

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// loadTimeout ends a read from a database that hangs.
const loadTimeout = 30 * time.Second

// Forecast is a published forecast with all that it needs to answer. It never changes.
type Forecast struct {
	store.Forecast
	// Tag is the Lead's.
	Tag   string
	Calib *calib.Forecast
	// Grid is the ensemble on the model's grid, which has no place without one.
	Grid *modelgrid.Ensemble
	// Rasters are the terrain and covariates. Forecasts made with the same ones share the pointer.
	Rasters *terrain.Set
}

// Forecast returns a published lead's forecast. Callers that want the same one share one read.
func (c *Catalog) Forecast(ctx context.Context, lead *Lead) (*Forecast, error) {
	if forecast, cached := c.forecasts.GetIfPresent(lead.Tag); cached {
		return forecast, nil
	}
	return c.forecasts.Get(ctx, lead.Tag, otter.LoaderFunc[string, *Forecast](func(ctx context.Context, _ string) (*Forecast, error) {
		// One caller leaving must not fail the others.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
		defer cancel()
		return c.load(ctx, lead)
	}))
}

func (c *Catalog) load(ctx context.Context, lead *Lead) (*Forecast, error) {
	forecast := &Forecast{Tag: lead.Tag, Calib: new(calib.Forecast)}
	err := c.store.Snapshot(ctx, func(st *store.Store) (err error) {
		var state []byte
		if forecast.Forecast, state, err = st.ForecastState(ctx, lead.ForecastID); err != nil {
			return err
		}
		if forecast.Grid, err = modelgrid.Load(ctx, st, lead.ForecastID); err != nil {
			return err
		}
		return forecast.Calib.UnmarshalBinary(state)
	})
	if err == nil {
		forecast.Rasters, err = c.rasters(ctx, rasterKey{forecast.RasterVersion, forecast.BelowSeaLevel})
	}
	if err != nil {
		return nil, fmt.Errorf("reading forecast %s: %w", lead.Key, err)
	}
	return forecast, nil
}

type rasterKey struct {
	version       int64
	belowSeaLevel bool
}

// rasters keeps every set that it loads: they are small, and their pieces share one cache.
func (c *Catalog) rasters(ctx context.Context, key rasterKey) (*terrain.Set, error) {
	known, found := c.rasterSets.Load(key)
	if !found {
		set, err := terrain.Load(ctx, c.store, c.pieces, key.version)
		if err != nil {
			return nil, err
		}
		if key.belowSeaLevel {
			set = set.KeepDepressions()
		}
		known, _ = c.rasterSets.LoadOrStore(key, set)
	}
	return known.(*terrain.Set), nil
}

func (f *Forecast) sizeBytes() int { return f.Calib.SizeBytes() + f.Grid.SizeBytes() }

// Local returns the grid's ensemble at a position, reusing the buffer's slices. It is nil where
// there is no grid.
func (f *Forecast) Local(at geostat.LatLon, buffer *calib.Local) *calib.Local {
	if !f.Grid.At(at, buffer) {
		return nil
	}
	return buffer
}

// Place completes a position with its covariates and, if elevation is NaN, its elevation.
// local is the result of Local there.
func (f *Forecast) Place(ctx context.Context, at geostat.LatLon, elevation float64, local *calib.Local) (calib.Place, terrain.Origin, error) {
	place, err := f.Rasters.Place(ctx, at, elevation)
	if err != nil {
		return calib.Place{}, "", err
	}
	place, source := f.withElevation(place, elevation, local)
	return place, source, nil
}

// withElevation fills in an elevation that neither the request nor the terrain gave.
func (f *Forecast) withElevation(place calib.Place, requested float64, local *calib.Local) (calib.Place, terrain.Origin) {
	var source terrain.Origin
	place.Elevation, source = terrain.Elevation(place.Elevation,
		func() *calib.Local { return local },
		func() float64 { return f.Calib.ElevationAround(place.LatLon) })
	if !math.IsNaN(requested) {
		source = terrain.FromRequest
	}
	return place, source
}
