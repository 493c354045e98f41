package geostat

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// scatter returns n sites spread over a square of so many degrees.
func scatter(rng *rand.Rand, n int, degrees float64) []Site {
	sites := make([]Site, n)
	for i := range sites {
		sites[i] = Site{LatLon{40 + degrees*rng.Float64(), -125 + degrees*rng.Float64()}, 2000 * rng.Float64() * rng.Float64()}
	}
	return sites
}

func driftAt(s Site) []float64 { return []float64{s.Elevation, s.Elevation * s.Elevation} }

// hills returns noisy waves that fall with height.
func hills(rng *rand.Rand, sites []Site) Data {
	d := Data{Values: [][]float64{nil, nil}, Drift: [][]float64{nil, nil}}
	for _, s := range sites {
		d.Values[0] = append(d.Values[0], 280+3*math.Sin(s.Lat)+2*math.Cos(1.5*s.Lon)-0.006*s.Elevation+0.5*rng.NormFloat64())
		d.Values[1] = append(d.Values[1], math.Cos(s.Lat+s.Lon)+0.2*rng.NormFloat64())
		for k, v := range driftAt(s) {
			d.Drift[k] = append(d.Drift[k], v)
		}
	}
	return d
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s = %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}

// textbook is universal kriging written from the definitions.
type textbook struct {
	sites []Site
	data  Data
	c     Covariance
}

func (k textbook) between(a, b Site) float64 {
	dh := math.Abs(a.Elevation - b.Elevation)
	d := math.Hypot(ChordKm(a.LatLon, b.LatLon), k.c.HeightWeight*dh/1000)
	if k.c.Sill > 0 {
		return k.c.Sill * math.Exp(-d/k.c.RangeKm-dh/k.c.HeightRangeM)
	}
	return -k.c.Slope * d
}

func (k textbook) nugget(at Site) float64 {
	if k.c.Roughness == nil {
		return k.c.Nugget
	}
	var distances []float64
	for _, s := range k.sites {
		distances = append(distances, ChordKm(at.LatLon, s.LatLon))
	}
	bandwidth := slices.Sorted(slices.Values(distances))[24]
	var sum, weights float64
	for i, d := range distances {
		w := math.Pow(max(1-d*d/bandwidth/bandwidth, 0), 3)
		sum, weights = sum+w*k.c.Roughness[i], weights+w
	}
	return k.c.Nugget * sum / weights
}

func (k textbook) noise(i int) float64 {
	if k.data.Noise == nil {
		return 0
	}
	return k.data.Noise[i]
}

// predict kriges the first vector from all sites but skip.
func (k textbook) predict(at Site, skip int) (mean, variance float64) {
	n, p := len(k.sites), len(k.data.Drift)+1
	a, b := mat.NewDense(n+p, n+p, nil), mat.NewVecDense(n+p, nil)
	basis := func(s Site) []float64 { return []float64{1, s.Elevation / 1e3, s.Elevation * s.Elevation / 1e6}[:p] }
	for i, s := range k.sites {
		if i == skip {
			a.Set(i, i, 1)
			continue
		}
		for j, t := range k.sites {
			if j != skip {
				a.Set(i, j, k.between(s, t))
			}
		}
		a.Set(i, i, k.between(s, s)+k.nugget(s)+k.noise(i))
		b.SetVec(i, k.between(s, at))
		for d, v := range basis(s) {
			a.Set(i, n+d, v)
			a.Set(n+d, i, v)
			b.SetVec(n+d, basis(at)[d])
		}
	}
	var weights mat.VecDense
	if err := weights.SolveVec(a, b); err != nil {
		panic(err)
	}
	return mat.Dot(weights.SliceVec(0, n), mat.NewVecDense(n, k.data.Values[0])), k.between(at, at) + k.nugget(at) - mat.Dot(&weights, b)
}

func textbookCases() map[string]textbook {
	rng := rand.New(rand.NewPCG(1, 1))
	sites := scatter(rng, 53, 4)
	data := hills(rng, sites)
	noisy, plain := data, Data{Values: data.Values}
	var roughness []float64
	for range sites {
		noisy.Noise, roughness = append(noisy.Noise, rng.Float64()), append(roughness, rng.ExpFloat64())
	}
	return map[string]textbook{
		"no nugget":        {sites, plain, Covariance{Slope: 1}},
		"local nugget":     {sites, data, Covariance{Nugget: 0.3, Slope: 0.02, Roughness: roughness}},
		"height and noise": {sites, noisy, Covariance{Nugget: 0.3, Slope: 0.02, HeightWeight: 100}},
		"exponential":      {sites, plain, Covariance{Nugget: 0.3, Sill: 2, RangeKm: 150, HeightRangeM: 900}},
	}
}

func TestPredictionsEqualTextbookKriging(t *testing.T) {
	places := scatter(rand.New(rand.NewPCG(2, 2)), 29, 6)
	for name, k := range textbookCases() {
		f := must(must(NewNetwork(k.sites, 0)).Krige(k.data, k.c))
		parts, means := make([]float64, len(places)*f.PartsLen()), make([]float64, 2)
		f.Parts(places, parts)
		second := k
		second.data.Values = k.data.Values[1:]
		for i, at := range places {
			drift := driftAt(at)[:len(k.data.Drift)]
			wantMean, wantVariance := k.predict(at, -1)
			mean, variance := f.Predict(at, drift)
			near(t, name+": mean", mean, wantMean, 1e-8)
			near(t, name+": variance", variance, wantVariance, 1e-8)
			mean, variance = f.Combine(parts[i*f.PartsLen():], drift)
			near(t, name+": batched mean", mean, wantMean, 1e-8)
			near(t, name+": batched variance", variance, wantVariance, 1e-8)
			near(t, name+": nugget", f.NuggetAt(at.LatLon), k.nugget(at), 1e-10)
			f.Means(at, drift, means)
			wantSecond, _ := second.predict(at, -1)
			near(t, name+": first of Means", means[0], wantMean, 1e-8)
			near(t, name+": second of Means", means[1], wantSecond, 1e-8)
		}
	}
}

func TestLeaveOneOutEqualsBruteForce(t *testing.T) {
	for name, k := range textbookCases() {
		errs, variances, err := must(must(NewNetwork(k.sites, 0)).Krige(k.data, k.c)).LeaveOneOut(0)
		if err != nil {
			t.Fatal(err)
		}
		for i, at := range k.sites {
			mean, variance := k.predict(at, i)
			near(t, name+": error", errs[i], k.data.Values[0][i]-mean, 1e-8)
			near(t, name+": variance", variances[i], variance+k.noise(i), 1e-8)
		}
	}
}

func TestRoughnessIsTheSquaredStandardisedError(t *testing.T) {
	k := textbookCases()["local nugget"]
	k.data.Values, k.c = k.data.Values[:1], Covariance{Slope: 1}
	c := must(must(NewNetwork(k.sites, 0)).FitBrownian(k.data, BrownianOptions{LocalNugget: true}))
	for i, at := range k.sites {
		mean, variance := k.predict(at, i)
		miss := k.data.Values[0][i] - mean
		near(t, "roughness", c.Roughness[i], miss*miss/variance, 1e-9)
	}
}
