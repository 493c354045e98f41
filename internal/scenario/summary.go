package scenario

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Sample is one statistic's value in each scenario, in ascending order.
type Sample []float64

// Summary holds the statistics of each scenario over all its places and leads.
type Summary struct{ Min, Max, Mean Sample }

// Summarise gives the summary of a set, or of some of its leads.
func (s Set) Summarise() Summary {
	draws := len(s[0])
	summary := Summary{make(Sample, draws), make(Sample, draws), make(Sample, draws)}
	for d := range draws {
		summary.Min[d], summary.Max[d] = s[0][d][0], s[0][d][0]
		for _, lead := range s {
			summary.Min[d] = min(summary.Min[d], floats.Min(lead[d]))
			summary.Max[d] = max(summary.Max[d], floats.Max(lead[d]))
			summary.Mean[d] += floats.Sum(lead[d]) / float64(len(lead[d])*len(s))
		}
	}
	slices.Sort(summary.Min)
	slices.Sort(summary.Max)
	slices.Sort(summary.Mean)
	return summary
}

// Quantile interpolates between the values, the k-th of n standing at k/(n+1).
func (s Sample) Quantile(p float64) float64 {
	position := min(max(p*float64(len(s)+1)-1, 0), float64(len(s)-1))
	below := int(position)
	return s[below] + (position-float64(below))*(s[min(below+1, len(s)-1)]-s[below])
}

// CDF returns the share of the values that are at or below x.
func (s Sample) CDF(x float64) float64 {
	return float64(sort.Search(len(s), func(i int) bool { return s[i] > x })) / float64(len(s))
}
