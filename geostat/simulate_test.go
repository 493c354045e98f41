package geostat

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestDrawsHaveTheCovariance(t *testing.T) {
	const draws = 20000
	for name, k := range textbookCases() {
		fields := must(must(NewNetwork(k.sites, 25)).Simulate(k.c, draws, 1))
		for i := 1; i < len(k.sites); i += 3 {
			a, b := k.sites[i-1], k.sites[i]
			var difference, square float64
			for _, f := range fields {
				difference, square = difference+(f[i]-f[i-1])*(f[i]-f[i-1])/draws, square+f[i]*f[i]/draws
			}
			near(t, name+": variogram", difference/(2*k.between(a, a)-2*k.between(a, b)+k.nugget(a)+k.nugget(b)), 1, 5*math.Sqrt(2.0/draws))
			if k.c.Sill > 0 {
				near(t, name+": variance", square/(k.c.Sill+k.c.Nugget), 1, 5*math.Sqrt(2.0/draws))
			}
		}
	}
}

func TestDrawsFollowTheSeed(t *testing.T) {
	k := textbookCases()["exponential"]
	net := must(NewNetwork(k.sites, 0))
	first := must(net.Simulate(k.c, 3, 7))
	if !reflect.DeepEqual(first, must(net.Simulate(k.c, 30, 7))[:3]) {
		t.Error("one seed gave different draws")
	}
	if reflect.DeepEqual(first, must(net.Simulate(k.c, 3, 8))) {
		t.Error("two seeds gave the same draws")
	}
}

func TestREMLRecoversSimulatedParameters(t *testing.T) {
	sites := scatter(rand.New(rand.NewPCG(5, 5)), 400, 8)
	truth := Covariance{Nugget: 0.5, Slope: 0.02, HeightWeight: 50}
	for _, patchSize := range []int{0, 100} {
		net := must(NewNetwork(sites, patchSize))
		fields := must(net.Simulate(truth, 24, 2))
		drift := make([]float64, len(sites))
		var nugget, slope, lapse float64
		for _, values := range fields {
			for i, s := range sites {
				drift[i] = s.Elevation
				values[i] -= 0.0065 * s.Elevation
			}
			data := Data{Values: [][]float64{values}, Drift: [][]float64{drift}}
			c := must(net.FitBrownian(data, BrownianOptions{HeightWeight: 50}))
			nugget, slope, lapse = nugget+c.Nugget/24, slope+c.Slope/24, lapse+must(net.Krige(data, c)).DriftCoefficients(0)[0]/24
		}
		pooled := must(net.FitBrownian(Data{Values: fields, Drift: [][]float64{drift}}, BrownianOptions{HeightWeight: 50}))
		near(t, "mean nugget", nugget/truth.Nugget, 1, 0.15)
		near(t, "mean slope", slope/truth.Slope, 1, 0.1)
		near(t, "mean drift coefficient", lapse, -0.0065, 0.0003)
		near(t, "pooled nugget", pooled.Nugget/truth.Nugget, 1, 0.15)
		near(t, "pooled slope", pooled.Slope/truth.Slope, 1, 0.1)
	}
}

func TestFitCorrelationRecoversSimulatedParameters(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	net := must(NewNetwork(scatter(rng, 300, 8), 0))
	replicates := must(net.Simulate(Covariance{Nugget: 1.2, Sill: 2.8, RangeKm: 120, HeightRangeM: 1500}, 300, 3))
	for _, r := range replicates {
		for i := range r {
			if i == 7 || rng.Float64() < 0.3 {
				r[i] = math.NaN()
			}
		}
	}
	c := must(net.FitCorrelation(replicates))
	near(t, "nugget", c.Nugget, 0.3, 0.03)
	near(t, "nugget + sill", c.Nugget+c.Sill, 1, 1e-15)
	near(t, "range", c.RangeKm, 120, 15)
	near(t, "height range", c.HeightRangeM, 1500, 250)
}

func TestFitCorrelationOfScantData(t *testing.T) {
	net, gap := must(NewNetwork([]Site{{}, {}, {LatLon: LatLon{1, 1}}}, 0)), math.NaN()
	for _, replicates := range [][][]float64{nil, {{1, gap, gap}, {gap, 2, gap}}} {
		if _, err := net.FitCorrelation(replicates); !errors.Is(err, ErrTooFewSites) {
			t.Errorf("%v: %v", replicates, err)
		}
	}
	for _, replicates := range [][][]float64{{{0, 0, 0}}, {{1, 1, 1}}, {{1, -1, gap}}} {
		if fields := must(net.Simulate(must(net.FitCorrelation(replicates)), 1, 1)); !finite(fields[0][2]) {
			t.Errorf("%v gives the draw %v", replicates, fields[0])
		}
	}
}
