package calib

import "math"

// logistic has heavier tails than the normal, much like Student's t with 7 degrees of
// freedom. stdDev must be positive.
type logistic struct{ mean, stdDev float64 }

// logisticScale is the scale parameter for a standard deviation of one: √3/π.
const logisticScale = 0.5513288954217921

func (d logistic) Mean() float64   { return d.mean }
func (d logistic) StdDev() float64 { return d.stdDev }

func (d logistic) CDF(x float64) float64 {
	return 1 / (1 + math.Exp((d.mean-x)/(logisticScale*d.stdDev)))
}

func (d logistic) Quantile(p float64) float64 {
	return d.mean + logisticScale*d.stdDev*math.Log(p/(1-p))
}

func (d logistic) CRPS(y float64) float64 {
	score, _, _ := logisticCRPS(d.mean, d.stdDev, y)
	return score
}

// logisticCRPS returns the score s(z − 2 log F(z) − 1) and its derivatives. The score is
// even in z, so it is taken at |z|, where nothing overflows.
func logisticCRPS(mean, stdDev, y float64) (score, dMean, dStdDev float64) {
	scale := logisticScale * stdDev
	z := math.Abs(y-mean) / scale
	tail := math.Exp(-z)
	standard := z + 2*math.Log(1+tail) - 1
	slope := (1 - tail) / (1 + tail)
	return scale * standard, math.Copysign(slope, mean-y), logisticScale * (standard - z*slope)
}
