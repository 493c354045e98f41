package calib

import (
	"github.com/fieldcast/fieldcast/internal/weather"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
)

// Distribution is a predictive distribution, in the unit of its variable.
type Distribution interface {
	Mean() float64
	StdDev() float64
	// CDF returns the probability of a value at or below x.
	CDF(x float64) float64
	// Quantile returns the x at which CDF reaches p, for p in (0, 1). Where CDF equals p
	// over an interval, as it does between raw members, it returns the interval's middle.
	Quantile(p float64) float64
	// CRPS returns the continuous ranked probability score for the observation y.
	CRPS(y float64) float64
}

// family names a kind of distribution that a regression can be fitted with. Each is set
// by the mean and standard deviation that it has before any truncation or censoring.
// The numbers are stored with forecasts.
type family uint8

const (
	normalFamily          family = 0
	logisticFamily        family = 1
	truncatedNormalFamily family = 2
	censoredGammaFamily   family = 3
)

func (f family) String() string {
	return [...]string{"normal", "logistic", "truncated_normal", "censored_shifted_gamma"}[f]
}

// familyOf returns the usual family for a variable.
func familyOf(v Variable) family {
	return map[weather.Form]family{
		weather.Additive:     normalFamily,
		weather.Scaled:       truncatedNormalFamily,
		weather.Intermittent: censoredGammaFamily,
	}[weather.Of(v).Form]
}

// minStdDev is far below any sensor's resolution, and keeps the formulas finite.
const minStdDev = 1e-4

// distribution returns one of the family. Only the censored gamma reads shift.
func (f family) distribution(mean, stdDev, shift float64) Distribution {
	stdDev = max(stdDev, minStdDev)
	switch f {
	case logisticFamily:
		return dist.NewLogistic(mean, stdDev)
	case truncatedNormalFamily:
		return dist.NewTruncatedNormal(mean, stdDev)
	case censoredGammaFamily:
		return dist.NewCensoredGamma(mean, stdDev, shift)
	default:
		return dist.NewNormal(mean, stdDev)
	}
}

// crps returns the score of f.distribution(mean, stdDev, shift) for the observation y, and
// its derivatives. stdDev must be positive.
func (f family) crps(mean, stdDev, shift, y float64) (score, dMean, dStdDev, dShift float64) {
	switch f {
	case logisticFamily:
		score, dMean, dStdDev = dist.LogisticCRPS(mean, stdDev, y)
	case truncatedNormalFamily:
		score, dMean, dStdDev = dist.TruncatedNormalCRPS(mean, stdDev, y)
	case censoredGammaFamily:
		return dist.CensoredGammaCRPS(mean, stdDev, shift, y)
	default:
		score, dMean, dStdDev = dist.NormalCRPS(mean, stdDev, y)
	}
	return score, dMean, dStdDev, 0
}
