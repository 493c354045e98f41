package calib_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
)

func eachDay(in *calib.Input, change func(day calib.Day)) {
	for _, day := range in.History {
		change(day)
	}
}

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

// awkwardNetworks spoil an input in the ways that real networks do.
var awkwardNetworks = map[string]struct {
	stations, members int
	spoil             func(*calib.Input)
}{
	"ordinary":       {40, 4, nil},
	"one station":    {1, 4, nil},
	"two stations":   {2, 4, nil},
	"three stations": {3, 4, nil},
	"one member":     {12, 1, nil},
	"one position": {12, 4, func(in *calib.Input) {
		for s := range in.Stations {
			in.Stations[s].Place = in.Stations[0].Place
		}
	}},
	"some elevations unknown": {12, 4, func(in *calib.Input) {
		in.Stations[0].Elevation, in.Stations[1].Elevation, in.Stations[2].Elevation = math.NaN(), -9999, math.NaN()
		in.Stations[2].ModelElevation = 300
	}},
	"no elevation": {12, 4, func(in *calib.Input) {
		for s := range in.Stations {
			in.Stations[s].Elevation = math.NaN()
		}
	}},
	"zero spread": {12, 4, func(in *calib.Input) {
		eachDay(in, func(day calib.Day) {
			for row := range slices.Chunk(day.Members, 4) {
				fill(row, row[0])
			}
		})
	}},
	"nothing varies": {12, 4, func(in *calib.Input) {
		eachDay(in, func(day calib.Day) { fill(day.Members, 2); fill(day.Observed, 2) })
	}},
	"perfect model": {12, 1, func(in *calib.Input) {
		eachDay(in, func(day calib.Day) { copy(day.Observed, day.Members) })
	}},
	"members come and go": {12, 4, func(in *calib.Input) {
		in.Members = []string{"a", "b", "c", "d"}
		for d, day := range in.History {
			for i := range day.Members {
				if (i%4 == 3 && d < 30) || (i%4 == 0 && d >= 30) || (i+d)%11 == 0 {
					day.Members[i] = math.NaN()
				}
			}
		}
	}},
	"codes for missing": {12, 4, func(in *calib.Input) {
		eachDay(in, func(day calib.Day) { day.Members[5], day.Observed[2], day.Members[13] = 1e300, -9999, math.Inf(1) })
		in.History[20].Observed[4] = 1e300
	}},
	"a station lacks the run": {12, 4, func(in *calib.Input) { fill(in.Current.Members[:4], math.NaN()) }},
	"only a new station has the run": {12, 4, func(in *calib.Input) {
		current := slices.Clone(in.Current.Members)
		eachDay(in, func(day calib.Day) { fill(day.Members[:4], math.NaN()) })
		fill(current[4:], math.NaN())
		in.Current.Members = current
	}},
	"only the grid has the run": {12, 4, func(in *calib.Input) { in.Current.Members = nil }},
	"no stations":               {0, 4, nil},
	"no history":                {12, 4, func(in *calib.Input) { in.History = nil }},
	"short window":              {12, 4, func(in *calib.Input) { in.WindowDays = 3 }},
}

func TestEveryNetworkGetsFiniteAnswersThatSurviveStorage(t *testing.T) {
	for name, network := range awkwardNetworks {
		for _, variable := range oneOfEachForm {
			for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
				if method == calib.Adaptive && variable != calib.Temperature {
					continue
				}
				t.Run(name+"/"+string(variable)+"/"+string(method), func(t *testing.T) {
					w := world{variable: variable, stations: network.stations, members: network.members, reliefM: 1800, withCovariates: true}
					in := w.input()
					if network.spoil != nil {
						network.spoil(in)
					}
					forecast := fitOrFail(t, method, in)
					want, got := allAnswers(t, forecast, in), allAnswers(t, reopened(t, forecast), in)
					if len(want) == 0 || !slices.Equal(got, want) {
						t.Errorf("stored, the forecast says %v, not %v", got, want)
					}
				})
			}
		}
	}
}

// allAnswers asks a forecast everything, and checks that no answer is absurd.
func allAnswers(t *testing.T, forecast *calib.Forecast, in *calib.Input) (answers []float64) {
	if _, err := json.Marshal(forecast.Parameters()); err != nil {
		t.Error(err)
	}
	note := func(what string, p calib.Prediction) {
		for _, x := range numbers(p) {
			if !(math.Abs(x) < 1000) || in.Variable != calib.Temperature && x < 0 {
				t.Fatalf("%s: %v", what, numbers(p))
			}
		}
		answers = append(answers, numbers(p)...)
	}
	members := slices.Repeat([]float64{4}, len(in.Members))
	gappy := append(slices.Repeat([]float64{math.NaN()}, len(members)-1), 5)
	places := []calib.Place{placeAt(47, 9, math.NaN()), placeAt(50, 12, 4500), placeAt(46, 8, -400)}
	for _, station := range in.Stations {
		places = append(places[:3], station.Place)
		if p, ok := forecast.AtStation(station.ID); ok {
			note(station.ID, p)
		}
	}
	for _, place := range places {
		forecast.PlaceWarnings(place)
		if forecast.Members(place) != nil {
			note("no grid", forecast.Predict(place, nil))
		}
		note("young grid", forecast.Predict(place, &calib.Local{Members: members, ModelElevation: math.NaN()}))
		note("grid", forecast.Predict(place, &calib.Local{Members: gappy, WindowMeans: members, ModelElevation: 500}))
	}
	correlation, _ := forecast.ErrorCorrelation()
	wantNear(t, "nugget + sill", correlation.Nugget+correlation.Sill, 1, 1e-9)
	return append(answers, correlation.RangeKm)
}

