package geostat

import (
	"errors"
	"slices"
	"sync"
	"weak"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// Field is the kriging interpolant of one or more value vectors. It never changes, and is safe for
// concurrent use.
type Field struct {
	network    *Network
	covariance Covariance
	// beta holds each vector's drift coefficients. Their covariance is the sum of the outer products of
	// the rows of betaRoot.
	beta, betaRoot [][]float64
	functions      int
	patches        []patch
}

// patch is ordinary kriging on one group of sites.
type patch struct {
	*group
	profile kernel.Profile
	// interpolants are those of each value vector less its drift, then those of each drift function.
	interpolants []interpolant
	// block factorises on first use, as a field that is asked only for means need not keep a matrix.
	block func() *block
}

// Krige interpolates the data under a covariance. The same arguments give the same field, so they are
// all there is to store. The matrix that variances need is made when the first is asked for.
func (n *Network) Krige(data Data, c Covariance) (*Field, error) {
	if err := errors.Join(data.check(len(n.points)), c.check(len(n.points))); err != nil {
		return nil, err
	}
	c.Roughness = slices.Clone(c.Roughness)
	return n.krige(data, c, false)
}

// krige keeps the factorisations if told to.
func (n *Network) krige(data Data, c Covariance, keep bool) (*Field, error) {
	own := ownVariances(c.Nugget, n.nuggetFactors(c.Roughness), data.Noise)
	s := n.newSystem(data.Drift)
	if err := s.factorize(c, own); err != nil {
		return nil, err
	}
	f := &Field{network: n, covariance: c, functions: len(data.Drift)}
	vectors := append(f.removeDrift(s, data), data.Drift...)
	for _, g := range n.patches {
		b := s.blocks[0]
		if b.group != g {
			b = newBlock(g)
			if err := b.factorize(c, own); err != nil {
				return nil, err
			}
		}
		p := patch{group: g, profile: b.profile, block: lazyBlock(b, c, own)}
		if keep {
			p.block = func() *block { return b }
		}
		for _, values := range vectors {
			fit := b.interpolate(values)
			if !finite(fit.constant + kernel.Dot(fit.weights, fit.weights)) {
				return nil, errOverflow
			}
			p.interpolants = append(p.interpolants, fit)
		}
		f.patches = append(f.patches, p)
	}
	return f, nil
}

// removeDrift estimates the drift, and returns the value vectors without it.
func (f *Field) removeDrift(s *system, data Data) (residuals [][]float64) {
	for _, t := range s.drift {
		f.betaRoot = append(f.betaRoot, t.coefficients)
	}
	for _, values := range data.Values {
		beta := s.coefficients(values, f.functions)
		residual := slices.Clone(values)
		for k, function := range data.Drift {
			addScaled(residual, -beta[k], function)
		}
		f.beta = append(f.beta, beta)
		residuals = append(residuals, residual)
	}
	return residuals
}

// lazyBlock does not keep a factorised block alive, and makes it again only if it was collected.
func lazyBlock(factorised *block, c Covariance, own []float64) func() *block {
	g, earlier := factorised.group, weak.Make(factorised)
	return sync.OnceValue(func() *block {
		if b := earlier.Value(); b != nil {
			return b
		}
		b := newBlock(g)
		_ = b.factorize(c, own) // cannot fail: Krige has factorised the same matrix
		return b
	})
}

// DriftCoefficients returns the estimated coefficients of Data.Drift for one of the value vectors.
func (f *Field) DriftCoefficients(vector int) []float64 { return slices.Clone(f.beta[vector]) }

// NuggetAt returns θ₁·ζ(s), the variance that a place shares with no other.
func (f *Field) NuggetAt(at LatLon) float64 { return f.nugget(Site{LatLon: at}.point()) }

func (f *Field) nugget(p kernel.Point) float64 {
	if len(f.covariance.Roughness) == 0 {
		return f.covariance.Nugget
	}
	var found neighbours
	found.find(f.network.tree, p)
	return f.covariance.Nugget * found.smooth(f.covariance.Roughness)
}

// SizeBytes estimates the memory that the field and its network hold once variances have been asked for.
func (f *Field) SizeBytes() int {
	const networkBytesPerSite = 500
	size := networkBytesPerSite * len(f.network.points)
	for _, p := range f.patches {
		size += 8 * (kernel.CholeskyLen(len(p.indices)) + len(p.indices)*(len(p.interpolants)+6))
	}
	return size
}
