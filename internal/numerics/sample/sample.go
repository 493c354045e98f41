// Package sample describes a finite set of values as a distribution.
package sample

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
)

// Sorted gives equal mass to each of its values, which are in ascending order. It needs at least one.
type Sorted []float64

// Of copies and sorts the values that are not NaN.
func Of(values []float64) Sorted {
	present := Present(values)
	slices.Sort(present)
	return present
}

// Mean returns the values' mean.
func (s Sorted) Mean() float64 { return stat.Mean(s, nil) }

// StdDev returns the standard deviation, with the divisor n.
func (s Sorted) StdDev() float64 { return math.Sqrt(max(stat.PopVariance(s, nil), 0)) }

// CDF returns the share of the values that are at or below x.
func (s Sorted) CDF(x float64) float64 {
	return float64(sort.Search(len(s), func(i int) bool { return s[i] > x })) / float64(len(s))
}

// Quantile inverts CDF, and takes the middle where that is level at p.
func (s Sorted) Quantile(p float64) float64 {
	rank := p * float64(len(s))
	whole := math.Floor(rank)
	if whole == rank {
		return s.at(whole - 0.5)
	}
	return s.at(whole)
}

// ParentQuantile estimates a quantile of the distribution that the values were drawn from, in
// which the k-th of n is expected at k/(n+1).
func (s Sorted) ParentQuantile(p float64) float64 { return s.at(p*float64(len(s)+1) - 1) }

// at interpolates linearly at an index, which is kept within the values.
func (s Sorted) at(index float64) float64 {
	index = min(max(index, 0), float64(len(s)-1))
	below := int(index)
	above := min(below+1, len(s)-1)
	return s[below] + (index-float64(below))*(s[above]-s[below])
}

// CRPS is E|X − y| − ½E|X − X′|; sorting makes the second term a single sum.
func (s Sorted) CRPS(y float64) float64 {
	n := float64(len(s))
	score := 0.0
	for i, x := range s {
		score += math.Abs(x-y) - (x-y)*(float64(2*i+1)-n)/n
	}
	return score / n
}
