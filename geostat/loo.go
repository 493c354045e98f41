package geostat

import (
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// LeaveOneOut returns, for each site, its value in the given vector less the prediction from all other
// sites, and the variance of that error, with the site's nugget and noise. The covariance stays as it is;
// the drift is estimated anew. A site that the others cannot predict, because it alone determines a
// drift coefficient, has the error 0 and an infinite variance.
func (f *Field) LeaveOneOut(vector int) (errs, variances []float64, err error) {
	if vector < 0 || vector >= len(f.beta) {
		return nil, nil, fmt.Errorf("geostat: no value vector %d among %d", vector, len(f.beta))
	}
	if len(f.network.points) < 2 {
		return nil, nil, ErrTooFewSites
	}
	all, variances := f.leftOut()
	return slices.Clone(all[vector]), slices.Clone(variances), nil
}

// leaveOneOut uses the short cut of Rippa (1999): the error is αᵢ/Ψᵢᵢ and its variance 1/Ψᵢᵢ. Each site
// is judged within the patch around its core.
func (f *Field) leaveOneOut() (errs [][]float64, variances []float64) {
	variances = make([]float64, len(f.network.points))
	for range f.beta {
		errs = append(errs, make([]float64, len(variances)))
	}
	weights := make([]float64, f.functions)
	var room kernel.Cholesky
	for c, g := range f.network.patches {
		b := f.factorize(g, &room)
		p, precisions := f.solve(b), b.precisions()
		for _, i := range f.network.cores[c].indices {
			k, _ := slices.BinarySearch(p.indices, i)
			for d, function := range p.interpolants[len(errs):] {
				weights[d] = function.weights[k]
			}
			psi := precisions[k] - f.driftVariance(weights)
			if !(psi > 1e-7*precisions[k]) {
				variances[i] = math.Inf(1)
				continue
			}
			variances[i] = 1 / psi
			for v := range errs {
				errs[v][i] = p.interpolants[v].weights[k] / psi
			}
		}
	}
	return errs, variances
}

// driftVariance returns the variance of the estimate of β·x.
func (f *Field) driftVariance(x []float64) float64 {
	var sum float64
	for _, row := range f.betaRoot {
		d := kernel.Dot(row, x)
		sum += d * d
	}
	return sum
}
