package training

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// recentPieces keeps a database's terrain, by its pool, while the leads of a run read the same places.
var recentPieces = otter.Must(&otter.Options[any, *terrain.Cache]{
	MaximumSize: 16, ExpiryCalculator: otter.ExpiryCreating[any, *terrain.Cache](time.Minute),
})

// readPlaces gives each station its covariates, and its elevation: its own, the terrain's or the model's.
func (h *History) readPlaces(ctx context.Context, st *store.Store) (err error) {
	if h.RasterVersion, err = st.RasterVersion(ctx); err != nil {
		return err
	}
	const pieceBytes = 64 << 20
	pieces, _ := recentPieces.ComputeIfAbsent(st.Pool(), func() (*terrain.Cache, bool) { return terrain.NewCache(pieceBytes), false })
	rasters, err := terrain.Load(ctx, st, pieces, h.RasterVersion)
	if err != nil {
		return err
	}
	if h.query.Model.Settings.BelowSeaLevel {
		rasters = rasters.KeepDepressions()
	}
	orography, err := modelgrid.ModelElevations(ctx, st, h.query.Recipe.Parts[0].Model, positionsOf(h.Stations))
	if err != nil {
		return err
	}
	if rasters.Terrain() != nil {
		h.terrain = new(rasters.Terrain().Bounds())
	}
	h.input.Covariates = rasters.Covariates()
	h.input.Stations = make([]calib.Station, len(h.Stations))
	for s, station := range h.Stations {
		place, err := rasters.Place(ctx, station.LatLon, station.Elevation)
		if err != nil {
			return err
		}
		if !math.IsNaN(orography[s]) {
			station.ModelElevation = orography[s]
		}
		local := func() *calib.Local { return &calib.Local{ModelElevation: station.ModelElevation} }
		place.Elevation, _ = terrain.Elevation(place.Elevation, local, math.NaN)
		h.input.Stations[s] = calib.Station{ID: station.ID, Place: place, ModelElevation: station.ModelElevation}
	}
	return nil
}

// Extent returns where a forecast from this history answers, and false if nothing tells. The
// default margin stops at the edge of a terrain that holds every station, since beyond it
// elevations are guesses and the map would show a step.
func (h *History) Extent() (geo.Extent, bool) {
	settings, positions := h.query.Model.Settings, positionsOf(h.Stations)
	extent, known := settings.ExtentAround(positions)
	if !known || settings.Extent != nil || h.terrain == nil ||
		slices.ContainsFunc(positions, func(at geostat.LatLon) bool { return !h.terrain.Contains(at) }) {
		return extent, known
	}
	return extent.Clip(*h.terrain, positions[0]), true
}
