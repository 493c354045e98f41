package dist

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

func TestIncompleteGammaMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		shape := 1e-4 * math.Pow(2e8, rng.Float64())
		x := math.Abs(shape + 4*(1+math.Sqrt(shape))*rng.NormFloat64())
		if got, _ := gammaCDF(shape, x); math.Abs(got-mathext.GammaIncReg(shape, x)) > 1e-9 {
			t.Fatalf("P(%g, %g) = %g, want %g", shape, x, got, mathext.GammaIncReg(shape, x))
		}
	}
}

func TestTabledNormalMatchesExact(t *testing.T) {
	for z := -10.0; z < 10; z += 0.000731 {
		cdf, density := standardNormal(z)
		if math.Abs(cdf-normalCDF(z)) > 1e-11 || math.Abs(density-normalDensity(z)) > 1e-11 {
			t.Fatalf("at %g: %g and %g, want %g and %g", z, cdf, density, normalCDF(z), normalDensity(z))
		}
	}
}
