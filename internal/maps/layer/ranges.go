package layer

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Ranges returns the low and high value of each layer that a forecast has, by name and in
// the variable's own unit. Those of the quantile layer are its 10% and 90% quantiles'.
func Ranges(forecast *calib.Forecast, extent geo.Extent) map[string][2]float64 {
	layers := []Layer{{Name: Quantile, P: 0.1}, {Name: Quantile, P: 0.9}}
	for _, name := range Names() {
		if name != Quantile && name != Probability {
			layers = append(layers, Layer{Name: name})
		}
	}
	places, size := typicalPlaces(forecast, extent), forecast.SmoothLen()
	smooth := make([]float64, len(places)*size)
	forecast.Smooth(places, smooth)
	values := map[string][]float64{}
	for i, place := range places {
		prediction := forecast.Combine(smooth[i*size:][:size], place, nil)
		for _, l := range layers {
			if value := l.Value(prediction); !math.IsNaN(value) && !math.IsInf(value, 0) {
				values[l.Name] = append(values[l.Name], value)
			}
		}
	}
	ranges := map[string][2]float64{}
	for name, all := range values {
		slices.Sort(all)
		outliers := len(all) / 200
		ranges[name] = [2]float64{all[outliers], all[len(all)-1-outliers]}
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
