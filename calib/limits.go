package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// keepWithin censors a prediction at its variable's physical limits. A distribution that cannot
// reach them is left as it is.
func (p *Prediction) keepWithin(limits *weather.Limits) {
	p.RawMean = clamp(p.RawMean, limits)
	p.LocalMean = clamp(p.LocalMean, limits)
	if members, ok := p.Distribution.(sample.Sorted); ok {
		for k, value := range members {
			members[k] = clamp(value, limits)
		}
		return
	}
	if staysWithin(p.Distribution, limits, beyondQuantiles) {
		return
	}
	censored := limited{parent: p.Distribution, limits: limits}
	if !staysWithin(p.Distribution, limits, beyondMoments) {
		below := p.Distribution.CDF(math.Nextafter(limits.Least, math.Inf(-1)))
		above := 1 - p.Distribution.CDF(limits.Most)
		censored.material = below+above > 0.5/limitedSampleSize
	}
	if censored.material {
		p.KrigingStdDev = min(p.KrigingStdDev, censored.StdDev())
	}
	p.Distribution = censored
}

// clamp leaves NaN as it is.
func clamp(x float64, limits *weather.Limits) float64 {
	switch {
	case x < limits.Least:
		return limits.Least
	case x > limits.Most:
		return limits.Most
	default:
		return x
	}
}

// Rarities, as −log of a tail's mass: one that no float64 below 1 can ask for, and one too rare to
// show among limitedSampleSize quantiles.
const beyondQuantiles, beyondMoments = 37, 7

// staysWithin reports whether the mass beyond each limit is surely below exp(−rarity). It is called
// for each pixel of a map, so it goes by cheap bounds.
func staysWithin(d Distribution, limits *weather.Limits, rarity float64) bool {
	var low, high float64
	switch d := d.(type) {
	case censoredLogistic:
		high = d.fromLatent(d.location + rarity*d.scale)
	case interface {
		Reach(float64) (low, high float64)
	}:
		low, high = d.Reach(rarity)
	default: // no other has heavier tails than the logistic
		low, high = dist.NewLogistic(d.Mean(), d.StdDev()).Reach(rarity)
	}
	return low >= limits.Least && high <= limits.Most
}

// limited is a distribution whose mass beyond the limits lies on them.
type limited struct {
	parent Distribution
	limits *weather.Limits
	// material is true when that mass is enough to move the moments.
	material bool
}

// limitedSampleSize is the number of quantiles from which moments and the score are taken,
// which puts them within 1% of a standard deviation.
const limitedSampleSize = 200

// summary returns a distribution with the same moments and score, near enough.
func (d limited) summary() Distribution {
	if !d.material {
		return d.parent
	}
	quantiles := make(sample.Sorted, limitedSampleSize)
	for i := range quantiles {
		quantiles[i] = d.Quantile((float64(i) + 0.5) / limitedSampleSize)
	}
	return quantiles
}

func (d limited) Mean() float64              { return clamp(d.summary().Mean(), d.limits) }
func (d limited) StdDev() float64            { return d.summary().StdDev() }
func (d limited) CRPS(y float64) float64     { return d.summary().CRPS(y) }
func (d limited) Quantile(p float64) float64 { return clamp(d.parent.Quantile(p), d.limits) }

func (d limited) CDF(x float64) float64 {
	switch {
	case x < d.limits.Least:
		return 0
	case x >= d.limits.Most:
		return 1
	default:
		return d.parent.CDF(x)
	}
}
