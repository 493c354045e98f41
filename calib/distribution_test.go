package calib

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var testFamilies = map[string]family{
	"normal": normalFamily, "logistic": logisticFamily,
	"truncated normal": truncatedNormalFamily, "censored gamma": censoredGammaFamily,
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func drawParameters(rng *rand.Rand, f family) (mean, stdDev, shift float64) {
	stdDev = logUniform(rng, 0.05, 10)
	if f == censoredGammaFamily {
		return stdDev * logUniform(rng, 0.1, 20), stdDev, stdDev * logUniform(rng, 0.01, 2)
	}
	return 5 * stdDev * rng.NormFloat64(), stdDev, 0
}

func drawMembers(rng *rand.Rand) []float64 {
	members, stdDev := make([]float64, 1+rng.IntN(12)), logUniform(rng, 0.1, 10)
	for k := range members {
		members[k] = math.Round(10*stdDev*rng.NormFloat64()) / 10
	}
	return members
}

func drawMixture(rng *rand.Rand) dist.Mixture {
	means := drawMembers(rng)
	stdDev := logUniform(rng, 0.2, 5)
	var weights []float64
	for range means {
		weights = append(weights, rng.ExpFloat64())
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return dist.NewMixture(weights, means, stdDev)
}

// distributionDraws returns a maker of random instances for every kind of distribution.
func distributionDraws() map[string]func(*rand.Rand) Distribution {
	draws := map[string]func(*rand.Rand) Distribution{
		"empirical":        func(rng *rand.Rand) Distribution { return sample.Of(append(drawMembers(rng), math.NaN())) },
		"mixture":          func(rng *rand.Rand) Distribution { return drawMixture(rng) },
		"censored mixture": func(rng *rand.Rand) Distribution { return drawMixture(rng).Censored() },
		"censored logistic": func(rng *rand.Rand) Distribution {
			mean, stdDev, _ := drawParameters(rng, logisticFamily)
			return newCensoredLogistic(mean/3, stdDev, rng.IntN(2) == 0)
		},
	}
	for name, f := range testFamilies {
		draws[name] = func(rng *rand.Rand) Distribution { return f.distribution(drawParameters(rng, f)) }
	}
	return draws
}

func forEveryDistribution(t *testing.T, draws int, check func(*testing.T, *rand.Rand, Distribution)) {
	for name, draw := range distributionDraws() {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for range draws {
				check(t, rng, draw(rng))
			}
		})
	}
}

// integrateOver integrates f over all of d's range and y, in pieces that end at every jump.
func integrateOver(d Distribution, y float64, f func(x float64) float64) float64 {
	edges := []float64{y, 0}
	for z := -7.0; z <= 7; z += 0.1 {
		edges = append(edges, d.Quantile(dist.NewNormal(0, 1).CDF(z+0.01)))
	}
	slices.Sort(edges)
	sum := 0.0
	for i, edge := range edges[1:] {
		if edge > edges[i] {
			sum += quad.Fixed(f, edges[i], edge, 24, nil, 0)
		}
	}
	return sum
}

func TestQuantileInvertsCDF(t *testing.T) {
	forEveryDistribution(t, 300, func(t *testing.T, rng *rand.Rand, d Distribution) {
		previous := math.Inf(-1)
		for _, p := range []float64{1e-6, 0.01, 0.1, 0.2 + 0.2*rng.Float64(), 0.5, 0.9, 0.99, 1 - 1e-6} {
			x := d.Quantile(p)
			below, at := d.CDF(x-1e-9), d.CDF(x)
			if ordered := x >= previous && below <= p+1e-7 && at >= p-1e-7; !ordered {
				t.Fatalf("%+v: Quantile(%g) = %g, where the CDF goes from %g to %g", d, p, x, below, at)
			}
			previous = x
		}
	})
}

func TestALimitShortOfAQuantileIsNoticed(t *testing.T) {
	forEveryDistribution(t, 300, func(t *testing.T, _ *rand.Rand, d Distribution) {
		for _, rarity := range []float64{beyondMoments, 20} {
			tail := math.Exp(-rarity)
			for _, limits := range []weather.Limits{
				{Least: d.Quantile(tail) + 1e-6, Most: math.Inf(1)},
				{Least: math.Inf(-1), Most: d.Quantile(1-tail) - 1e-6},
			} {
				if staysWithin(d, &limits, rarity+0.01) {
					t.Fatalf("%+v is taken to stay from %g to %g", d, limits.Least, limits.Most)
				}
			}
		}
	})
}

