package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// CensoredGamma is max(0, X − shift) for a gamma variable X, so it has a mass at zero
// (Scheuerer & Hamill 2015).
type CensoredGamma struct{ shape, scale, shift float64 }

// The limits of X's mean over its standard deviation. Beyond them X is as good as zero,
// or as good as certain.
const (
	minGammaRatio = 0.01
	maxGammaRatio = 100
)

// NewCensoredGamma takes the mean and standard deviation of X, and a shift of zero or more.
func NewCensoredGamma(mean, stdDev, shift float64) CensoredGamma {
	mean = max(mean, minGammaRatio*stdDev)
	stdDev = max(stdDev, mean/maxGammaRatio)
	ratio := mean / stdDev
	return CensoredGamma{shape: ratio * ratio, scale: stdDev / ratio, shift: shift}
}

// moments returns the first two moments about zero, for a scale of one.
func (d CensoredGamma) moments() (first, second float64) {
	k, c := d.shape, d.shift/d.scale
	dry, step := gammaCDF(k, c)
	first = (k-c)*(1-dry) + k*step
	second = ((k-c)*(k-c)+k)*(1-dry) + k*step*(k+1-c)
	return max(first, 0), second
}

func (d CensoredGamma) Mean() float64 {
	first, _ := d.moments()
	return d.scale * first
}

func (d CensoredGamma) StdDev() float64 {
	first, second := d.moments()
	return d.scale * math.Sqrt(max(second-first*first, 0))
}

func (d CensoredGamma) CDF(x float64) float64 {
	if x < 0 {
		return 0
	}
	p, _ := gammaCDF(d.shape, (x+d.shift)/d.scale)
	return p
}

func (d CensoredGamma) Quantile(p float64) float64 {
	if p <= d.CDF(0) {
		return 0
	}
	return max(0, d.scale*gammaQuantile(d.shape, p)-d.shift)
}

func (d CensoredGamma) CRPS(y float64) float64 {
	score, _, _, _ := d.crps(y)
	return score
}

// crps returns the score, in the closed form of Scheuerer & Hamill 2015, and its derivatives.
func (d CensoredGamma) crps(y float64) (score, dShape, dScale, dShift float64) {
	k := d.shape
	c := d.shift / d.scale
	u := (max(y, 0) + d.shift) / d.scale
	g := newGammaShape(k)
	twice := newGammaShape(2 * k)
	cut := g.at(c)
	obs := cut
	if y > 0 {
		obs = g.at(u)
	}
	pair := twice.at(2 * c)
	// Γ(k+½)/(√π Γ(k)) is half the mean difference of two draws; by the duplication
	// formula it needs only Γ(k) and Γ(2k).
	gini := math.Exp(twice.logGamma - 2*g.logGamma + math.Log(k) - 2*k*math.Ln2)
	dGini := gini * (2*twice.digamma - 2*g.digamma + 1/k - 2*math.Ln2)

	inner := 1 + cut.p*(cut.p-2*cut.step) - 2*(obs.p-obs.step)
	dInner := 2*cut.dP*(cut.p-cut.step) - 2*cut.p*cut.dStep - 2*(obs.dP-obs.dStep)
	dU := 2*obs.p - 1
	dC := -cut.p * cut.p
	standard := u*dU + c*dC + k*inner - gini*(1-pair.p)
	dK := 2*u*obs.dP - 2*c*cut.p*cut.dP + inner + k*dInner - dGini*(1-pair.p) + 2*gini*pair.dP
	return d.scale*max(standard, 0) + max(-y, 0), d.scale * dK, standard - u*dU - c*dC, dU + dC
}

// CensoredGammaCRPS returns the score and its derivatives by the arguments of NewCensoredGamma.
func CensoredGammaCRPS(mean, stdDev, shift, y float64) (score, dMean, dStdDev, dShift float64) {
	d := NewCensoredGamma(mean, stdDev, shift)
	score, dShape, dScale, dShift := d.crps(y)
	byShape := dShape * d.shape
	byScale := dScale * d.scale
	switch {
	case mean < minGammaRatio*stdDev:
		return score, 0, byScale / stdDev, dShift
	case mean > maxGammaRatio*stdDev:
		return score, byScale / mean, 0, dShift
	}
	return score, (2*byShape - byScale) / mean, 2 * (byScale - byShape) / stdDev, dShift
}

// gammaQuantile inverts gammaCDF by Halley's method in log x. It is several times faster
// than mathext.GammaIncRegInv, which matters at one call a pixel.
func gammaQuantile(shape, p float64) float64 {
	p = min(p, 1-1e-9) // nearer to one, the series has too few digits
	logGamma, _ := math.Lgamma(shape + 1)
	// P(k, x) < xᵏ/Γ(k+1) gives a lower bound, which is tight for small x.
	x := math.Exp((math.Log(p) + logGamma) / shape)
	if x < 1e-12 {
		return x
	}
	// The Wilson–Hilferty approximation is better for the rest.
	root := 1 - 1/(9*shape) + mathext.NormalQuantile(p)/(3*math.Sqrt(shape))
	x = max(x, shape*root*root*root)
	for range 100 {
		step := math.Exp(shape*math.Log(x) - x - logGamma)
		move := (incompleteGamma(shape, x, step) - p) / (shape * step)
		move /= max(1-move*(shape-x)/2, 0.5)
		x *= math.Exp(-min(max(move, -1), 1))
		if math.Abs(move)*(1+math.Sqrt(shape)) < 1e-4 {
			break
		}
	}
	return x
}
