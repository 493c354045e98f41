package calib

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
)

// empirical gives equal mass to each of its values, which are sorted. It needs at least one.
type empirical []float64

// newEmpirical copies the members that are not missing.
func newEmpirical(members []float64) empirical {
	values := slices.DeleteFunc(slices.Clone(members), math.IsNaN)
	slices.Sort(values)
	return values
}

func (d empirical) Mean() float64   { return stat.Mean(d, nil) }
func (d empirical) StdDev() float64 { return math.Sqrt(max(stat.PopVariance(d, nil), 0)) }

func (d empirical) CDF(x float64) float64 {
	return float64(sort.Search(len(d), func(i int) bool { return d[i] > x })) / float64(len(d))
}

func (d empirical) Quantile(p float64) float64 {
	rank := p * float64(len(d))
	i := min(int(rank), len(d)-1)
	if i > 0 && float64(i) == rank {
		return (d[i-1] + d[i]) / 2
	}
	return d[i]
}

// CRPS is E|X − y| − ½E|X − X′|; sorting makes the second term a single sum.
func (d empirical) CRPS(y float64) float64 {
	n, score := float64(len(d)), 0.0
	for i, x := range d {
		score += math.Abs(x-y) - (x-y)*(float64(2*i+1)-n)/n
	}
	return score / n
}
