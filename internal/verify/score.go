// Package verify scores forecasts against observations: any methods in a replay of history,
// and the forecasts that were really published.
package verify

import (
	"math"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
)

// The paper's two central intervals, which 20 members span with and without their extremes.
const (
	innerLevel = 0.81
	outerLevel = 0.905
)

// score sets one forecast against its observation.
func score(d calib.Distribution, observed float64) store.Score {
	width := func(level float64) float32 { return float32(d.Quantile((1+level)/2) - d.Quantile((1-level)/2)) }
	return store.Score{
		CRPS:     float32(d.CRPS(observed)),
		Error:    float32(d.Mean() - observed),
		AbsError: float32(math.Abs(d.Quantile(0.5) - observed)),
		Width81:  width(innerLevel),
		Width905: width(outerLevel),
		PITLow:   float32(d.CDF(math.Nextafter(observed, math.Inf(-1)))),
		PITHigh:  float32(d.CDF(observed)),
	}
}

// span is where an observation lies in its forecast distribution, from 0 to 1. It has a length
// when the observation falls on a point mass; spreading the case evenly over it keeps a calibrated
// forecast's histogram flat and its coverage nominal (Czado, Gneiting & Held 2009).
type span struct{ low, high float64 }

func pitSpan(s store.Score) span { return span{float64(s.PITLow), float64(s.PITHigh)} }

// rankSpan covers the ranks among the members that the observation could be given.
func rankSpan(c store.Case) span {
	members := float64(c.Members)
	below, atOrBelow := math.Round(float64(c.Raw.PITLow)*members), math.Round(float64(c.Raw.PITHigh)*members)
	return span{below / (members + 1), (atOrBelow + 1) / (members + 1)}
}

// within returns the share of the span in the central interval of the given level.
func (s span) within(level float64) float64 {
	low, high := (1-level)/2, (1+level)/2
	switch {
	case s.low >= low && s.high <= high:
		return 1
	case s.high <= low || s.low >= high:
		return 0
	}
	return (min(s.high, high) - max(s.low, low)) / (s.high - s.low)
}

// addTo counts one case in a histogram of equal bins.
func (s span) addTo(bins []float64) {
	n := float64(len(bins))
	low, high := s.low*n, s.high*n
	first := min(int(low), len(bins)-1)
	if high <= float64(first+1) {
		bins[first]++
		return
	}
	for bin := first; bin < len(bins) && float64(bin) < high; bin++ {
		bins[bin] += (min(high, float64(bin+1)) - max(low, float64(bin))) / (high - low)
	}
}

func isFinite(s store.Score) bool {
	sum := float64(s.CRPS + s.Error + s.AbsError + s.Width81 + s.Width905 + s.PITLow + s.PITHigh)
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}
