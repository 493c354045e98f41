package optimize

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize/functions"
)

func TestMinimizeRespectsBounds(t *testing.T) {
	rosenbrock := func(x, gradient []float64) float64 {
		functions.ExtendedRosenbrock{}.Grad(gradient, x)
		return functions.ExtendedRosenbrock{}.Func(x)
	}
	free := math.Inf(-1)
	for _, c := range []struct{ lower, want []float64 }{
		{[]float64{free, free}, []float64{1, 1}},
		{[]float64{0, 0}, []float64{1, 1}},
		{[]float64{2, free}, []float64{2, 4}},
	} {
		got := Minimize(rosenbrock, []float64{-1.2, 1}, c.lower, nil)
		if !got.Converged || !floats.EqualApprox(got.X, c.want, 1e-4) {
			t.Errorf("above %v: %+v, want %v", c.lower, got, c.want)
		}
	}
}

func TestMinimizeReportsFailure(t *testing.T) {
	for name, f := range map[string]Objective{
		"not a number":   func(_, g []float64) float64 { g[0] = 0; return math.NaN() },
		"wrong gradient": func(x, g []float64) float64 { g[0] = -1; return x[0] },
	} {
		if got := Minimize(f, []float64{1}, []float64{0}, nil); got.Converged {
			t.Errorf("%s: converged at %v", name, got.X)
		}
	}
}
