package calib

import (
	"math"
	"slices"
)

// pastForecasts holds the window's ensembles at every station, by day. Gaps are NaN.
type pastForecasts struct {
	means, stdDevs [][]float64
	// misses holds, for the stations of scaledModel.Usual, the mean less its value kriged
	// from the other stations.
	misses [][]float64
	near   *neighbours
}

func (f *scaledFit) pastForecasts() pastForecasts {
	past := pastForecasts{near: newNeighbours(positionsOf(f.places))}
	for _, day := range f.days {
		means, stdDevs := make([]float64, len(f.Stations)), make([]float64, len(f.Stations))
		for s := range f.Stations {
			mean, variance := memberMoments(f.row(day.Members, s))
			if means[s], stdDevs[s] = max(mean, 0), math.Sqrt(variance); math.IsNaN(mean) {
				stdDevs[s] = mean
			}
		}
		past.means, past.stdDevs = append(past.means, means), append(past.stdDevs, stdDevs)
	}
	filled := make([][]float64, len(f.days))
	var around blend
	for i, s := range f.m.Usual.Stations {
		past.near.blend(f.places[s].LatLon, s, &around)
		for d, means := range past.means {
			filled[d] = append(filled[d], firstFinite(means[s], around.of(means), f.m.Usual.Data.Values[0][i]))
		}
	}
	days := newWeatherSurface(f.m.Usual.Stations, filled...)
	for d := range filled {
		misses, _ := days.leaveOneOut(f.network, d)
		past.misses = append(past.misses, misses)
	}
	return past
}

func firstFinite(values ...float64) float64 {
	for _, value := range values {
		if isFinite(value) {
			return value
		}
	}
	return math.NaN()
}

// regressions trains each setting as it will be used: a station's factor has not seen the
// case's day, and a new place's has not seen the station.
func (f *scaledFit) regressions() (r [settingCount]regression) {
	for setting := range r {
		r[setting] = regression{family: f.m.Family, meanLower: make([]float64, scaledMeanTerms), varianceTerms: scaledVarianceTerms}
		if f.m.Family != censoredGammaFamily {
			r[setting].meanLower[0] = math.Inf(-1)
		}
	}
	add := func(setting int, observed float64, c scaledCase) {
		meanTerms, varianceTerms := c.terms()
		r[setting].add(observed, 1, 0, meanTerms[:], varianceTerms[:])
	}
	past := f.pastForecasts()
	factorMisses, logVariances := f.m.LogFactor.Surface.leaveOneOut(f.network, 0)
	if known := slices.DeleteFunc(slices.Clone(logVariances), func(v float64) bool { return !isFinite(v) }); len(known) > 0 {
		f.m.SeenVariance = average(known)
	}
	usualMisses, _ := f.m.Usual.leaveOneOut(f.network, 0)
	var around blend
	for j := 0; j < len(f.stations); j += 1 + f.m.Pairs/mostScaledCases {
		s := f.stations[j]
		i := indexIn(f.m.Usual.Stations, s)
		past.near.blend(f.places[s].LatLon, s, &around)
		for _, p := range f.pairsAt(s) {
			if p.flagged {
				continue
			}
			means, stdDevs := past.means[p.day], past.stdDevs[p.day]
			c := scaledCase{
				factor: f.factorWithout(j, &p), usual: f.m.Usual.Data.Values[0][i],
				mean: means[s], regional: firstFinite(around.wideOf(means), means[s]), stdDev: stdDevs[s],
			}
			if add(atOwnStation, p.observed, c); !isFinite(logVariances[j]) {
				continue
			}
			c.factor = factorOf(math.Log(f.m.Factors[j]) - factorMisses[j])
			add(onGrid, p.observed, c)
			c.usual, c.mean = max(c.usual-usualMisses[i], 0), max(c.mean-past.misses[p.day][i], 0)
			c.stdDev = firstFinite(around.of(stdDevs), c.stdDev)
			add(offGrid, p.observed, c)
		}
	}
	return r
}
