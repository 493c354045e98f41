package geostat

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// logLikelihood is the restricted or the full likelihood of the first vector, up to a constant.
func (k textbook) logLikelihood(restricted bool) float64 {
	n, p := len(k.sites), len(k.data.Drift)+1
	a, y := mat.NewDense(n+p, n+p, nil), mat.NewVecDense(n+p, append(slices.Clone(k.data.Values[0]), make([]float64, p)...))
	for i, s := range k.sites {
		for j, t := range k.sites {
			a.Set(i, j, k.between(s, t))
		}
		a.Set(i, i, k.between(s, s)+k.nugget(s)+k.noise(i))
		for d, v := range []float64{1, s.Elevation / 1e3, s.Elevation * s.Elevation / 1e6}[:p] {
			a.Set(i, n+d, v)
			a.Set(n+d, i, v)
		}
	}
	var alpha mat.VecDense
	if err := alpha.SolveVec(a, y); err != nil {
		panic(err)
	}
	logDet, _ := mat.LogDet(a)
	if !restricted {
		logDet, _ = mat.LogDet(a.Slice(0, n, 0, n))
	}
	return -(logDet + mat.Dot(y, &alpha)) / 2
}

// checkPeak fails if moving any of the parameters raises the textbook likelihood.
func checkPeak(t *testing.T, name string, k *textbook, restricted bool, parameters ...*float64) {
	t.Helper()
	peak := k.logLikelihood(restricted)
	for i, p := range parameters {
		best := *p
		for _, factor := range []float64{0.5, 0.9, 1.1, 2} {
			*p = best * factor
			if gain := k.logLikelihood(restricted) - peak; gain > 2e-3 {
				t.Errorf("%s: parameter %d (%g) times %g gains %g", name, i, best, factor, gain)
			}
		}
		*p = best
	}
}

func TestFitsMaximiseTheTextbookLikelihood(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 3))
		k := textbook{sites: scatter(rng, 70, 4)}
		net := must(NewNetwork(k.sites, 0))
		k.data = hills(rng, k.sites)
		k.data.Values = k.data.Values[:1]
		if seed%3 == 0 {
			for range k.sites {
				k.data.Noise = append(k.data.Noise, 0.3*rng.Float64())
			}
		}
		k.c = must(net.FitBrownian(k.data, BrownianOptions{HeightWeight: float64(seed/3) * 20, LocalNugget: seed%2 == 0}))
		checkPeak(t, "Brownian", &k, true, &k.c.Nugget, &k.c.Slope)

		k.data = Data{Values: k.data.Values}
		k.c = must(net.FitExponential(k.data.Values[0]))
		checkPeak(t, "exponential", &k, false, &k.c.Nugget, &k.c.Sill, &k.c.RangeKm, &k.c.HeightRangeM)
	}
}

// TestAwkwardNetworksGiveFiniteAnswers mixes few, coincident and crowded sites with constant values
// and useless drift.
func TestAwkwardNetworksGiveFiniteAnswers(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 4))
		sites := scatter(rng, []int{2, 3, 4, 7, 30, 60}[rng.IntN(6)], []float64{0, 0.002, 3, 49}[rng.IntN(4)])
		if rng.IntN(2) == 0 {
			sites[1] = sites[0]
		}
		data := hills(rng, sites)
		switch rng.IntN(4) {
		case 0:
			data.Values = [][]float64{slices.Repeat([]float64{0.1}, len(sites))}
		case 1:
			data.Values = data.Drift[:1]
		}
		data.Drift = append(data.Drift, data.Drift[0], slices.Repeat([]float64{0.3}, len(sites)), make([]float64, len(sites)))
		net := must(NewNetwork(sites, 25*rng.IntN(2)))
		brownian, err1 := net.FitBrownian(data, BrownianOptions{float64(100 * rng.IntN(2)), rng.IntN(2) == 0})
		exponential, err2 := net.FitExponential(data.Values[0])
		if err := errors.Join(err1, err2); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for _, c := range []Covariance{brownian, exponential} {
			f, err := net.Krige(data, c)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			for _, at := range append(scatter(rng, 2, 5), sites[0], Site{LatLon{-40, 55}, math.NaN()}) {
				mean, variance := f.Predict(at, []float64{100, 1e4, 100, 0.3, 0})
				if !finite(mean) || !finite(variance) || variance < 0 || data.Values[0][0] == 0.1 && math.Abs(mean-0.1) > 1e-12 {
					t.Errorf("seed %d: mean %g, variance %g", seed, mean, variance)
				}
			}
			if errs, variances, _ := f.LeaveOneOut(0); !finite(slices.Max(errs)) || !(slices.Min(variances) > 0) {
				t.Errorf("seed %d: errors %g, variances %g", seed, errs, variances)
			}
			if beta := f.DriftCoefficients(0); !slices.Equal(beta[2:], []float64{0, 0, 0}) {
				t.Errorf("seed %d: useless drift has coefficients %g", seed, beta[2:])
			}
		}
	}
}

