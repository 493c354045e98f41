package calib

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// normal is the Gaussian distribution. stdDev must be positive.
type normal struct{ mean, stdDev float64 }

func (d normal) Mean() float64              { return d.mean }
func (d normal) StdDev() float64            { return d.stdDev }
func (d normal) CDF(x float64) float64      { return normalCDF((x - d.mean) / d.stdDev) }
func (d normal) Quantile(p float64) float64 { return d.mean + d.stdDev*mathext.NormalQuantile(p) }

func (d normal) CRPS(y float64) float64 {
	score, _, _ := normalCRPS(d.mean, d.stdDev, y)
	return score
}

// normalCRPS returns the score and its derivatives (Gneiting et al. 2005).
func normalCRPS(mean, stdDev, y float64) (score, dMean, dStdDev float64) {
	z := (y - mean) / stdDev
	dMean = -math.Erf(z * (1 / math.Sqrt2))
	dStdDev = 2*normalDensity(z) - 1/math.SqrtPi
	return stdDev * (dStdDev - z*dMean), dMean, dStdDev
}

func normalCDF(z float64) float64 { return math.Erfc(z*(-1/math.Sqrt2)) / 2 }

func normalDensity(z float64) float64 {
	return math.Exp(-z*z/2) * (1 / (math.Sqrt2 * math.SqrtPi))
}
