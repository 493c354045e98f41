// Package dist holds predictive distributions. Each has Mean, StdDev, CDF, Quantile for a p in
// (0, 1), and CRPS, the continuous ranked probability score of an observation. A function named
// for a distribution's CRPS gives the score's derivatives too, for fitting.
package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Normal is the Gaussian distribution.
type Normal struct{ mean, stdDev float64 }

// NewNormal takes a positive standard deviation.
func NewNormal(mean, stdDev float64) Normal { return Normal{mean, stdDev} }

func (d Normal) Mean() float64              { return d.mean }
func (d Normal) StdDev() float64            { return d.stdDev }
func (d Normal) CDF(x float64) float64      { return normalCDF((x - d.mean) / d.stdDev) }
func (d Normal) Quantile(p float64) float64 { return d.mean + d.stdDev*mathext.NormalQuantile(p) }

func (d Normal) CRPS(y float64) float64 {
	score, _, _ := NormalCRPS(d.mean, d.stdDev, y)
	return score
}

// NormalCRPS returns the score σ(z(2Φ(z) − 1) + 2φ(z) − 1/√π), with z = (y − μ)/σ, and its
// derivatives (Gneiting et al. 2005).
func NormalCRPS(mean, stdDev, y float64) (score, dMean, dStdDev float64) {
	z := (y - mean) / stdDev
	cdf, density := standardNormal(z)
	dMean = 1 - 2*cdf
	dStdDev = 2*density - 1/math.SqrtPi
	return stdDev * (dStdDev - z*dMean), dMean, dStdDev
}

func normalCDF(z float64) float64 { return math.Erfc(z*(-1/math.Sqrt2)) / 2 }

func normalDensity(z float64) float64 {
	return math.Exp(-z*z/2) * (1 / (math.Sqrt2 * math.SqrtPi))
}

const (
	normalTableReach = 9  // standard deviations
	normalTableSteps = 64 // to one standard deviation
)

var normalTable = func() (table [2*normalTableReach*normalTableSteps + 1]struct{ cdf, density float64 }) {
	for i := range table {
		z := float64(i)/normalTableSteps - normalTableReach
		table[i].cdf = normalCDF(z)
		table[i].density = normalDensity(z)
	}
	return table
}()

// standardNormal returns normalCDF(z) and normalDensity(z) to within 1e-11, several times
// faster: fits and maps spend most of their time here. It sums the Taylor series about the
// nearest tabled point, whose terms follow the recurrence of the Hermite polynomials.
func standardNormal(z float64) (cdf, density float64) {
	if inside := math.Abs(z) < normalTableReach; !inside {
		return normalCDF(z), normalDensity(z)
	}
	i := int((z+normalTableReach)*normalTableSteps + 0.5)
	node := float64(i)/normalTableSteps - normalTableReach
	h := z - node
	t1 := -node * h
	hh := h * h
	t2 := (t1*t1 - hh) * (1.0 / 2)
	t3 := t1 * (t2 - hh) * (1.0 / 3)
	t4 := (t1*t3 - hh*t2) * (1.0 / 4)
	at := &normalTable[i]
	return at.cdf + at.density*h*(1+t1*(1.0/2)+t2*(1.0/3)+t3*(1.0/4)), at.density * (1 + t1 + t2 + t3 + t4)
}
