package geostat

import (
	"errors"
	"runtime"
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
	// own holds the variance that each site shares with no other.
	own []float64
	// whole is the system of a network of one patch, until it is collected.
	whole weak.Pointer[block]
	// beta holds each vector's drift coefficients. Their covariance is the sum of the outer products of
	// the rows of betaRoot.
	beta, betaRoot [][]float64
	functions      int
	patches        []patch
	// leftOut holds the result of leaveOneOut, which serves every vector.
	leftOut func() ([][]float64, []float64)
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
	own := ownVariances(c.Nugget, n.nuggetFactors(c.Roughness), data.Noise)
	s := n.newSystem(data.Drift)
	if err := s.factorize(c, own); err != nil {
		return nil, err
	}
	f := &Field{network: n, covariance: c, own: own, functions: len(data.Drift)}
	f.leftOut = sync.OnceValues(f.leaveOneOut)
	if len(n.patches) == 1 {
		f.whole = weak.Make(s.blocks[0])
		defer runtime.KeepAlive(s)
	}
	vectors := append(f.removeDrift(s, data), data.Drift...)
	var room kernel.Cholesky
	for _, g := range n.patches {
		b, err := f.factorize(g, &room)
		if err != nil {
			return nil, err
		}
		p := patch{group: g, profile: b.profile}
		p.block = sync.OnceValue(func() *block { return f.factorizeAgain(g, new(kernel.Cholesky)) })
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

// factorize returns the system of a patch. It makes it in the given room, unless the network's only
// one is still in memory.
func (f *Field) factorize(g *group, room *kernel.Cholesky) (*block, error) {
	if b := f.whole.Value(); b != nil {
		return b, nil
	}
	b := &block{group: g, factor: room.Resize(len(g.indices))}
	return b, b.factorize(f.covariance, f.own)
}

// factorizeAgain cannot fail, since Krige has factorised the same matrix.
func (f *Field) factorizeAgain(g *group, room *kernel.Cholesky) *block {
	b, _ := f.factorize(g, room)
	return b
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
