package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// This file has the regularised incomplete gamma function P(k, x) with its derivative by k,
// which mathext lacks. Both come from the power series, whose terms are all positive.

const gammaTolerance = 1e-15

// gammaCDF returns P(shape, x), and step = P(shape, x) − P(shape+1, x).
func gammaCDF(shape, x float64) (p, step float64) {
	switch {
	case x <= 0:
		return 0, 0
	case math.IsInf(x, 1):
		return 1, 0
	}
	logGamma, _ := math.Lgamma(shape + 1)
	step = math.Exp(shape*math.Log(x) - x - logGamma)
	return incompleteGamma(shape, x, step), step
}

// beyondGamma reports whether x is so far out that P(shape, x) rounds to one.
func beyondGamma(shape, x, step float64) bool { return x > shape+1 && shape*step < gammaTolerance }

// incompleteGamma returns P(shape, x), given the series' first term xᵏe⁻ˣ/Γ(k+1).
func incompleteGamma(shape, x, step float64) float64 {
	if beyondGamma(shape, x, step) {
		return 1
	}
	sum := step
	for k, term := shape+1, step; term > gammaTolerance*sum; k++ {
		term *= x / k
		sum += term
	}
	return min(sum, 1)
}

// gammaShape holds log Γ(k+1) and its derivative, which all evaluations at one k share.
type gammaShape struct{ shape, logGamma, digamma float64 }

func newGammaShape(shape float64) gammaShape {
	logGamma, _ := math.Lgamma(shape + 1)
	return gammaShape{shape, logGamma, mathext.Digamma(shape + 1)}
}

// gammaPoint holds the results of gammaCDF and their derivatives by the shape.
type gammaPoint struct{ p, step, dP, dStep float64 }

func (g gammaShape) at(x float64) gammaPoint {
	if x <= 0 {
		return gammaPoint{}
	}
	logX := math.Log(x)
	step := math.Exp(g.shape*logX - x - g.logGamma)
	if beyondGamma(g.shape, x, step) {
		return gammaPoint{p: 1}
	}
	dLogTerm := logX - g.digamma
	point := gammaPoint{step, step, step * dLogTerm, step * dLogTerm}
	for k, term := g.shape+1, step; term > gammaTolerance*point.p; k++ {
		inverse := 1 / k
		term *= x * inverse
		dLogTerm -= inverse
		point.p += term
		point.dP += term * dLogTerm
	}
	return point
}
