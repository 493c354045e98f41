package check

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// clockReach is how far beyond the forecasts' times observations are read, for a clock that is off.
const clockReach = 25 * time.Hour

// loadSeries reads the newest values of one variable in the scope. It returns nil if a model is
// named and has no forecasts there.
func loadSeries(ctx context.Context, st *store.Store, stations []store.Station, model store.Model, spec *weather.Spec, scope Scope) (*series, error) {
	s := &series{spec: spec, model: model.Name, tolerance: int64(model.Settings.Tolerance().Seconds())}
	times := scope.Times
	var ensembles []store.Ensemble
	if model.Name != "" {
		var err error
		if ensembles, err = st.FreshestEnsembles(ctx, model.Name, spec.Name, times, time.Time{}, scope.values()); err != nil || len(ensembles) == 0 {
			return nil, err
		}
		times = store.Span{First: ensembles[len(ensembles)-1].Valid().Add(-clockReach), Last: ensembles[0].Valid().Add(clockReach)}
	}
	observations, err := st.NewestObservations(ctx, spec.Name, times, scope.values())
	if err != nil || len(observations) == 0 {
		return nil, err
	}
	first, last := observations[len(observations)-1].Time, observations[0].Time
	ensembles = slices.DeleteFunc(ensembles, func(e store.Ensemble) bool {
		return e.Valid().Before(first.Add(-clockReach)) || e.Valid().After(last.Add(clockReach))
	})
	period := observations[0].Period
	if len(ensembles) > 0 {
		period = periodOf(spec, model, ensembles[0])
	}
	ensembles = slices.DeleteFunc(ensembles, func(e store.Ensemble) bool { return periodOf(spec, model, e) != period })
	observed := observedTracks(spec, observations, period)
	var keys []int32
	if 2*len(observed) < len(stations) {
		keys = slices.Collect(maps.Keys(observed))
	}
	forecast, err := forecastTracks(ctx, st, ensembles[:min(len(ensembles), 2*scope.values()/len(observed)+1)], keys)
	if err != nil {
		return nil, err
	}
	stations = slices.DeleteFunc(slices.Clone(stations), func(station store.Station) bool { return len(observed[station.Key]) == 0 })
	s.network = newNetwork(stations)
	for _, station := range stations {
		own := observed[station.Key]
		s.observed = append(s.observed, own[own.from(station.LocatedSince.Unix()):])
		s.forecast = append(s.forecast, forecast[station.Key])
	}
	return s, nil
}

// forecastTracks returns the ensembles' means by station key.
func forecastTracks(ctx context.Context, st *store.Store, ensembles []store.Ensemble, keys []int32) (map[int32]track, error) {
	tracks := map[int32]track{}
	err := st.EachStationMean(ctx, ensembles, keys, func(ensemble int, key int32, mean float64) {
		tracks[key] = append(tracks[key], point{ensembles[ensemble].Valid().Unix(), mean})
	})
	for _, points := range tracks {
		slices.SortFunc(points, func(a, b point) int { return int(a.at - b.at) })
	}
	return tracks, err
}

// loadGround reads the terrain within a cell or 2 km of each station, since positions are often rounded.
func loadGround(ctx context.Context, st *store.Store, stations []store.Station) ([]ground, error) {
	grounds := slices.Repeat([]ground{groundOf(nil)}, len(stations))
	rasters, err := terrain.Load(ctx, st, terrain.NewCache(32<<20), terrain.Latest)
	if err != nil || rasters.Terrain() == nil {
		return grounds, err
	}
	layer := rasters.KeepDepressions().Terrain()
	cellLat, cellLon := layer.CellDegrees()
	stepLat, stepLon := max(cellLat, 0.02)/2, max(cellLon, 0.02)/2
	for s, station := range stations {
		var heights []float64
		for i := range 25 {
			at := geostat.LatLon{Lat: station.Lat + float64(i/5-2)*stepLat, Lon: geo.NormalLon(station.Lon + float64(i%5-2)*stepLon)}
			height, err := layer.At(ctx, at)
			if err != nil {
				return nil, err
			}
			heights = append(heights, height)
		}
		if len(sample.Present(heights)) == len(heights) {
			grounds[s] = groundOf(heights)
		}
	}
	return grounds, nil
}
