package dist

import "math"

// TailStdDevs is where the logistic, which has the heaviest tails, leaves a mass below 1e-16.
const TailStdDevs = 21

// Highest returns a value that no quantile passes, more cheaply than the moments would.
func (d CensoredGamma) Highest() float64 {
	return d.scale * (d.shape + TailStdDevs*(math.Sqrt(d.shape)+2))
}

// Highest is as for [CensoredGamma].
func (d TruncatedNormal) Highest() float64 {
	return max(d.parent.mean, 0) + TailStdDevs*d.parent.stdDev
}

// Highest is as for [CensoredGamma].
func (d CensoredMixture) Highest() float64 {
	return max(d.parent.Mean()+TailStdDevs*d.parent.StdDev(), 0)
}
