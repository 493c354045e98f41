package calib

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fieldcast/fieldcast/internal/numerics/optimize"
)

func minimize(f optimize.Objective, start, lower []float64, curvature *mat.SymDense) (best struct{ x []float64 }) {
	best.x = optimize.Minimize(f, start, lower, curvature).X
	return best
}
