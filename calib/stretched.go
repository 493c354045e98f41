package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// stretched is a distribution moved to a new mean, with its distances from the mean multiplied by
// a positive factor.
type stretched struct {
	parent                   Distribution
	parentMean, mean, factor float64
}

func (d stretched) Mean() float64              { return d.mean }
func (d stretched) StdDev() float64            { return d.factor * d.parent.StdDev() }
func (d stretched) CDF(x float64) float64      { return d.parent.CDF(d.toParent(x)) }
func (d stretched) CRPS(y float64) float64     { return d.factor * d.parent.CRPS(d.toParent(y)) }
func (d stretched) Quantile(p float64) float64 { return d.fromParent(d.parent.Quantile(p)) }

func (d stretched) toParent(x float64) float64   { return d.parentMean + (x-d.mean)/d.factor }
func (d stretched) fromParent(x float64) float64 { return d.mean + (x-d.parentMean)*d.factor }

// extreme is the greater or the lesser of two stretchings of one draw.
type extreme struct {
	over       weather.Aggregate
	past, rest stretched
}

// extremeOf returns one of the two where the other has no say.
func extremeOf(over weather.Aggregate, past, rest stretched) Distribution {
	const stdDevs = 8
	if apart := past.mean - rest.mean; math.Abs(apart) < stdDevs*math.Abs(past.StdDev()-rest.StdDev()) {
		return extreme{over, past, rest}
	}
	if over.Fold(past.mean, 1, rest.mean) == past.mean {
		return past
	}
	return rest
}

func (d extreme) Quantile(p float64) float64 {
	x := d.past.parent.Quantile(p)
	return d.over.Fold(d.past.fromParent(x), 1, d.rest.fromParent(x))
}

func (d extreme) CDF(x float64) float64 {
	if d.over == weather.Max {
		return min(d.past.CDF(x), d.rest.CDF(x))
	}
	return max(d.past.CDF(x), d.rest.CDF(x))
}

// A map asks for the moments at every pixel, and gets them within 3% of the parent's standard deviation.
func (d extreme) Mean() float64          { return d.sample(24).Mean() }
func (d extreme) StdDev() float64        { return d.sample(24).StdDev() }
func (d extreme) CRPS(y float64) float64 { return d.sample(200).CRPS(y) }

func (d extreme) sample(size int) sample.Sorted {
	quantiles := make(sample.Sorted, size)
	for i := range quantiles {
		quantiles[i] = d.Quantile((float64(i) + 0.5) / float64(size))
	}
	return quantiles
}
