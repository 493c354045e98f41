package geostat

import (
	"errors"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

var errSingular = errors.New("geostat: the covariance matrix is singular")

// block is the ordinary kriging system of a group of sites with covariance matrix K. Its contrast
// precision Q = K⁻¹ − K⁻¹11ᵀK⁻¹/1ᵀK⁻¹1 is K⁻¹ made blind to a constant.
type block struct {
	*group
	profile  kernel.Profile
	variance float64 // the profile at distance zero
	factor   *kernel.Cholesky
	// meanWeights is K⁻¹1/1ᵀK⁻¹1, which estimates the constant; meanPrecision is 1ᵀK⁻¹1.
	meanWeights   []float64
	meanPrecision float64
}

func newBlock(g *group) *block {
	return &block{group: g, factor: new(kernel.Cholesky)}
}

// factorize sets K from the covariance and the own variances of the network's sites. Where crowded
// sites without nugget make K singular, it adds the least nugget that mends it.
func (b *block) factorize(c Covariance, own []float64) error {
	b.profile, b.variance = c.profile(&b.points)
	b.factor.Resize(len(b.indices))
	for _, jitter := range []float64{0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1} {
		ok := b.factor.Factorize(func(j int, column []float64) {
			b.points.Row(column, b.points.At(j), &b.profile)
			column[j] = b.variance*(1+jitter) + own[b.indices[j]]
		})
		if ok {
			b.solveMean()
			return nil
		}
	}
	return errSingular
}

func (b *block) solveMean() {
	n := len(b.indices)
	weights := make([]float64, kernel.Padded(n))
	for i := range n {
		weights[i] = 1
	}
	b.factor.Solve(weights)
	b.meanWeights, b.meanPrecision = weights[:n], 0
	for _, w := range weights {
		b.meanPrecision += w
	}
	for i := range weights {
		weights[i] /= b.meanPrecision
	}
}

// interpolant is constant + Σ weights[i]·K(s, sᵢ).
type interpolant struct {
	constant float64
	weights  []float64
}

// interpolate kriges the block's part of a vector over the network. The weights are Q·values.
func (b *block) interpolate(values []float64) interpolant {
	n := len(b.indices)
	x := make([]float64, kernel.Padded(n))
	origin := values[b.indices[0]] // taken out first, so that a constant comes back exactly
	for k, i := range b.indices {
		x[k] = values[i] - origin
	}
	mean := kernel.Dot(b.meanWeights, x)
	for k := range n {
		x[k] -= mean
	}
	b.factor.Solve(x)
	return interpolant{origin + mean, x[:n]}
}

// precisions returns the diagonal of Q.
func (b *block) precisions() []float64 {
	diagonal := b.factor.InverseDiagonal()
	for k, w := range b.meanWeights {
		diagonal[k] -= w * w * b.meanPrecision
	}
	return diagonal
}
