package calib_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

func reopened(tb testing.TB, forecast *calib.Forecast) *calib.Forecast {
	tb.Helper()
	data, err := forecast.MarshalBinary()
	if err != nil {
		tb.Fatal(err)
	}
	var opened calib.Forecast
	if err := opened.UnmarshalBinary(data); err != nil {
		tb.Fatal(err)
	}
	return &opened
}

func TestOnlyTheWindowShapesTheForecast(t *testing.T) {
	const newest, oldest = 34, 5 // the ends of the window in a world's history
	late := slices.Repeat([]time.Time{worldRun.Add(time.Minute)}, 15)
	cases := map[string]struct {
		day     int
		prepare func(*calib.Day)
		seen    bool
	}{
		"valid at the start":    {day: newest, seen: true},
		"oldest in the window":  {day: oldest, seen: true},
		"before the window":     {day: oldest - 1},
		"the run itself":        {day: newest + 1},
		"a later run":           {day: newest + 2},
		"made after the start":  {day: newest, prepare: func(day *calib.Day) { day.ObservedAt = late }},
		"a run of another hour": {day: 20, prepare: func(day *calib.Day) { day.Run = day.Run.Add(6 * time.Hour) }},
	}
	for name, c := range cases {
		for _, method := range calib.Methods()[1:] {
			in := ordinaryWorld(15).input()
			if c.prepare != nil {
				c.prepare(&in.History[c.day])
			}
			before := allAnswers(t, fitOrFail(t, method, in), in)
			in.History[c.day].Observed[3] += 2
			if seen := !slices.Equal(before, allAnswers(t, fitOrFail(t, method, in), in)); seen != (c.seen || method == calib.Auto && c.day == oldest-1) {
				t.Errorf("%s, %s: the observation is seen: %v", method, name, seen)
			}
		}
	}
}

func TestLeadZeroDoesNotSeeItsOwnObservation(t *testing.T) {
	in := ordinaryWorld(5).input()
	in.Lead = 0
	runs := fitOrFail(t, calib.Auto, in).TrainingRuns()
	if last := runs[len(runs)-1]; !last.Before(worldRun) {
		t.Errorf("trained on the run of %v", last)
	}
}

func TestPredictIsCombineOfSmooth(t *testing.T) {
	places := []calib.Place{placeAt(47, 9, 300), placeAt(48.2, 10.1, math.NaN()), placeAt(46.5, 8.5, 2500)}
	for _, variable := range oneOfEachForm {
		w := ordinaryWorld(25)
		w.variable = variable
		for _, method := range calib.Methods() {
			forecast := fitOrFail(t, method, w.input())
			smooth := slices.Repeat([]float64{math.NaN()}, len(places)*forecast.SmoothLen())
			forecast.Smooth(places, smooth)
			means := make([]float64, len(smooth))
			forecast.SmoothMeans(places, means)
			for k, value := range means {
				if !math.IsNaN(value) || k == 0 {
					wantNear(t, "a value of SmoothMeans", value, smooth[k], 1e-9)
				}
			}
			for i, place := range places {
				got := numbers(forecast.Combine(smooth[i*forecast.SmoothLen():], place, nil))
				for k, want := range numbers(forecast.Predict(place, nil)) {
					wantNear(t, string(method)+" "+string(variable), got[k], want, 1e-6)
				}
			}
		}
	}
}

func TestFieldIsContinuousAcrossAStation(t *testing.T) {
	in := ordinaryWorld(40).input()
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		forecast, on := fitOrFail(t, method, in), in.Stations[7].Place
		beside := on
		beside.Lat += 1e-5
		got := numbers(forecast.Predict(on, nil))
		for k, want := range numbers(forecast.Predict(beside, nil)) {
			wantNear(t, string(method), got[k], want, 0.002)
		}
		if own, _ := forecast.AtStation("s7"); own.KrigingStdDev != 0 || forecast.Predict(on, nil).KrigingStdDev == 0 {
			t.Errorf("%s: only a new place has a kriging variance", method)
		}
	}
}

func TestMalformedInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*calib.Input){
		"unknown variable":  func(in *calib.Input) { in.Variable = "snow" },
		"no members":        func(in *calib.Input) { in.Members = nil },
		"group numbers":     func(in *calib.Input) { in.Groups = []int{1} },
		"negative":          func(in *calib.Input) { in.Lead = -time.Hour },
		"no valid position": func(in *calib.Input) { in.Stations[1].Lat = math.NaN() },
		"covariates":        func(in *calib.Input) { in.Stations[1].Covariates = []float64{1} },
		"values for 3":      func(in *calib.Input) { in.History[2].Members = []float64{1} },
		"one observation":   func(in *calib.Input) { in.History[2].Observed = []float64{1} },
	} {
		in := ordinaryWorld(3).input()
		spoil(in)
		if _, err := calib.Fit(t.Context(), calib.Auto, in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := calib.Fit(ctx, calib.Auto, ordinaryWorld(3).input()); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}

func TestDamagedForecastIsRefused(t *testing.T) {
	data, err := fitOrFail(t, calib.Auto, ordinaryWorld(5).input()).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	changed := func(i int) []byte { c := slices.Clone(data); c[i]++; return c }
	for want, bad := range map[string][]byte{"not a stored": data[:3], "later release": changed(4), "damaged": changed(len(data) / 2)} {
		if err := new(calib.Forecast).UnmarshalBinary(bad); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestErrorCorrelationFindsTheSharedPart(t *testing.T) {
	// A world's errors have a smooth part of variance 0.32 and an own part of 0.36.
	correlation, fitted := fitOrFail(t, calib.Auto, ordinaryWorld(100).input()).ErrorCorrelation()
	wantNear(t, "nugget", correlation.Nugget, 0.5, 0.15)
	if !fitted || correlation.RangeKm < 30 || correlation.RangeKm > 300 {
		t.Errorf("fitted %v: %+v", fitted, correlation)
	}
}

// A server shares one opened forecast between requests, and its kriging is done on first use.
func TestConcurrentFirstUseGivesTheSameAnswers(t *testing.T) {
	for _, variable := range oneOfEachForm {
		in := world{variable: variable, stations: 20, members: 3, seed: 1, reliefM: 900}.input()
		for _, method := range calib.Methods() {
			fitted := fitOrFail(t, method, in)
			ask := func(f *calib.Forecast) string {
				place := placeAt(47, 9, 300)
				own, _ := f.AtStation("s3")
				correlation, _ := f.ErrorCorrelation()
				return fmt.Sprint(numbers(f.Predict(place, nil)), numbers(own), f.PlaceWarnings(place), f.Parameters(), correlation)
			}
			want := ask(fitted)
			shared := reopened(t, fitted)
			var requests sync.WaitGroup
			for range 4 {
				requests.Go(func() {
					if got := ask(shared); got != want {
						t.Errorf("%s of %s: got %s, want %s", method, variable, got, want)
					}
				})
			}
			requests.Wait()
		}
	}
}
