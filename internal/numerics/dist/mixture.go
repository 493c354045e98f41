package dist

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
)

// Mixture is a weighted sum of normal distributions that share a positive standard
// deviation. The weights sum to one.
type Mixture struct {
	weights, means []float64
	stdDev         float64
}

// NewMixture keeps the slices, which hold one value for each component.
func NewMixture(weights, means []float64, stdDev float64) Mixture {
	return Mixture{weights, means, stdDev}
}

// Censored returns the mixture with its mass below zero moved to zero.
func (d Mixture) Censored() CensoredMixture { return CensoredMixture{d} }

func (d Mixture) Mean() float64 { return floats.Dot(d.weights, d.means) }

func (d Mixture) StdDev() float64 {
	mean := d.Mean()
	variance := d.stdDev * d.stdDev
	for k, w := range d.weights {
		variance += w * (d.means[k] - mean) * (d.means[k] - mean)
	}
	return math.Sqrt(variance)
}

func (d Mixture) CDF(x float64) float64 {
	p := 0.0
	for k, w := range d.weights {
		p += w * normalCDF((x-d.means[k])/d.stdDev)
	}
	return min(p, 1)
}

// Quantile uses Halley's method from the normal approximation, and bisects where a step
// would leave the bracket, as it can between far-apart components.
func (d Mixture) Quantile(p float64) float64 {
	z := mathext.NormalQuantile(p)
	low := floats.Min(d.means) + z*d.stdDev
	high := floats.Max(d.means) + z*d.stdDev
	x := min(max(d.Mean()+z*d.StdDev(), low), high)
	for range 200 {
		excess := -p
		density := 0.0
		slope := 0.0
		for k, w := range d.weights {
			u := (x - d.means[k]) / d.stdDev
			cdf, height := standardNormal(u)
			excess += w * cdf
			density += w * height
			slope -= w * height * u
		}
		if excess > 0 {
			high = x
		} else {
			low = x
		}
		move := excess / density
		next := x - d.stdDev*move/max(1-move*slope/(2*density), 0.5)
		switch {
		case math.Abs(move) < 1e-3:
			return next
		case next > low && next < high:
			x = next
		case high-low < 1e-9*d.stdDev:
			return x
		default:
			x = (low + high) / 2
		}
	}
	return x
}

// CRPS is E|X − y| − ½E|X − X′|, each a sum over components (Grimit et al. 2006).
func (d Mixture) CRPS(y float64) float64 {
	score := 0.0
	for k, w := range d.weights {
		score += w * (meanAbsNormal(y-d.means[k], d.stdDev) - w*d.stdDev/math.SqrtPi)
		for j, other := range d.weights[:k] {
			score -= w * other * meanAbsNormal(d.means[k]-d.means[j], math.Sqrt2*d.stdDev)
		}
	}
	return score
}

// meanAbsNormal returns E|X| for a normal X.
func meanAbsNormal(mean, stdDev float64) float64 {
	cdf, density := standardNormal(mean / stdDev)
	return mean*(2*cdf-1) + 2*stdDev*density
}

// CensoredMixture is max(0, X) for a mixture X.
type CensoredMixture struct{ parent Mixture }

// moments returns the first two moments about zero.
func (d CensoredMixture) moments() (first, second float64) {
	stdDev := d.parent.stdDev
	for k, w := range d.parent.weights {
		mean := d.parent.means[k]
		above := normalCDF(mean / stdDev)
		part := mean*above + stdDev*normalDensity(mean/stdDev)
		first += w * part
		second += w * (mean*part + stdDev*stdDev*above)
	}
	return max(first, 0), second
}

func (d CensoredMixture) Mean() float64 {
	first, _ := d.moments()
	return first
}

func (d CensoredMixture) StdDev() float64 {
	first, second := d.moments()
	return math.Sqrt(max(second-first*first, 0))
}

func (d CensoredMixture) CDF(x float64) float64 {
	if x < 0 {
		return 0
	}
	return d.parent.CDF(x)
}

func (d CensoredMixture) Quantile(p float64) float64 { return max(0, d.parent.Quantile(p)) }

// CRPS takes from the parent's score the integral of CDF² below zero, which has no closed form.
func (d CensoredMixture) CRPS(y float64) float64 {
	score := d.parent.CRPS(max(y, 0)) + max(-y, 0)
	low := floats.Min(d.parent.means) - 5*d.parent.stdDev
	if low >= 0 {
		return score
	}
	squared := func(x float64) float64 {
		p := d.parent.CDF(x)
		return p * p
	}
	nodes := 8 + int(min(-2*low/d.parent.stdDev, 500))
	return max(score-quad.Fixed(squared, low, 0, nodes, nil, 0), 0)
}
