package geostat

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// system is generalised least squares for the drift F over a network's cores, taken as independent.
// With Q the cores' contrast precisions side by side, Ψ = Q − QF(FᵀQF)⁻¹FᵀQ is blind to the whole
// drift: its rows are allowable combinations in the sense of the paper's Eq. 2. With one core it is
// the paper's Ψ, and F with the constant is the paper's P.
type system struct {
	blocks []*block
	// drift is a basis of the usable drift functions, made orthonormal under Q by factorize.
	drift []driftTerm
	// usable is that basis before factorize; freedom is the rank of Ψ.
	usable  []driftTerm
	freedom int
	logDet  float64 // of the contrasts' covariance, up to a constant
}

// driftTerm is a linear combination of the caller's drift functions.
type driftTerm struct {
	coefficients []float64
	values       []float64
	weighted     []float64 // Q·values
}

func (t *driftTerm) addScaled(a float64, u driftTerm) {
	addScaled(t.coefficients, a, u.coefficients)
	addScaled(t.values, a, u.values)
	addScaled(t.weighted, a, u.weighted)
}

// orthonormalize makes t orthogonal to the basis and of length 1. It returns its squared length between
// the two steps.
func (t *driftTerm) orthonormalize(basis []driftTerm) float64 {
	for _, u := range basis {
		t.addScaled(-kernel.Dot(u.weighted, t.values), u)
	}
	squared := kernel.Dot(t.weighted, t.values)
	for _, v := range [][]float64{t.coefficients, t.values, t.weighted} {
		for i := range v {
			v[i] /= math.Sqrt(squared)
		}
	}
	return squared
}

// newSystem keeps the drift functions that are independent on the sites, as long as they leave a
// contrast from which to estimate a variance.
func (n *Network) newSystem(drift [][]float64) *system {
	s := &system{freedom: len(n.points) - len(n.cores)}
	for _, core := range n.cores {
		s.blocks = append(s.blocks, newBlock(core))
	}
	for k, values := range drift {
		t := driftTerm{coefficients: make([]float64, len(drift)), values: n.centred(values)}
		t.coefficients[k] = 1
		t.weighted = slices.Clone(t.values)
		least := max(1e-12*kernel.Dot(t.values, t.values), 1e-24*kernel.Dot(values, values))
		if t.orthonormalize(s.usable) > least && s.freedom > 1 {
			s.usable = append(s.usable, t)
			s.freedom--
		}
	}
	return s
}

// centred returns the values less the mean of their core.
func (n *Network) centred(values []float64) []float64 {
	out := make([]float64, len(values))
	for _, core := range n.cores {
		var sum float64
		for _, i := range core.indices {
			sum += values[i]
		}
		for _, i := range core.indices {
			out[i] = values[i] - sum/float64(len(core.indices))
		}
	}
	return out
}

func (s *system) factorize(c Covariance, own []float64) error {
	s.logDet, s.drift = 0, nil
	for _, b := range s.blocks {
		if err := b.factorize(c, own); err != nil {
			return err
		}
		s.logDet += b.factor.LogDet() + math.Log(b.meanPrecision)
	}
	for _, u := range s.usable {
		t := driftTerm{slices.Clone(u.coefficients), slices.Clone(u.values), s.contrast(u.values)}
		squared := t.orthonormalize(s.drift)
		if !(squared > 0) {
			return errSingular
		}
		s.drift = append(s.drift, t)
		s.logDet += math.Log(squared)
	}
	return nil
}

// contrast returns Q·values.
func (s *system) contrast(values []float64) []float64 {
	out := make([]float64, len(values))
	for _, b := range s.blocks {
		for k, w := range b.interpolate(values).weights {
			out[b.indices[k]] = w
		}
	}
	return out
}

// project returns Ψ·values.
func (s *system) project(values []float64) []float64 {
	out := s.contrast(values)
	for _, t := range s.drift {
		addScaled(out, -kernel.Dot(t.values, out), t.weighted)
	}
	return out
}

// precisions returns the diagonal of Ψ.
func (s *system) precisions(sites int) []float64 {
	out := make([]float64, sites)
	for _, b := range s.blocks {
		for k, q := range b.precisions() {
			out[b.indices[k]] = q
		}
	}
	for _, t := range s.drift {
		for i, w := range t.weighted {
			out[i] -= w * w
		}
	}
	return out
}

// coefficients returns the estimate of the drift's coefficients for a vector of values.
func (s *system) coefficients(values []float64, functions int) []float64 {
	beta := make([]float64, functions)
	if len(s.drift) > 0 {
		weighted := s.contrast(values)
		for _, t := range s.drift {
			addScaled(beta, kernel.Dot(t.values, weighted), t.coefficients)
		}
	}
	return beta
}
