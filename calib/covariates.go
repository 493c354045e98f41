package calib

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/geostat"
)

// covariateTerm is one drift function made from a covariate. It is part of the stored format.
type covariateTerm struct {
	// Index is the covariate's place in Input.Covariates.
	Index int
	// Class makes the function 1 where the covariate equals Code, else 0. Otherwise it is the
	// covariate itself, kept within the stations' range from Low to High.
	Class     bool
	Code      float64
	Low, High float64
	// Usual is the function's mean over the stations, and stands in where the value is unknown.
	Usual float64
}

// covariateTrial records what cross-validation made of a covariate. It is part of the stored format.
type covariateTrial struct {
	Index int
	// Gain is the share of the squared leave-one-out error that the covariate removed.
	Gain float64
	Used bool
}

// stationsPerTerm is the least number of stations that must show a drift function's effect.
const stationsPerTerm = 5

func covariateAt(place Place, index int) float64 {
	const largest = 1e30 // beyond it lie only codes for "missing"
	if index >= len(place.Covariates) || !(math.Abs(place.Covariates[index]) < largest) {
		return math.NaN()
	}
	return place.Covariates[index]
}

func (t covariateTerm) at(place Place) float64 {
	switch value := covariateAt(place, t.Index); {
	case math.IsNaN(value):
		return t.Usual
	case !t.Class:
		return min(max(value, t.Low), t.High)
	case value == t.Code:
		return 1
	default:
		return 0
	}
}

// covariateTerms returns the drift functions of one covariate that the stations can support.
func covariateTerms(w *window, stations []int, index int) []covariateTerm {
	var values []float64
	counts := map[float64]int{}
	for _, s := range stations {
		if value := covariateAt(w.places[s], index); !math.IsNaN(value) {
			values = append(values, value)
			counts[value]++
		}
	}
	codes := slices.SortedFunc(maps.Keys(counts), func(a, b float64) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
	if len(values) < 2*stationsPerTerm || len(values)-counts[codes[0]] < stationsPerTerm {
		return nil
	}
	if !w.Covariates[index].Class {
		return []covariateTerm{{Index: index, Low: floats.Min(values), High: floats.Max(values), Usual: average(values)}}
	}
	// Effects are measured against the commonest class, which the rare ones join.
	const mostClasses = 10
	var found []covariateTerm
	for _, code := range codes[1:min(len(codes), mostClasses)] {
		if counts[code] >= stationsPerTerm {
			found = append(found, covariateTerm{Index: index, Class: true, Code: code, Usual: float64(counts[code]) / float64(len(values))})
		}
	}
	return found
}

// fitWithCovariates kriges the values, trying each covariate in turn as a further drift and
// keeping it if it clearly lowers the leave-one-out error.
func (m *localMean) fitWithCovariates(w *window, stations []int, values, noise []float64,
	options geostat.BrownianOptions, prior geostat.Covariance,
) (trials []covariateTrial, err error) {
	m.Profile = newHeightProfile(w, stations)
	if m.Surface, err = fitSurface(w, stations, m.data(w, stations, values, noise), options, prior); err != nil {
		return nil, err
	}
	var errs, variances []float64
	for index := range w.Covariates {
		trial := covariateTrial{Index: index}
		with := localMean{Profile: m.Profile, Covariates: slices.Concat(m.Covariates, covariateTerms(w, stations, index))}
		if count := len(with.Covariates); count > len(m.Covariates) && m.Profile.Terms+count <= maxDriftTerms {
			if errs == nil {
				errs, variances = m.Surface.leaveOneOut(w.network, 0)
			}
			data := with.data(w, stations, values, noise)
			errsWith, variancesWith := m.Surface.with(data).leaveOneOut(w.network, 0)
			trial.Gain, trial.Used = judgeGain(errs, variances, errsWith, variancesWith)
			if trial.Used {
				if with.Surface, err = fitSurface(w, stations, data, options, prior); err != nil {
					return nil, err
				}
				*m, errs = with, nil
			}
		}
		trials = append(trials, trial)
	}
	return trials, nil
}

// judgeGain compares standardised squared errors station by station. A gain counts when it is
// at least 1% and larger than its standard error.
func judgeGain(errs, variances, errsWith, variancesWith []float64) (gain float64, clear bool) {
	const leastGain = 0.01
	var savings []float64
	before := 0.0
	for i, variance := range variances {
		if isFinite(variance + variancesWith[i]) {
			savings = append(savings, (square(errs[i])-square(errsWith[i]))/variance)
			before += square(errs[i]) / variance
		}
	}
	if len(savings) < 2 || before == 0 {
		return 0, false
	}
	mean, stdDev := stat.MeanStdDev(savings, nil)
	gain = floats.Sum(savings) / before
	return gain, gain >= leastGain && mean > stat.StdErr(stdDev, float64(len(savings)))
}

// describeCovariates reports each trial, with the effect of a covariate that is used: for
// each of its units, or for each class against the commonest.
func (m *localMean) describeCovariates(net *network, trials []covariateTrial) []map[string]any {
	described := []map[string]any{}
	for _, trial := range trials {
		entry := map[string]any{"name": net.Covariates[trial.Index].Name, "used": trial.Used, "cross_validated_gain": trial.Gain}
		classes := map[string]float64{}
		for k, term := range m.Covariates {
			if term.Index != trial.Index {
				continue
			}
			effect := m.Surface.kriged(net).DriftCoefficients(0)[m.Profile.Terms+k]
			if term.Class {
				classes[strconv.FormatFloat(term.Code, 'f', -1, 64)] = effect
				entry["class_effects"] = classes
			} else {
				entry["effect"] = effect
			}
		}
		described = append(described, entry)
	}
	return described
}
