package geostat

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
)

// townAndCountry returns a network with a third of its sites in a hundredth of its area, and data
// simulated on it.
func townAndCountry(n int) ([]Site, Data, Covariance) {
	rng := rand.New(rand.NewPCG(7, 7))
	sites := scatter(rng, n, 10)
	for i := range n / 3 {
		sites[i].LatLon = LatLon{44 + rng.Float64(), -121 + rng.Float64()}
	}
	data, c := hills(rng, sites), Covariance{Nugget: 0.3, Slope: 0.02}
	data.Values = must(must(NewNetwork(sites, 0)).Simulate(c, 1, 4))
	addScaled(data.Values[0], -0.0065, data.Drift[0])
	return sites, data, c
}

func TestPatchesAgreeWithExactKriging(t *testing.T) {
	sites, data, c := townAndCountry(1200)
	exact := must(must(NewNetwork(sites, len(sites))).Krige(data, c))
	local := must(must(NewNetwork(sites, 0)).Krige(data, c))
	if len(exact.patches) != 1 || len(local.patches) != 8 {
		t.Fatalf("%d and %d patches", len(exact.patches), len(local.patches))
	}
	places := scatter(rand.New(rand.NewPCG(8, 8)), 1000, 10)
	parts := make([]float64, len(places)*local.PartsLen())
	local.Parts(places, parts)
	var excess float64 // of the mean squared error
	for i, at := range places {
		wantMean, wantVariance := exact.Predict(at, driftAt(at))
		mean, variance := local.Combine(parts[i*local.PartsLen():], driftAt(at))
		excess += (mean - wantMean) * (mean - wantMean) / wantVariance / float64(len(places))
		near(t, "variance ratio", variance/wantVariance, 1, 0.01)
		single, _ := local.Predict(at, driftAt(at))
		near(t, "single mean", single, mean, 1e-10)
	}
	near(t, "excess squared error", excess, 0, 0.001)

	wantErrs, wantVariances, _ := exact.LeaveOneOut(0)
	errs, variances, _ := local.LeaveOneOut(0)
	for i := range errs {
		near(t, "left-out error", errs[i], wantErrs[i], 0.1*math.Sqrt(wantVariances[i]))
		near(t, "left-out variance ratio", variances[i]/wantVariances[i], 1, 0.01)
	}
}

// TestPatchesLeaveNoSeams closes in on every place along some lines where the set of patches changes.
func TestPatchesLeaveNoSeams(t *testing.T) {
	sites, data, _ := townAndCountry(400)
	net := must(NewNetwork(sites, 40))
	f := must(net.Krige(data, must(net.FitBrownian(data, BrownianOptions{LocalNugget: true}))))
	patchesAt := func(at Site) (set uint64) {
		var sum float64
		for _, s := range net.blend.shares(nil, at.point(), 1) {
			set, sum = set|1<<s.patch, sum+s.weight
		}
		near(t, "sum of weights", sum, 1, 1e-14)
		return set
	}
	edges := 0
	for line := range 10 {
		along := func(x float64) Site { return Site{LatLon: LatLon{38 + float64(line) + 4*x, -127 + 14*x}} }
		for x := 0.0; x < 1; x += 0.01 {
			low, high := x, x+0.01
			if patchesAt(along(low)) == patchesAt(along(high)) {
				continue
			}
			for edges++; high-low > 1e-10; {
				if middle := (low + high) / 2; patchesAt(along(middle)) == patchesAt(along(low)) {
					low = middle
				} else {
					high = middle
				}
			}
			mean, variance := f.Predict(along(low), []float64{0, 0})
			nextMean, nextVariance := f.Predict(along(high), []float64{0, 0})
			near(t, "mean across an edge", nextMean, mean, 1e-6)
			near(t, "variance across an edge", nextVariance, variance, 1e-6)
		}
	}
	if edges < 20 {
		t.Errorf("crossed only %d edges", edges)
	}
}

func TestAStoredFieldComesBackTheSameForConcurrentCallers(t *testing.T) {
	sites, data, _ := townAndCountry(150)
	for _, patchSize := range []int{0, 50} {
		net := must(NewNetwork(sites, patchSize))
		c := must(net.FitBrownian(data, BrownianOptions{HeightWeight: 100, LocalNugget: true}))
		var stored Covariance
		if err := json.Unmarshal(must(json.Marshal(c)), &stored); err != nil {
			t.Fatal(err)
		}
		original, rebuilt := must(net.Krige(data, c)), must(must(NewNetwork(sites, patchSize)).Krige(data, stored))
		var callers sync.WaitGroup
		for _, at := range scatter(rand.New(rand.NewPCG(9, 9)), 16, 10) {
			callers.Go(func() {
				mean, variance := rebuilt.Predict(at, driftAt(at))
				wantMean, wantVariance := original.Predict(at, driftAt(at))
				near(t, "mean", mean, wantMean, 0)
				near(t, "variance", variance, wantVariance, 0)
			})
		}
		callers.Wait()
	}
}

func TestConcurrentPatchesBeyondThoseKeptGiveTheSameVariances(t *testing.T) {
	sites, data, c := townAndCountry(1800)
	network := must(NewNetwork(sites, neighbourCount))
	bounded, roomy := must(network.Krige(data, c)), must(network.Krige(data, c))
	roomy.kept = make([]keptBlock, len(roomy.patches))
	if len(bounded.kept) >= len(bounded.patches) {
		t.Fatalf("all %d patches are kept", len(bounded.patches))
	}
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			for _, at := range scatter(rand.New(rand.NewPCG(seed, 9)), 300, 10) {
				_, want := roomy.Predict(at, driftAt(at))
				if _, variance := bounded.Predict(at, driftAt(at)); variance != want {
					t.Errorf("at %v the variance is %g, not %g", at, variance, want)
				}
			}
		})
	}
	group.Wait()
}
