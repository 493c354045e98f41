package calib

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestRegressionRecoversCoefficients(t *testing.T) {
	for name, f := range testFamilies {
		rng := rand.New(rand.NewPCG(7, 8))
		r := regression{family: f, meanLower: []float64{math.Inf(-1), 0, 0}, varianceTerms: 2}
		for range 8000 {
			signal, noise, variance := 3*rng.ExpFloat64(), rng.Float64(), rng.ExpFloat64()
			y := f.distribution(2+0.8*signal, math.Sqrt(1+2*variance), 1.5).Quantile(rng.Float64())
			r.add(y, 1, 0, []float64{1, signal, noise - y/10}, []float64{1, variance})
		}
		fit := r.fit()
		got := []float64{fit.Mean[0] - fit.Shift, fit.Mean[1], fit.Variance[0], fit.Variance[1]}
		want := []float64{2, 0.8, 1, 2}
		if f == censoredGammaFamily {
			want[0] -= 1.5
		}
		if !fit.Converged || fit.Mean[2] != 0 || !floats.EqualApprox(got, want, 0.15) {
			t.Errorf("%s: %+v, want %v and no weight on the term of negative sign", name, fit, want)
		}
	}
}

func TestRegressionSurvivesDegenerateTerms(t *testing.T) {
	for name, f := range testFamilies {
		for _, noise := range []float64{0, 1} {
			rng := rand.New(rand.NewPCG(9, 10))
			r := regression{family: f, meanLower: []float64{0, 0, 0}, varianceTerms: 2}
			for range 200 {
				x := 5 + rng.Float64()
				r.add(x+noise*rng.NormFloat64(), 1, 0, []float64{x, x, 0}, []float64{1, 0})
			}
			fit := r.fit()
			if good := math.Abs(fit.Mean[0]+fit.Mean[1]-fit.Shift/5.5-1) < 0.05 && fit.CRPS < 0.05+0.7*noise; !good {
				t.Errorf("%s with noise %g: %+v", name, noise, fit)
			}
		}
	}
}
