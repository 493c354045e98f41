package geostat

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// simulated returns n sites at the density of 500 in Germany, with data.
func simulated(n int) ([]Site, Data) {
	rng := rand.New(rand.NewPCG(10, 10))
	sites := scatter(rng, n, 7*math.Sqrt(float64(n)/500))
	return sites, hills(rng, sites)
}

// BenchmarkFitTwoFields is the paper's section 3: from the sites to both fields, one with a drift.
func BenchmarkFitTwoFields(b *testing.B) {
	for _, n := range []int{421, 500, 900, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			sites, all := simulated(n)
			for b.Loop() {
				net := must(NewNetwork(sites, 0))
				for _, data := range []Data{{Values: all.Values[:1], Drift: all.Drift}, {Values: all.Values[1:]}} {
					must(net.Krige(data, must(net.FitBrownian(data, BrownianOptions{LocalNugget: true}))))
				}
			}
		})
	}
}

func BenchmarkFitExponential(b *testing.B) {
	sites, _ := simulated(421)
	net := must(NewNetwork(sites, 0))
	values := must(net.Simulate(Covariance{Nugget: 1, Sill: 2, RangeKm: 200, HeightRangeM: 2000}, 1, 1))[0]
	for b.Loop() {
		must(net.FitExponential(values))
	}
}

func fitted(n int) ([]Site, Data, Covariance) {
	sites, data := simulated(n)
	data.Values = data.Values[:1]
	return sites, data, must(must(NewNetwork(sites, 0)).FitBrownian(data, BrownianOptions{LocalNugget: true}))
}

func BenchmarkOnePlace(b *testing.B) {
	for _, n := range []int{619, 5000} {
		sites, data, c := fitted(n)
		f, mean := must(must(NewNetwork(sites, 0)).Krige(data, c)), make([]float64, 1)
		places := scatter(rand.New(rand.NewPCG(11, 11)), 1024, 7*math.Sqrt(float64(n)/500))
		f.Parts(places, make([]float64, len(places)*f.PartsLen()))
		drift := []float64{500, 250000}
		run := func(name string, predict func(Site)) {
			b.Run(fmt.Sprintf("%d/%s", n, name), func(b *testing.B) {
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					predict(places[i%len(places)])
				}
			})
		}
		run("variance", func(at Site) { f.Predict(at, drift) })
		run("mean", func(at Site) { f.Means(at, drift, mean) })
		run("nugget", func(at Site) { f.NuggetAt(at.LatLon) })
	}
}

// lattice returns side × side places over the area of simulated(n).
func lattice(n, side int) (places []Site) {
	step := 7 * math.Sqrt(float64(n)/500) / float64(side)
	for i := range side * side {
		places = append(places, Site{LatLon{40 + step*float64(i/side), -125 + step*float64(i%side)}, float64(i % 1500)})
	}
	return places
}

// krigeAll goes from the sites to the mean and the variance at every place.
func krigeAll(sites []Site, data Data, c Covariance, places []Site) (results [][2]float64) {
	f := must(must(NewNetwork(sites, 0)).Krige(data, c))
	parts := make([]float64, len(places)*f.PartsLen())
	f.Parts(places, parts)
	for i, at := range places {
		mean, variance := f.Combine(parts[i*f.PartsLen():], driftAt(at))
		results = append(results, [2]float64{mean, variance})
	}
	return results
}

// BenchmarkKrige16384Places includes the factorisation, and times gstat too where it is installed.
func BenchmarkKrige16384Places(b *testing.B) {
	for _, n := range []int{619, 5000} {
		sites, data, c := fitted(n)
		places := lattice(n, 128)
		b.Run(fmt.Sprintf("%d/fieldcast", n), func(b *testing.B) {
			for b.Loop() {
				krigeAll(sites, data, c, places)
			}
		})
	}
	b.Run("619/gstat", func(b *testing.B) {
		sites, data, c := fitted(619)
		var seconds float64
		for b.Loop() {
			_, s := gstat(b, sites, data.Values[0], Covariance{Nugget: 0.25, Slope: c.Slope}, lattice(619, 128))
			seconds += s
		}
		b.ReportMetric(seconds*1e9/float64(b.N), "ns/op") // without R's start
	})
}

// gstat kriges with a uniform nugget and the drift of driftAt, and returns the time that took within R.
func gstat(tb testing.TB, sites []Site, values []float64, c Covariance, places []Site) (results [][2]float64, seconds float64) {
	const script = `if (!requireNamespace("gstat", quietly = TRUE)) quit(status = 3)
d <- read.table(file("stdin"), col.names = c("x", "y", "z", "h", "v"))
known <- !is.na(d$v); model <- gstat::vgm(%g, "Lin", 0, %g)
time <- system.time(k <- gstat::krige(v ~ h + I(h^2), ~x + y + z, d[known, ], d[!known, 1:4], model, debug.level = 0))
cat(time[["elapsed"]], sprintf("%%.12g %%.12g", k$var1.pred, k$var1.var))`
	var input strings.Builder
	for i, s := range append(sites[:len(sites):len(sites)], places...) {
		p, value := s.point(), "NA"
		if i < len(values) {
			value = fmt.Sprint(values[i])
		}
		fmt.Fprintln(&input, p.X, p.Y, p.Z, p.Height, value)
	}
	cmd := exec.CommandContext(tb.Context(), testenv.Tool(tb, "Rscript", "r-cran-gstat"), "-e", fmt.Sprintf(script, c.Slope, c.Nugget))
	cmd.Stdin, cmd.Env = strings.NewReader(input.String()), append(cmd.Environ(), "OPENBLAS_NUM_THREADS=1")
	var complaints strings.Builder
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if cmd.ProcessState.ExitCode() == 3 {
		testenv.Missing(tb, "R lacks gstat: install r-cran-gstat")
	}
	if err != nil {
		tb.Fatalf("Rscript: %v: %s", err, &complaints)
	}
	numbers := strings.NewReader(string(output))
	must(fmt.Fscan(numbers, &seconds))
	results = make([][2]float64, len(places))
	for i := range results {
		must(fmt.Fscan(numbers, &results[i][0], &results[i][1]))
	}
	return results, seconds
}

func TestKrigingEqualsGstat(t *testing.T) {
	sites, data := simulated(100)
	c, places := Covariance{Nugget: 0.25, Slope: 0.01}, lattice(100, 6)
	want, _ := gstat(t, sites, data.Values[0], c, places)
	for i, got := range krigeAll(sites, data, c, places) {
		near(t, "mean", got[0], want[i][0], 1e-6)
		near(t, "variance", got[1], want[i][1], 1e-6)
	}
}

func BenchmarkSimulate500Draws(b *testing.B) {
	for _, n := range []int{500, 2000, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			sites, _ := simulated(n)
			for b.Loop() {
				must(must(NewNetwork(sites, 0)).Simulate(Covariance{Nugget: 0.3, Sill: 0.7, RangeKm: 150}, 500, 1))
			}
		})
	}
}