func TestCRPSMatchesIntegral(t *testing.T) {
	forEveryDistribution(t, 25, func(t *testing.T, rng *rand.Rand, d Distribution) {
		for _, y := range []float64{0, d.Mean() + 3*d.StdDev()*rng.NormFloat64()} {
			want := integrateOver(d, y, func(x float64) float64 {
				if x < y {
					return math.Pow(d.CDF(x), 2)
				}
				return math.Pow(1-d.CDF(x), 2)
			})
			if got := d.CRPS(y); !withinShare(got, want, 1e-4) {
				t.Fatalf("%+v: CRPS(%g) = %g, integral %g", d, y, got, want)
			}
		}
	})
}

func TestMomentsMatchIntegrals(t *testing.T) {
	forEveryDistribution(t, 25, func(t *testing.T, _ *rand.Rand, d Distribution) {
		mean := d.Mean()
		tail := func(x float64) float64 {
			if x < mean {
				return -d.CDF(x)
			}
			return 1 - d.CDF(x)
		}
		offset := integrateOver(d, mean, tail)
		variance := integrateOver(d, mean, func(x float64) float64 { return 2 * (x - mean) * tail(x) })
		if math.Abs(offset) > 1e-4*d.StdDev()+1e-12 || !withinShare(d.StdDev(), math.Sqrt(variance), 1e-4) {
			t.Fatalf("%+v: mean %g ± %g, integrals %g ± %g", d, mean, d.StdDev(), mean+offset, math.Sqrt(variance))
		}
	})
}

func withinShare(got, want, share float64) bool {
	return math.Abs(got-want) <= share*math.Abs(want)+1e-9
}

func TestCRPSGradientsMatchFiniteDifferences(t *testing.T) {
	for name, f := range testFamilies {
		rng := rand.New(rand.NewPCG(3, 4))
		for i := range 500 {
			mean, stdDev, shift := drawParameters(rng, f)
			if i%10 == 0 { // beyond the limits at which the parameters are held
				mean = []float64{-30, 150}[i/10%2] * stdDev
			}
			y, h := max(0, mean+2*stdDev*rng.NormFloat64()), 1e-4*stdDev
			score, dMean, dStdDev, dShift := f.crps(mean, stdDev, shift, y)
			at := func(a, b, c float64) float64 { return f.distribution(mean+a, stdDev+b, shift+c).CRPS(y) }
			got := []float64{score, dMean, dStdDev, dShift}
			want := []float64{
				at(0, 0, 0), (at(h, 0, 0) - at(-h, 0, 0)) / (2 * h),
				(at(0, h, 0) - at(0, -h, 0)) / (2 * h), (at(0, 0, h) - at(0, 0, -h)) / (2 * h),
			}
			if !floats.EqualApprox(got, want, 1e-4) {
				t.Fatalf("%s(%g, %g, %g) at %g: score and gradient %v, want %v", name, mean, stdDev, shift, y, got, want)
			}
		}
	}
}

func TestExtremeParametersStayFinite(t *testing.T) {
	for name, f := range testFamilies {
		for _, mean := range []float64{-1e4, -1, 0, 1e-9, 1, 1e4} {
			for _, stdDev := range []float64{0, 1e-3, 1, 1e3} {
				d := f.distribution(mean, stdDev, 0.5)
				values := []float64{d.Mean(), d.StdDev(), d.Quantile(1e-12), d.Quantile(0.5), d.Quantile(1 - 1e-12), d.CDF(1e300), d.CRPS(0), d.CRPS(1e6)}
				if sum := floats.Sum(values); math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Errorf("%s(%g, %g): %v", name, mean, stdDev, values)
				}
				if (f == truncatedNormalFamily || f == censoredGammaFamily) && floats.Min(values) < 0 {
					t.Errorf("%s(%g, %g) goes below zero: %v", name, mean, stdDev, values)
				}
			}
		}
	}
}

func BenchmarkQuantile(b *testing.B) {
	for name, draw := range distributionDraws() {
		rng := rand.New(rand.NewPCG(1, 2))
		all := make([]Distribution, 256)
		for i := range all {
			all[i] = draw(rng)
		}
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				all[i%len(all)].Quantile(0.9)
			}
		})
	}
}
