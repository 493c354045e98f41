package calib_test

import (
	"math"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
)

// cityWorld has towns that are up to 3 °C warmer, and keeps only the given covariates.
func cityWorld(keep ...int) *calib.Input {
	w := ordinaryWorld(160)
	w.heatIsland, w.withCovariates = 3, true
	in := w.input()
	in.Covariates = pick(in.Covariates, keep)
	for s := range in.Stations {
		in.Stations[s].Covariates = pick(in.Stations[s].Covariates, keep)
	}
	return in
}

func pick[T any](values []T, indices []int) (picked []T) {
	for _, i := range indices {
		picked = append(picked, values[i])
	}
	return picked
}

// townBias returns the mean error of the local mean at held-out stations in towns, and the
// fit's report on its first covariate.
func townBias(t *testing.T, in *calib.Input) (bias float64, report map[string]any) {
	heldOut := everyFourth(in, 0)
	forecast, towns := fitOrFail(t, calib.Auto, refdata.Hide(in, heldOut)), 0.0
	truth, shares := fitOrFail(t, calib.Auto, in).Stations(), cityWorld(heatIslandShare).Stations
	for s, station := range in.Stations {
		if heldOut[station.ID] && shares[s].Covariates[0] > 0.6 {
			bias, towns = bias+forecast.Predict(station.Place, nil).LocalMean-truth[s].LocalMean, towns+1
		}
	}
	if reports := forecast.Parameters()["covariates"].([]map[string]any); len(reports) > 0 {
		report = reports[0]
	}
	return bias / towns, report
}

func TestCovariateRemovesUrbanBias(t *testing.T) {
	without, _ := townBias(t, cityWorld())
	share, shareReport := townBias(t, cityWorld(heatIslandShare))
	class, classReport := townBias(t, cityWorld(landCover))
	t.Logf("bias in towns: %.2f without a covariate, %.2f with the urban share, %.2f with classes", without, share, class)
	if !(without < -1 && math.Abs(share) < -without/5 && math.Abs(class) < -without/4) {
		t.Fatal("the bias remains")
	}
	wantNear(t, "effect of the urban share", shareReport["effect"].(float64), 3, 0.4)
	wantNear(t, "effect of the densest class", classReport["class_effects"].(map[string]float64)["30"], 2.1, 0.5)
}

func TestUselessCovariateChangesLittle(t *testing.T) {
	r := replay{method: calib.Auto, heldOut: everyFourth(cityWorld(), 0), from: worldRun, stride: 2}
	_, without := r.score(t, cityWorld())
	_, with := r.score(t, cityWorld(noiseCovariate))
	t.Logf("held-out CRPS %.4f without, %.4f with", without.crps(), with.crps())
	wantNear(t, "CRPS with a useless covariate", with.crps(), without.crps(), 0.005*without.crps())
	if used := fitOrFail(t, calib.Auto, cityWorld(noiseCovariate, heatIslandShare)).UsedCovariates(); len(used) != 1 || used[0].Name != "urban" {
		t.Errorf("the fit uses %v", used)
	}
}

func TestCovariateIsNotExtrapolated(t *testing.T) {
	forecast := fitOrFail(t, calib.Auto, cityWorld(heatIslandShare))
	mean := func(share float64) float64 {
		place := placeAt(47, 9, 500)
		place.Covariates = []float64{share}
		return forecast.Predict(place, nil).LocalMean
	}
	wantNear(t, "beyond the stations' range", mean(255), mean(1), 1e-9)
	wantNear(t, "unknown", mean(math.NaN()), mean(1.0/3), 0.2)
}
