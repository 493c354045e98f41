package calib_test

import (
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// referenceWindow is the pnw run of the reference fit, without the held-out observations.
func referenceWindow(tb testing.TB) *calib.Input {
	in := refdata.Hide(refdata.Load(tb, "pnw", calib.Temperature, 48*time.Hour), refdata.Holdout(tb))
	return refdata.At(tb, in, time.Date(2004, 2, 13, 0, 0, 0, 0, time.UTC))
}

func TestAdaptiveMatchesIndependentFit(t *testing.T) {
	type station struct {
		YBar, Xi2, Mean, SD float64
		KrigingSD           float64 `json:"kriging_sd"`
	}
	var expected struct {
		Adaptive struct {
			Stations, Pairs int
			C1, C2          float64
			B               map[string]float64
			BStar           float64            `json:"b_star"`
			ThetaY          []float64          `json:"theta_y"`
			ThetaZ          []float64          `json:"theta_z"`
			Fitted          map[string]station `json:"fitted_stations"`
			HeldOut         map[string]station `json:"held_out_stations"`
		}
	}
	testenv.ReadJSON(t, testenv.Shared(t, "data/pnw/expected-fit.json"), &expected)
	want, forecast := expected.Adaptive, fitOrFail(t, calib.Adaptive, referenceWindow(t))
	got := forecast.Parameters()
	if got["stations"] != want.Stations || got["pairs"] != want.Pairs || len(want.Fitted)*len(want.HeldOut) == 0 {
		t.Fatalf("%v stations and %v pairs, want %d and %d", got["stations"], got["pairs"], want.Stations, want.Pairs)
	}
	for name, value := range map[string]float64{"b_star": want.BStar, "c1": want.C1, "c2": want.C2} {
		wantNear(t, name, got[name].(float64), value, 0.002*value)
	}
	for member, b := range want.B {
		wantNear(t, "b of "+member, got["b"].(map[string]float64)[member], b, 0.002)
	}
	for name, theta := range map[string][]float64{"theta_y": want.ThetaY, "theta_z": want.ThetaZ} {
		for i, value := range theta {
			wantNear(t, name, got[name].([]float64)[i], value, 0.02*value)
		}
	}
	for _, stations := range []map[string]station{want.Fitted, want.HeldOut} {
		for id, want := range stations {
			p, ok := forecast.AtStation(id)
			if !ok {
				t.Fatalf("no forecast at %s", id)
			}
			wantNear(t, id+" mean", p.Distribution.Mean(), want.Mean, 0.02)
			wantNear(t, id+" sd", p.Distribution.StdDev(), want.SD, 0.01*want.SD)
			wantNear(t, id+" ȳ", p.LocalMean, want.YBar, 0.02)
			wantNear(t, id+" ξ²", p.LocalStdDev*p.LocalStdDev, want.Xi2, 0.02*want.Xi2)
			wantNear(t, id+" kriging sd", p.KrigingStdDev, want.KrigingSD, 0.01*want.KrigingSD)
		}
	}
}
