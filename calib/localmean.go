package calib

import (
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
)

// localMean carries a station statistic, such as the paper's ȳ, to places without a station.
// It is part of the stored format.
type localMean struct {
	// Surface kriges the values less the profile's lapse rate times the height.
	Surface *surface
	Profile heightProfile
	// Covariates holds the drift functions that follow the profile's.
	Covariates []covariateTerm
}

// maxDriftTerms bounds a localMean's drift functions, so that they fit on the stack.
const maxDriftTerms = 24

// localMeanPrior is a usual covariance of monthly mean temperatures, in K² and K²/km.
func localMeanPrior() geostat.Covariance { return geostat.Covariance{Nugget: 0.3, Slope: 0.005} }

// data prepares the stations' values for kriging.
func (m *localMean) data(w *window, stations []int, values, noise []float64) geostat.Data {
	data := geostat.Data{
		Values: [][]float64{make([]float64, len(stations))}, Noise: noise,
		Drift: make([][]float64, m.Profile.Terms+len(m.Covariates)),
	}
	for i, s := range stations {
		data.Values[0][i] = values[i] - m.Profile.LapseRate*w.places[s].Elevation
		for k, value := range m.appendDrift(nil, w.places[s]) {
			data.Drift[k] = append(data.Drift[k], value)
		}
	}
	return data
}

func (m *localMean) appendDrift(drift []float64, place Place) []float64 {
	drift = m.Profile.appendDrift(drift, place.Elevation)
	for _, term := range m.Covariates {
		drift = append(drift, term.at(place))
	}
	return drift
}

// at finishes the mean and its kriging variance from the surface's parts.
func (m *localMean) at(net *network, parts []float64, place Place) (mean, variance float64) {
	var buffer [maxDriftTerms]float64
	mean, variance = m.Surface.kriged(net).Combine(parts, m.appendDrift(buffer[:0], place))
	return mean + m.Profile.LapseRate*place.Elevation, max(variance, 0) + m.Profile.variance(place.Elevation)
}

// warnAboutNetwork says what a small or flat network cannot show.
func (m *localMean) warnAboutNetwork(w *window) {
	if n := len(m.Surface.Stations); n < stationsForREML {
		w.warn("only %d of the stations have enough history, so forecasts away from them are a rough guide", n)
	}
	if w.heights == nil && w.spec().LapseRate != 0 {
		w.warn("no station has an elevation, so the forecast takes no account of height")
	}
}

// warnings says when a place is unlike any station.
func (m *localMean) warnings(net *network, place Place) []string {
	const farKm = 150
	warnings := m.Profile.warnings(place)
	var index [1]int
	var squaredKm [1]float64
	m.Surface.neighbours(net).nearest(place.LatLon, index[:], squaredKm[:])
	if km := math.Sqrt(squaredKm[0]); km > farKm {
		warnings = append(warnings, fmt.Sprintf("the nearest station with enough history is %.0f km away", km))
	}
	return warnings
}

func (m *localMean) describe(parameters map[string]any) map[string]any {
	parameters["stations"] = len(m.Surface.Stations)
	parameters["theta_y"] = m.Surface.theta()
	parameters["height_profile"] = map[string]any{
		"shape": m.Profile.String(), "lowest_m": m.Profile.Low, "highest_m": m.Profile.High,
	}
	return parameters
}