func TestOneSite(t *testing.T) {
	net, data := must(NewNetwork([]Site{{}}, 0)), Data{Values: [][]float64{{7}}, Drift: [][]float64{{100}}}
	if _, err := net.FitBrownian(data, BrownianOptions{}); !errors.Is(err, ErrTooFewSites) {
		t.Errorf("FitBrownian: %v", err)
	}
	at := Site{LatLon: LatLon{0, 1}}
	mean, variance := must(net.Krige(data, Covariance{Nugget: 1, Slope: 0.01})).Predict(at, []float64{500})
	near(t, "mean", mean, 7, 0)
	near(t, "variance", variance, 2+2*0.01*ChordKm(at.LatLon, LatLon{}), 1e-12)
}

func TestALoneSiteThatCarriesADriftCannotBeLeftOut(t *testing.T) {
	k := textbookCases()["local nugget"]
	k.data.Drift = [][]float64{make([]float64, len(k.sites))}
	k.data.Drift[0][5] = 1
	net := must(NewNetwork(k.sites, 0))
	c := must(net.FitBrownian(k.data, BrownianOptions{LocalNugget: true}))
	errs, variances, _ := must(net.Krige(k.data, c)).LeaveOneOut(0)
	if errs[5] != 0 || !math.IsInf(variances[5], 1) || !finite(variances[4]) || !(c.Roughness[5] > 0) {
		t.Errorf("error %g, variances %g, roughness %g", errs[5], variances[4:6], c.Roughness[5])
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	net := must(NewNetwork([]Site{{}, {LatLon: LatLon{1, 1}}}, 0))
	values, brownian := [][]float64{{1, 2}}, Covariance{Slope: 1}
	fails := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"too few sites":             fails(NewNetwork(nil, 0)),
		"impossible position":       fails(NewNetwork([]Site{{LatLon: LatLon{91, 0}}}, 0)),
		"patch size of -1":          fails(NewNetwork([]Site{{}}, -1)),
		"no values":                 fails(net.Krige(Data{}, brownian)),
		"has 1 numbers for 2 sites": fails(net.FitExponential([]float64{1})),
		"drift vector 0 is NaN":     fails(net.Krige(Data{Values: values, Drift: [][]float64{{0, math.NaN()}}}, brownian)),
		"-1 is negative":            fails(net.Krige(Data{Values: values, Noise: []float64{0, -1}}, brownian)),
		"a slope or a sill":         fails(net.Krige(Data{Values: values}, Covariance{Nugget: 1})),
		"needs a range":             fails(net.Krige(Data{Values: values}, Covariance{Sill: 1})),
		"1 roughness values":        fails(net.Krige(Data{Values: values}, Covariance{Slope: 1, Roughness: []float64{1}})),
		"parameter is -5":           fails(net.FitBrownian(Data{Values: values}, BrownianOptions{HeightWeight: -5})),
		"too large":                 fails(net.Krige(Data{Values: [][]float64{{1e300, -1e300}}}, brownian)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
