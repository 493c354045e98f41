package calib

import (
	"context"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
)

// scaledFit is the work of fitting a scaledModel.
type scaledFit struct {
	*window
	m        *scaledModel
	stations []int
	// observed and forecast hold each fitted station's totals over its sound pairs.
	observed, forecast []float64
	// priorObserved and priorForecast are added to a station's totals, to shrink its factor
	// to the network's.
	priorObserved, priorForecast float64
}

// mostScaledCases is plenty for ten coefficients; a larger network trains on a sample of stations.
const mostScaledCases = 10000

func fitScaled(ctx context.Context, w *window) (model, error) {
	f := &scaledFit{window: w, m: &scaledModel{Family: familyOf(w.Variable)}, stations: w.trusted()}
	const pairsPerCoefficient = 3
	if len(f.stations) == 0 || informativePairs(w) < pairsPerCoefficient*(scaledMeanTerms+scaledVarianceTerms) || !f.sumStations() {
		return nil, errTooLittleHistory
	}
	if err := f.krige(); err != nil {
		return nil, err
	}
	f.carryToday()
	regressions := f.regressions()
	for setting := range regressions {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if setting != atOwnStation && len(f.stations) < stationsForREML {
			f.m.Fits[setting] = withKrigingVariance(f.m.Fits[atOwnStation])
		} else if f.m.Fits[setting] = regressions[setting].fit(); !isFinite(f.m.Fits[setting].CRPS) {
			return nil, errTooLittleHistory
		}
	}
	f.m.LogFactor.warnAboutNetwork(w)
	return f.m, nil
}

// withKrigingVariance serves new places when there are too few stations to learn from
// leaving them out.
func withKrigingVariance(fit regressionFit) regressionFit {
	fit.Variance = slices.Clone(fit.Variance)
	fit.Variance[scaledVarianceTerms-1] = 1
	return fit
}

// sumStations sets the factors. It reports false when nothing was forecast or observed.
func (f *scaledFit) sumStations() bool {
	priorDays := 1.0
	if f.Variable == Precipitation {
		priorDays = 30
	}
	f.observed, f.forecast = make([]float64, len(f.stations)), make([]float64, len(f.stations))
	for j, s := range f.stations {
		for _, p := range f.pairsAt(s) {
			if !p.flagged {
				f.observed[j], f.forecast[j] = f.observed[j]+p.observed, f.forecast[j]+max(p.mean, 0)
				f.m.Pairs++
			}
		}
		f.priorObserved, f.priorForecast = f.priorObserved+f.observed[j], f.priorForecast+f.forecast[j]
	}
	share := priorDays / float64(f.m.Pairs)
	f.priorObserved, f.priorForecast = share*f.priorObserved, share*f.priorForecast
	for j := range f.stations {
		f.m.Factors = append(f.m.Factors, f.factorWithout(j, &pair{}))
	}
	return f.priorObserved > 0 && f.priorForecast > 0
}

// factorWithout returns station j's factor as it would be without one of its pairs.
func (f *scaledFit) factorWithout(j int, p *pair) float64 {
	return (f.observed[j] - p.observed + f.priorObserved) / (f.forecast[j] - max(p.mean, 0) + f.priorForecast)
}

func (f *scaledFit) krige() (err error) {
	prior := geostat.Covariance{Nugget: 0.03, Slope: 0.0002}
	f.m.Covariates, err = f.m.LogFactor.fitWithCovariates(f.window, f.stations, logs(f.m.Factors), nil, geostat.BrownianOptions{}, prior)
	var stations []int
	var usual []float64
	for s := range f.Stations {
		if means := f.groupMeansAt(s); means != nil {
			stations, usual = append(stations, s), append(usual, max(average(f.Groups.expand(means)), 0))
		}
	}
	f.m.Usual = newWeatherSurface(stations, usual)
	return err
}

func (f *scaledFit) carryToday() {
	means, stdDevs := f.momentsOf(f.Current)
	for s, mean := range means {
		if isFinite(mean) {
			f.m.Sources = append(f.m.Sources, s)
			f.m.Today[0], f.m.Today[1] = append(f.m.Today[0], mean), append(f.m.Today[1], stdDevs[s])
		}
	}
}

// momentsOf returns the ensemble's mean and standard deviation at every station, or NaN.
func (f *scaledFit) momentsOf(members []float64) (means, stdDevs []float64) {
	means, stdDevs = make([]float64, len(f.Stations)), make([]float64, len(f.Stations))
	for s := range f.Stations {
		mean, variance := memberMoments(f.row(members, s))
		if means[s], stdDevs[s] = max(mean, 0), math.Sqrt(variance); math.IsNaN(mean) {
			stdDevs[s] = mean
		}
	}
	return means, stdDevs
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
	means, stdDevs := make([][]float64, len(f.days)), make([][]float64, len(f.days))
	for d, day := range f.days {
		means[d], stdDevs[d] = f.momentsOf(day.Members)
	}
	errs, variances := f.m.LogFactor.Surface.leaveOneOut(f.network, 0)
	usualErrs, _ := f.m.Usual.leaveOneOut(f.network, 0)
	near := newNeighbours(positionsOf(f.places))
	var around blend
	for j := 0; j < len(f.stations); j += 1 + f.m.Pairs/mostScaledCases {
		s := f.stations[j]
		i := indexIn(f.m.Usual.Stations, s)
		near.blend(f.places[s].LatLon, s, &around)
		for _, p := range f.pairsAt(s) {
			if p.flagged {
				continue
			}
			c := scaledCase{
				factor: f.factorWithout(j, &p), usual: f.m.Usual.Data.Values[0][i],
				mean: means[p.day][s], regional: around.wideOf(means[p.day]), stdDev: stdDevs[p.day][s],
			}
			alone := math.IsNaN(c.regional)
			if alone {
				c.regional = c.mean
			}
			if add(atOwnStation, p.observed, c); !isFinite(variances[j]) {
				continue
			}
			c.factor, c.logVariance = factorOf(math.Log(f.m.Factors[j])-errs[j]), variances[j]
			add(onGrid, p.observed, c)
			if c.usual = max(c.usual-usualErrs[i], 0); !alone {
				c.mean, c.stdDev = around.of(means[p.day]), around.of(stdDevs[p.day])
			}
			add(offGrid, p.observed, c)
		}
	}
	return r
}
