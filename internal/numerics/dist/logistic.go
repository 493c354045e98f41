package dist

import "math"

// Logistic has heavier tails than the normal, much like Student's t with 7 degrees of
// freedom.
type Logistic struct{ mean, stdDev float64 }

// LogisticScale is the scale parameter for a standard deviation of one: √3/π.
const LogisticScale = 0.5513288954217921

// NewLogistic takes a positive standard deviation.
func NewLogistic(mean, stdDev float64) Logistic { return Logistic{mean, stdDev} }

func (d Logistic) Mean() float64   { return d.mean }
func (d Logistic) StdDev() float64 { return d.stdDev }

func (d Logistic) CDF(x float64) float64 {
	return 1 / (1 + math.Exp((d.mean-x)/(LogisticScale*d.stdDev)))
}

func (d Logistic) Quantile(p float64) float64 {
	return d.mean + LogisticScale*d.stdDev*math.Log(p/(1-p))
}

func (d Logistic) CRPS(y float64) float64 {
	score, _, _ := LogisticCRPS(d.mean, d.stdDev, y)
	return score
}

// LogisticCRPS returns the score s(z − 2 log F(z) − 1) and its derivatives. The score is
// even in z, so it is taken at |z|, where nothing overflows.
func LogisticCRPS(mean, stdDev, y float64) (score, dMean, dStdDev float64) {
	scale := LogisticScale * stdDev
	z := math.Abs(y-mean) / scale
	tail := math.Exp(-z)
	standard := z + 2*math.Log(1+tail) - 1
	slope := (1 - tail) / (1 + tail)
	return scale * standard, math.Copysign(slope, mean-y), LogisticScale * (standard - z*slope)
}
