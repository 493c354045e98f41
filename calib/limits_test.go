package calib_test

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestNoAnswerPassesThePhysicalLimits(t *testing.T) {
	paths, _ := filepath.Glob("testdata/released/*/*.fit")
	var forecasts []*calib.Forecast
	for _, path := range paths {
		forecasts = append(forecasts, new(calib.Forecast))
		if err := forecasts[len(forecasts)-1].UnmarshalBinary(testenv.ReadFile(t, path)); err != nil {
			t.Fatal(err)
		}
	}
	for _, variable := range []calib.Variable{weather.DewPoint, weather.WindGust, weather.PrecipitationSum} {
		w := world{variable: variable, stations: 12, members: 4, seed: 1, reliefM: 500}
		forecasts = append(forecasts, fitOrFail(t, calib.Auto, w.input()))
	}
	for _, forecast := range forecasts {
		limits := weather.Of(forecast.Variable()).Limits
		for _, level := range []float64{-8000, limits.Least, 0.98 * limits.Most, 1.5 * limits.Most, 8000} {
			local := &calib.Local{Members: []float64{level, level + 1, level - 2, 0.9 * level}, WindowMeans: []float64{3, 3, 3, 3}}
			p := forecast.Predict(placeAt(47, 9, 300), local)
			d := p.Distribution
			name := fmt.Sprintf("%s of %s at %g", forecast.Method(), forecast.Variable(), level)
			for _, value := range []float64{d.Mean(), d.Quantile(1e-12), d.Quantile(0.5), d.Quantile(1 - 1e-12), p.RawMean} {
				if !limits.Allow(value) {
					t.Errorf("%s: an answer of %g", name, value)
				}
			}
			if below, within := d.CDF(limits.Least-1e-9), d.CDF(limits.Most); below > 1e-15 || within < 1-1e-15 {
				t.Errorf("%s: the chance below the limits is %g, and above them %g", name, below, 1-within)
			}
			if most := (limits.Most - limits.Least) / 2; !(d.StdDev() <= most) {
				t.Errorf("%s: a standard deviation of %g", name, d.StdDev())
			}
		}
	}
}

func TestMomentsAtALimitAreThoseOfTheCensoredDistribution(t *testing.T) {
	forecast := fitOrFail(t, calib.EMOS, ordinaryWorld(12).input())
	at := func(level float64) calib.Distribution {
		members := []float64{level, level, level, level, level, level}
		return forecast.Predict(placeAt(47, 9, 300), &calib.Local{Members: members}).Distribution
	}
	// The mean is linear in the members, so this level centres the normal on the limit.
	most := weather.Of(calib.Temperature).Limits.Most
	free := at(0)
	d := at((most - free.Mean()) / (at(1).Mean() - free.Mean()))
	sd := free.StdDev()
	wantNear(t, "mean", d.Mean(), most-sd/math.Sqrt(2*math.Pi), 0.01*sd)
	wantNear(t, "standard deviation", d.StdDev(), sd*math.Sqrt(0.5-0.5/math.Pi), 0.01*sd)
	wantNear(t, "CRPS", d.CRPS(most), free.CRPS(free.Mean())/2, 0.01*sd)
}

func TestDewPointMayBeNegative(t *testing.T) {
	w := ordinaryWorld(12)
	w.variable = weather.DewPoint
	local := &calib.Local{Members: []float64{-8, -8, -8, -8, -8, -8}}
	for _, method := range []calib.Method{calib.Raw, calib.EMOS, calib.BMA, calib.GMA} {
		median := fitOrFail(t, method, w.input()).Predict(placeAt(47, 9, 300), local).Distribution.Quantile(0.5)
		wantNear(t, string(method), median, -8, 2.5)
	}
}

func TestOneStationsSummaryIsAsAmongAll(t *testing.T) {
	forecast := fitOrFail(t, calib.Auto, ordinaryWorld(12).input())
	got, ok := forecast.Station("s7")
	if want := forecast.Stations()[7]; !ok || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, ok := forecast.Station("nowhere"); ok {
		t.Error("an unknown station has a summary")
	}
}
