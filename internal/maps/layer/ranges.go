package layer

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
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

// OccursIn is false when Ranges show that a forecast's method does not have the layer.
func (l Layer) OccursIn(ranges map[string][2]float64) bool {
	_, known := ranges[l.Name]
	return known || l.Name == Probability || len(ranges) == 0
}

// Style fits a scale with round ends to the Ranges of a run. Its numbers are in unit.
func (l Layer) Style(ranges map[string][2]float64, unit units.Unit) tiles.Style {
	if l.Name == Probability {
		return tiles.Style{Colormap: "probability", High: 1, Pivot: 0.5}
	}
	own, known := ranges[l.Name]
	if !known {
		own = [2]float64{0, 1}
	}
	if mean, known := ranges[Mean]; known && l.Name == RawMean { // so that the two can be compared
		own = mean
	}
	colormap, low, high, reach := "temperature", own[0], own[1], 0.0
	switch {
	case l.isStdDev():
		colormap, high = "uncertainty", max(high, low+0.2)
	case l.Name == Correction:
		high = max(-low, high, 0.5)
		colormap, low = "difference", -high
	case unit.Variable == calib.WindSpeed:
		colormap, low, high = "wind", 0, max(high, 5)
	case unit.Variable == calib.Precipitation:
		colormap, low, high = "precipitation", 0, max(high, 2)
	default: // the terrain reaches beyond the stations, above all upward
		low, high, reach = low-2, high+0.5, 20
	}
	factor, offset := l.Conversion(unit)
	low, high = roundOutward(low*factor+offset, high*factor+offset)
	return tiles.Style{Colormap: colormap, Low: low, High: high, Pivot: offset, Reach: reach * factor}
}

// roundOutward widens a range by at most a tenth at each end.
func roundOutward(low, high float64) (float64, float64) {
	const slack = 1e-9
	exponent := int(math.Floor(math.Log10((high - low) / 10)))
	multiple := 1.0
	for _, larger := range []float64{2, 5} {
		if larger*math.Pow10(exponent) <= (high-low)/10 {
			multiple = larger
		}
	}
	step := multiple * math.Pow10(exponent)
	decimal := func(steps float64) float64 { // dividing gives 0.3 where multiplying would not
		return steps*multiple*math.Pow10(max(exponent, 0))/math.Pow10(max(-exponent, 0)) + 0
	}
	return decimal(math.Floor(low/step + slack)), decimal(math.Ceil(high/step - slack))
}