func mentions(warnings []string, text string) bool {
	return strings.Contains(strings.Join(warnings, "\n"), text)
}

func TestColdStartFallsBackAndSaysSo(t *testing.T) {
	for days, want := range map[int]calib.Method{0: calib.Raw, 3: calib.EMOS, 9: calib.EMOS, 10: calib.Auto} {
		in := ordinaryWorld(20).input()
		in.History = in.History[35-days:]
		forecast := fitOrFail(t, calib.Auto, in)
		warned := mentions(forecast.Warnings(), "not calibrated")
		if forecast.Method() != want || forecast.Calibrated() != (want == calib.Auto) || warned == forecast.Calibrated() {
			t.Errorf("%d days give %s, calibrated %v, %q", days, forecast.Method(), forecast.Calibrated(), forecast.Warnings())
		}
	}
}

func TestHeightsBeyondTheStationsFollowTheLapseRate(t *testing.T) {
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		for reliefM, shape := range map[float64]string{50: "constant", 600: "line", 1800: "spline"} {
			w := ordinaryWorld(60)
			w.reliefM = reliefM
			forecast := fitOrFail(t, method, w.input())
			if got := forecast.Parameters()["height_profile"].(map[string]any)["shape"]; got != shape {
				t.Errorf("%s: %v m of relief give a %s", method, reliefM, got)
			}
			inside, above, farAbove := placeAt(47.5, 9.5, reliefM/2), placeAt(47.5, 9.5, reliefM+500), placeAt(47.5, 9.5, reliefM+1500)
			low, high := forecast.Predict(above, nil), forecast.Predict(farAbove, nil)
			wantNear(t, "cooling over 1 km", low.LocalMean-high.LocalMean, 6.5, 0.3)
			if high.KrigingStdDev < low.KrigingStdDev+1 {
				t.Errorf("%s: the kriging sd grows only from %.2f to %.2f", method, low.KrigingStdDev, high.KrigingStdDev)
			}
			if len(forecast.PlaceWarnings(inside)) > 0 || !mentions(forecast.PlaceWarnings(above), "lapse rate") {
				t.Errorf("%s warns %q inside and %q above", method, forecast.PlaceWarnings(inside), forecast.PlaceWarnings(above))
			}
		}
	}
}

func TestLoneSummitDoesNotBendTheProfile(t *testing.T) {
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		w := ordinaryWorld(60)
		w.reliefM = 800
		in := w.input()
		rise := func() float64 {
			forecast := fitOrFail(t, method, in)
			return forecast.Predict(placeAt(47.5, 9.5, 750), nil).LocalMean - forecast.Predict(placeAt(47.5, 9.5, 50), nil).LocalMean
		}
		before := rise()
		in.Stations[0].Place = placeAt(46, 8, 2900) // it keeps its lowland climate
		wantNear(t, string(method)+": change from 50 to 750 m", rise(), before, 0.35)
	}
}

func TestShortGridHistoryLeavesTheMapAsItWas(t *testing.T) {
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		forecast, place := fitOrFail(t, method, ordinaryWorld(30).input()), placeAt(47, 9, 400)
		young := forecast.Predict(place, &calib.Local{Members: []float64{20, 21, 22, 23, 24, 25}})
		if want := forecast.Predict(place, nil); young.Distribution != want.Distribution || young.RawMean != 22.5 {
			t.Errorf("%s: %+v, want %+v with the grid's raw mean", method, young, want)
		}
	}
}

func TestGridAnomalyMovesTheForecast(t *testing.T) {
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		forecast := fitOrFail(t, method, ordinaryWorld(30).input())
		mean := func(value float64) float64 {
			local := &calib.Local{Members: slices.Repeat([]float64{value}, 6), WindowMeans: slices.Repeat([]float64{7}, 6)}
			return forecast.Predict(placeAt(47, 9, 400), local).Distribution.Mean()
		}
		wantNear(t, string(method)+": response to 1 K", mean(8)-mean(7), 0.9, 0.25)
	}
}

func TestFewerMembersAreWarnedOfAndDoNotSharpenAuto(t *testing.T) {
	in := ordinaryWorld(30).input()
	whole, _ := fitOrFail(t, calib.Auto, in).AtStation("s3")
	for row := range slices.Chunk(in.Current.Members, 6) {
		fill(row[1:], math.NaN())
	}
	forecast := fitOrFail(t, calib.Auto, in)
	single, _ := forecast.AtStation("s3")
	wantNear(t, "sd from one member", single.Distribution.StdDev(), whole.Distribution.StdDev(), 0.1)
	if !mentions(forecast.Warnings(), "1 of the 6 members") {
		t.Errorf("warnings: %q", forecast.Warnings())
	}
}
