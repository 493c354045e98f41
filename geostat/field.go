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
	// vectors holds each value vector less its drift, then each drift function.
	vectors [][]float64
	// beta holds each vector's drift coefficients. Their covariance is the sum of the outer products of
	// the rows of betaRoot.
	beta, betaRoot [][]float64
	functions      int
	// patches solves each when a place first needs it.
	patches []func() *patch
	// kept holds the matrices that variances need, patch k's at k modulo its length.
	kept []keptBlock
	// whole is the system of a network of one patch, until it is collected.
	whole weak.Pointer[block]
	// leftOut holds the result of leaveOneOut, which serves every vector.
	leftOut func() ([][]float64, []float64)
}

// mostKeptBlocks bounds a field's matrices to some 40 MB. Making one again takes a millisecond or two.
const mostKeptBlocks = 64

type keptBlock struct {
	sync.Mutex
	*block
}

// patch is ordinary kriging on one group of sites.
type patch struct {
	*group
	profile kernel.Profile
	// interpolants are those of the field's vectors.
	interpolants []interpolant
}

// Krige interpolates the data under a covariance. The same arguments give the same field, so they are
// all there is to store. Most of the work for a large network is left until places need it.
func (n *Network) Krige(data Data, c Covariance) (*Field, error) {
	if err := errors.Join(data.check(len(n.points)), c.check(len(n.points))); err != nil {
		return nil, err
	}
	c.Roughness = slices.Clone(c.Roughness)
	f := &Field{network: n, covariance: c, functions: len(data.Drift), kept: make([]keptBlock, min(len(n.patches), mostKeptBlocks))}
	f.own = ownVariances(c.Nugget, n.nuggetFactors(c.Roughness), data.Noise)
	f.leftOut = sync.OnceValues(f.leaveOneOut)
	s := n.newSystem(data.Drift)
	if len(s.usable) == 0 {
		s.blocks = s.blocks[:1] // which shows whether the covariance can be used
	}
	if err := s.factorize(c, f.own); err != nil {
		return nil, err
	}
	if len(n.patches) == 1 {
		f.whole = weak.Make(s.blocks[0])
		defer runtime.KeepAlive(s)
	}
	f.vectors = f.removeDrift(s, data)
	for _, function := range data.Drift {
		f.vectors = append(f.vectors, slices.Clone(function))
	}
	for _, g := range n.patches {
		f.patches = append(f.patches, sync.OnceValue(func() *patch {
			room := rooms.Get().(*kernel.Cholesky)
			defer rooms.Put(room)
			return f.solve(f.factorize(g, room))
		}))
	}
	for v, fit := range f.patches[0]().interpolants {
		if !finite(fit.constant + kernel.Dot(fit.weights, fit.weights) + kernel.Dot(f.vectors[v], f.vectors[v])) {
			return nil, errOverflow
		}
	}
	return f, nil
}

var rooms = sync.Pool{New: func() any { return new(kernel.Cholesky) }}

func (f *Field) solve(b *block) *patch {
	p := &patch{group: b.group, profile: b.profile}
	for _, values := range f.vectors {
		p.interpolants = append(p.interpolants, b.interpolate(values))
	}
	return p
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
func (f *Field) factorize(g *group, room *kernel.Cholesky) *block {
	if b := f.whole.Value(); b != nil {
		return b
	}
	b := &block{group: g, factor: room}
	_ = b.factorize(f.covariance, f.own) // a nugget mends any matrix of a covariance that Krige took
	return b
}

// block returns the system of patch k.
func (f *Field) block(k int) *block {
	kept, g := &f.kept[k%len(f.kept)], f.network.patches[k]
	kept.Lock()
	defer kept.Unlock()
	if kept.block == nil || kept.group != g {
		kept.block = f.factorize(g, new(kernel.Cholesky))
	}
	return kept.block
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
	for k, g := range f.network.patches {
		size += 8 * len(g.indices) * (2*len(f.vectors) + 6)
		if k < len(f.kept) {
			size += 8 * kernel.CholeskyLen(len(g.indices))
		}
	}
	return size
}
