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
	low, high := reach(p.Distribution)
	if limits.Allow(low) && limits.Allow(high) {
		return
	}
	censored := limited{p.Distribution, limits}
	p.Distribution = censored
	if censored.material() {
		p.KrigingStdDev = min(p.KrigingStdDev, censored.StdDev())
	}
}

func clamp(x float64, limits *weather.Limits) float64 { return min(max(x, limits.Least), limits.Most) }

// reach returns bounds that no quantile passes. It is called for each pixel of a map, so it
// avoids the special functions that exact moments need.
func reach(d Distribution) (low, high float64) {
	switch d := d.(type) {
	case censoredLogistic:
		return 0, d.fromLatent(d.location + dist.TailStdDevs*d.scale/dist.LogisticScale)
	case interface{ Highest() float64 }: // never negative
		return 0, d.Highest()
	}
	mean := d.Mean()
	margin := dist.TailStdDevs * d.StdDev()
	return mean - margin, mean + margin
}

// limited is a distribution whose mass beyond the limits lies on them.
type limited struct {
	parent Distribution
	limits *weather.Limits
}

// limitedSampleSize is the number of quantiles from which moments and the score are taken,
// which puts them within 1% of a standard deviation.
const limitedSampleSize = 200

// material reports whether enough mass lies beyond the limits to move the moments.
func (d limited) material() bool {
	below := d.parent.CDF(math.Nextafter(d.limits.Least, math.Inf(-1)))
	above := 1 - d.parent.CDF(d.limits.Most)
	return below+above > 0.5/limitedSampleSize
}

// summary returns a distribution with the same moments and score, near enough.
func (d limited) summary() Distribution {
	if !d.material() {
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
