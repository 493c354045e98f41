// Package optimize minimises smooth functions under lower bounds.
package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Objective returns a function's value at x and overwrites gradient with its gradient.
type Objective func(x, gradient []float64) float64

// Minimum is where a search ended. It is the best point seen, converged or not.
type Minimum struct {
	X         []float64
	Value     float64
	Converged bool
}

const (
	// minimizeTolerance is the share of the value that a further step must promise to save.
	minimizeTolerance = 1e-8
	maxMinimizeSteps  = 300
)

// Minimize searches for the least f with x ≥ lower, where −Inf means unbounded. It is BFGS
// with each step solved under the bounds, which gonum's optimizers do not offer. curvature
// is a guess at the Hessian, and is overwritten; a fair one saves most evaluations, and nil
// means the identity.
func Minimize(f Objective, start, lower []float64, curvature *mat.SymDense) Minimum {
	n := len(start)
	if curvature == nil {
		curvature = mat.NewSymDense(n, nil)
		for i := range n {
			curvature.SetSym(i, i, 1)
		}
	}
	best := Minimum{X: make([]float64, n)}
	for i := range start {
		best.X[i] = max(start[i], lower[i])
	}
	gradient := make([]float64, n)
	nextGradient := make([]float64, n)
	best.Value = f(best.X, gradient)
	for range maxMinimizeSteps {
		step := BoundedStep(curvature, gradient, floats.SubTo(make([]float64, n), lower, best.X))
		slope := floats.Dot(gradient, step)
		if math.IsNaN(slope + best.Value) {
			break
		}
		if -slope <= minimizeTolerance*max(math.Abs(best.Value), 1e-3) {
			best.Converged = true
			break
		}
		from := best.X
		if !best.descend(f, step, slope, lower, nextGradient) {
			break
		}
		floats.SubTo(step, best.X, from)
		updateCurvature(curvature, step, floats.SubTo(gradient, nextGradient, gradient))
		gradient, nextGradient = nextGradient, gradient
	}
	return best
}

// descend moves along step, shortened until the value falls enough (Armijo's rule).
func (m *Minimum) descend(f Objective, step []float64, slope float64, lower, gradient []float64) bool {
	x := make([]float64, len(step))
	for length := 1.0; length > 1e-14; {
		for i := range x {
			x[i] = max(m.X[i]+length*step[i], lower[i])
		}
		value := f(x, gradient)
		if value <= m.Value+1e-4*length*slope {
			m.X, m.Value = x, value
			return true
		}
		// Go to the least of the parabola through what is known, within reason.
		shrink := -slope * length / (2 * (value - m.Value - slope*length))
		if math.IsNaN(shrink) {
			shrink = 0
		}
		length *= min(max(shrink, 0.1), 0.5)
	}
	return false
}

// updateCurvature applies the BFGS update with Powell's damping, which keeps the matrix
// positive definite. It overwrites change, the gradient's change over step.
func updateCurvature(curvature *mat.SymDense, step, change []float64) {
	n := len(step)
	expected := mat.NewVecDense(n, nil)
	expected.MulVec(curvature, mat.NewVecDense(n, step))
	modelled := floats.Dot(step, expected.RawVector().Data)
	seen := floats.Dot(step, change)
	if modelled <= 0 {
		return
	}
	if seen < 0.2*modelled {
		share := 0.8 * modelled / (modelled - seen)
		floats.Scale(share, change)
		floats.AddScaled(change, 1-share, expected.RawVector().Data)
		seen = 0.2 * modelled
	}
	curvature.SymRankOne(curvature, -1/modelled, expected)
	curvature.SymRankOne(curvature, 1/seen, mat.NewVecDense(n, change))
}

// BoundedStep minimises gᵀd + ½dᵀHd over d ≥ lower by the active-set method. No bound may
// be positive. With H = XᵀX and g = −Xᵀy this is bounded least squares.
func BoundedStep(h *mat.SymDense, g, lower []float64) []float64 {
	n := len(g)
	d := make([]float64, n)
	held := make([]bool, n)
	for i := range held {
		held[i] = lower[i] == 0 && g[i] >= 0
	}
	slope := slices.Clone(g)
	for range 4*n + 4 {
		move := freeNewtonStep(h, slope, held)
		length, blocked := 1.0, -1
		for i, m := range move {
			if m < 0 && d[i]+length*m < lower[i] {
				length = (lower[i] - d[i]) / m
				blocked = i
			}
		}
		floats.AddScaled(d, length, move)
		mat.NewVecDense(n, slope).MulVec(h, mat.NewVecDense(n, d))
		floats.Add(slope, g)
		if blocked >= 0 {
			d[blocked], held[blocked] = lower[blocked], true
			continue
		}
		release, steepest := -1, 0.0
		for i := range held {
			if held[i] && slope[i] < steepest {
				release, steepest = i, slope[i]
			}
		}
		if release < 0 {
			break
		}
		held[release] = false
	}
	return d
}

// freeNewtonStep solves Hd = −g in the coordinates that are not held. A little is added to
// the diagonal, so that equal or all-zero predictors do no harm. It gives NaN if H has any.
func freeNewtonStep(h *mat.SymDense, g []float64, held []bool) []float64 {
	n := len(g)
	system := mat.NewSymDense(n, nil)
	right := make([]float64, n)
	unit := make([]float64, n) // scales the diagonal to one; zero where held
	for i := range n {
		if !held[i] && h.At(i, i) > 0 {
			unit[i] = 1 / math.Sqrt(h.At(i, i))
		}
		for j := range i {
			system.SetSym(j, i, h.At(j, i)*unit[i]*unit[j])
		}
		right[i] = -g[i] * unit[i]
	}
	d := make([]float64, n)
	var factor mat.Cholesky
	for ridge := 1e-10; ridge < 10; ridge *= 100 {
		for i := range n {
			system.SetSym(i, i, 1+ridge)
		}
		if factor.Factorize(system) && factor.SolveVecTo(mat.NewVecDense(n, d), mat.NewVecDense(n, right)) == nil {
			floats.Mul(d, unit)
			return d
		}
	}
	floats.AddConst(math.NaN(), d)
	return d
}
