package calib

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// modelGuide lets the weather model's own window mean f̄ sharpen the kriged ȳ where a grid
// gives it: f̄ is kriged with ȳ's weights, and a share of what that misses at the place is
// added to ȳ. It is part of the stored format.
type modelGuide struct {
	// Share is that share, and VarianceLeft the part of the kriging variance that remains.
	Share, VarianceLeft float64
	// Drift holds f̄'s coefficients of the local mean's drift functions.
	Drift []float64
	// FromModelGround is true when f̄ is taken to hold at the model's elevation, not the place's.
	FromModelGround bool
}

// fit adds f̄ to the local mean's surface as a second vector, and learns the share from the
// leave-one-out errors of both. A station whose ȳ lies far from what the others suggest is
// then given less say over its surroundings.
func (g *modelGuide) fit(w *window, mean *localMean, forecastMeans []float64) {
	const priorShare, priorStdDev, priorLeft, usualStdDevs = 0.8, 0.3, 0.5, 2
	old := mean.Surface
	g.FromModelGround = !slices.ContainsFunc(old.Stations, func(s int) bool { return !isFinite(w.Stations[s].ModelElevation) })
	atSeaLevel := make([]float64, len(old.Stations))
	for i, s := range old.Stations {
		atSeaLevel[i] = forecastMeans[i] - mean.Profile.LapseRate*g.ground(w.places[s], w.Stations[s].ModelElevation)
	}
	data := old.Data
	data.Values = [][]float64{data.Values[0], atSeaLevel}
	mean.Surface = old.with(data)

	observed, variances := mean.Surface.leaveOneOut(w.network, 0)
	forecast, _ := mean.Surface.leaveOneOut(w.network, 1)
	var xy, xx, yy, count float64
	data.Noise = make([]float64, len(variances))
	for i, variance := range variances {
		if isFinite(variance) {
			xy, xx, yy = xy+observed[i]*forecast[i]/variance, xx+square(forecast[i])/variance, yy+square(observed[i])/variance
			data.Noise[i] = max(square(observed[i]/usualStdDevs)-variance, 0)
			count++
		}
	}
	const priorWeight = 1 / (priorStdDev * priorStdDev)
	g.Share = min(max((xy+priorWeight*priorShare)/(xx+priorWeight), 0), 1)
	g.VarianceLeft = (yy - 2*g.Share*xy + square(g.Share)*xx + priorLeft) / (count + 1)
	if count > stationsForREML && floats.Max(data.Noise) > 0 {
		mean.Surface = old.with(data)
	}
	g.Drift = mean.Surface.kriged(w.network).DriftCoefficients(1)
}

// ground returns the elevation at which f̄ holds. It may be NaN.
func (g *modelGuide) ground(place Place, modelElevation float64) float64 {
	if g.FromModelGround {
		return modelElevation
	}
	return place.Elevation
}

// missed returns how much warmer f̄ is at a place than its kriged value, or NaN.
func (g *modelGuide) missed(mean *localMean, parts []float64, place Place, forecastMean, modelElevation float64) float64 {
	var buffer [maxDriftTerms]float64
	kriged := parts[1]
	for k, value := range mean.appendDrift(buffer[:0], place) {
		kriged += g.Drift[k] * value
	}
	return forecastMean - mean.Profile.LapseRate*g.ground(place, modelElevation) - kriged
}
