package calib

import (
	"context"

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

// mostScaledCases is plenty for nine coefficients; a larger network trains on a sample of stations.
const mostScaledCases = 5000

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
	if err := f.regress(ctx); err != nil {
		return nil, err
	}
	f.m.LogFactor.warnAboutNetwork(w)
	return f.m, nil
}

// regress fits the settings in turn. They are much alike, so each search starts where the
// one before ended. A network too small to learn from leaving stations out has one fit.
func (f *scaledFit) regress(ctx context.Context) error {
	regressions := f.regressions()
	x, curvature := regressions[atOwnStation].firstGuess()
	lower := make([]float64, len(x))
	copy(lower, regressions[atOwnStation].meanLower)
	const terms = scaledMeanTerms + scaledVarianceTerms
	if len(x) > terms {
		lower[terms] = minGammaShift
	}
	for setting := range regressions {
		if err := ctx.Err(); err != nil {
			return err
		}
		if setting != atOwnStation && len(f.stations) < stationsForREML {
			f.m.Fits[setting], f.m.SeenVariance = f.m.Fits[atOwnStation], 0
			continue
		}
		best := minimize(regressions[setting].meanCRPS, x, lower, curvature)
		if x = best.x; !isFinite(best.value) {
			return errTooLittleHistory
		}
		f.m.Fits[setting] = regressionFit{Mean: x[:scaledMeanTerms], Variance: x[scaledMeanTerms:terms], CRPS: best.value, Converged: best.converged}
		if len(x) > terms {
			f.m.Fits[setting].Shift = x[terms]
		}
	}
	return nil
}

// sumStations sets the factors. It reports false when nothing was forecast or observed.
func (f *scaledFit) sumStations() bool {
	// A month's rain falls on a few days, so its ratio needs far more shrinking than the wind's.
	priorDays := 1.0
	if f.Variable == Precipitation {
		priorDays = 60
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
	for s := range f.Stations {
		if mean, _ := memberMoments(f.row(f.Current, s)); isFinite(mean) {
			f.m.Sources, f.m.Today = append(f.m.Sources, s), append(f.m.Today, max(mean, 0))
		}
	}
}
