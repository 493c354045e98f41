package scenario

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
)

// Summary holds the statistics of each scenario over all its places and leads.
type Summary struct{ Min, Max, Mean sample.Sorted }

// Summarise gives the summary of a set, or of some of its leads.
func (s Set) Summarise() Summary {
	draws := len(s[0])
	summary := Summary{make(sample.Sorted, draws), make(sample.Sorted, draws), make(sample.Sorted, draws)}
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
