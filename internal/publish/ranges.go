package publish

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// layerRanges returns the low and high value of each map layer that a forecast has, in the
// variable's own unit. They are stored with it under the layers' names, so that a scale can be
// fitted to a run without loading its forecasts.
func layerRanges(forecast *calib.Forecast, extent geo.Extent) map[string][2]float64 {
	values := map[string][]float64{}
	add := func(layer string, value float64) {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			values[layer] = append(values[layer], value)
		}
	}
	places, size := typicalPlaces(forecast, extent), forecast.SmoothLen()
	smooth := make([]float64, len(places)*size)
	forecast.Smooth(places, smooth)
	for i, place := range places {
		p := forecast.Combine(smooth[i*size:][:size], place, nil)
		if p.Distribution == nil {
			continue
		}
		add("mean", p.Distribution.Mean())
		add("sd", p.Distribution.StdDev())
		add("kriging_sd", p.KrigingStdDev)
		add("local_mean", p.LocalMean)
		add("local_uncertainty", p.LocalStdDev)
		add("raw_mean", p.RawMean)
		add("correction", p.Distribution.Mean()-p.RawMean)
		add("quantile", p.Distribution.Quantile(0.1))
		add("quantile", p.Distribution.Quantile(0.9))
	}
	ranges := map[string][2]float64{}
	for layer, all := range values {
		slices.Sort(all)
		outliers := len(all) / 200
		ranges[layer] = [2]float64{all[outliers], all[len(all)-1-outliers]}
	}
	return ranges
}

// typicalPlaces returns some of the stations, a lattice over the extent, and, because
// mountains rise above their stations, some places as high as the highest station.
func typicalPlaces(forecast *calib.Forecast, extent geo.Extent) []calib.Place {
	const mostStations, side, summits = 128, 6, 4
	stations := slices.DeleteFunc(forecast.Stations(), func(s calib.StationSummary) bool { return !extent.Contains(s.LatLon) })
	unknown := slices.Repeat([]float64{math.NaN()}, len(forecast.Covariates()))
	var places []calib.Place
	for i := 0; i < len(stations); i += 1 + len(stations)/mostStations {
		places = append(places, stations[i].Place)
	}
	for i := range side * side {
		at := geostat.LatLon{
			Lat: extent.South + (extent.North-extent.South)*float64(i/side)/(side-1),
			Lon: geo.NormalLon(extent.West + (extent.East-extent.West)*float64(i%side)/(side-1)),
		}
		places = append(places, calib.Place{LatLon: at, Elevation: math.NaN(), Covariates: unknown})
	}
	stations = slices.DeleteFunc(stations, func(s calib.StationSummary) bool { return math.IsNaN(s.Elevation) })
	slices.SortStableFunc(stations, func(a, b calib.StationSummary) int { return cmp.Compare(b.Elevation, a.Elevation) })
	for _, station := range stations[:min(summits, len(stations))] {
		station.Elevation = stations[0].Elevation
		places = append(places, station.Place)
	}
	return places
}
