package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// TruncatedNormal is a normal distribution restricted to values from zero up
// (Thorarinsdottir & Gneiting 2010).
type TruncatedNormal struct {
	parent Normal
	kept   float64 // the parent's mass above zero
}

// deepestCut is how many standard deviations below zero the parent's mean may lie.
// Further down the square of the kept mass underflows.
const deepestCut = 20

// NewTruncatedNormal takes the mean and the positive standard deviation before truncation.
func NewTruncatedNormal(mean, stdDev float64) TruncatedNormal {
	mean = max(mean, -deepestCut*stdDev)
	return TruncatedNormal{Normal{mean, stdDev}, normalCDF(mean / stdDev)}
}

// hazard is the inverse Mills ratio at the cut.
func (d TruncatedNormal) hazard() float64 {
	return normalDensity(d.parent.mean/d.parent.stdDev) / d.kept
}

func (d TruncatedNormal) Mean() float64 { return d.parent.mean + d.parent.stdDev*d.hazard() }

func (d TruncatedNormal) StdDev() float64 {
	h := d.hazard()
	return d.parent.stdDev * math.Sqrt(1-h*(h+d.parent.mean/d.parent.stdDev))
}

func (d TruncatedNormal) CDF(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return max(0, 1-normalCDF((d.parent.mean-x)/d.parent.stdDev)/d.kept)
}

func (d TruncatedNormal) Quantile(p float64) float64 {
	if below := 1 - d.kept + p*d.kept; below < 0.5 {
		return max(0, d.parent.Quantile(below))
	}
	return max(0, d.parent.mean-d.parent.stdDev*mathext.NormalQuantile((1-p)*d.kept))
}

func (d TruncatedNormal) CRPS(y float64) float64 {
	score, _, _ := TruncatedNormalCRPS(d.parent.mean, d.parent.stdDev, y)
	return score
}

// TruncatedNormalCRPS returns the score and its derivatives by the parent's parameters.
func TruncatedNormalCRPS(mean, stdDev, y float64) (score, dMean, dStdDev float64) {
	cut := max(mean/stdDev, -deepestCut)
	z := max(y, 0)/stdDev - cut
	kept := normalCDF(cut)
	hazard := normalDensity(cut) / kept
	above := normalCDF(-z) / kept
	excess := normalDensity(z)/kept - z*above
	pair := normalCDF(math.Sqrt2*cut) / (math.SqrtPi * kept * kept)

	standard := z + 2*excess - pair
	dZ := 1 - 2*above
	dCut := 2 * hazard * (pair - excess - hazard)
	score = stdDev*standard + max(-y, 0)
	if cut > -deepestCut {
		dMean = dCut - dZ
	}
	return score, dMean, standard - (z+cut)*dZ - cut*dMean
}
