package dist

import "math"

// Reach returns bounds beyond each of which lies a mass of at most exp(−rarity). It costs far
// less than quantiles would.
func (d Normal) Reach(rarity float64) (low, high float64) {
	margin := math.Sqrt(2*rarity) * d.stdDev
	return d.mean - margin, d.mean + margin
}

// Reach is as for [Normal].
func (d Logistic) Reach(rarity float64) (low, high float64) {
	margin := rarity * LogisticScale * d.stdDev
	return d.mean - margin, d.mean + margin
}

// Reach is as for [Normal].
func (d TruncatedNormal) Reach(rarity float64) (low, high float64) {
	return 0, max(d.parent.mean, 0) + math.Sqrt(2*rarity)*d.parent.stdDev
}

// Reach is as for [Normal]. It is the Chernoff bound of a gamma variable.
func (d CensoredGamma) Reach(rarity float64) (low, high float64) {
	return 0, d.scale * (d.shape + math.Sqrt(2*rarity*d.shape) + rarity)
}

// Reach is as for [Normal].
func (d Mixture) Reach(rarity float64) (low, high float64) {
	low, high = d.means[0], d.means[0]
	for _, mean := range d.means {
		if mean < low {
			low = mean
		} else if mean > high {
			high = mean
		}
	}
	margin := math.Sqrt(2*rarity) * d.stdDev
	return low - margin, high + margin
}

// Reach is as for [Normal].
func (d CensoredMixture) Reach(rarity float64) (low, high float64) {
	_, high = d.parent.Reach(rarity)
	return 0, max(high, 0)
}
