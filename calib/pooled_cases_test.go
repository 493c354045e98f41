package calib_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

// biasedNetwork simulates 30 days at stations along a parallel, where the forecasts' bias grows
// eastwards. change may alter each day; the last is the current run.
func biasedNetwork(variable calib.Variable, stations int, change func(age int, day *calib.Day)) *calib.Input {
	rng := rand.New(rand.NewPCG(11, 12))
	in := &calib.Input{Variable: variable, Lead: 24 * time.Hour, Members: []string{"m1", "m2", "control"}}
	for s := range stations {
		station := calib.Station{ID: strconv.Itoa(s)}
		station.Lat, station.Lon, station.Elevation = 50, float64(s)/10, 100*rng.Float64()
		in.Stations = append(in.Stations, station)
	}
	for age := 30; age >= 0; age-- {
		day := calib.Day{Run: time.Date(2020, 3, 1-age, 0, 0, 0, 0, time.UTC)}
		for _, station := range in.Stations {
			weather := 3 * rng.ExpFloat64()
			day.Observed = append(day.Observed, max(0, weather+0.5*rng.NormFloat64()))
			for range in.Members {
				day.Members = append(day.Members, max(0, weather+station.Lon+0.3*rng.NormFloat64()))
			}
		}
		change(age, &day)
		in.Current, in.History = day, append(in.History, day)
	}
	return in
}

func TestGMARemovesBiasBetweenStations(t *testing.T) {
	forecast := fitPooled(t, calib.GMA, biasedNetwork(calib.Temperature, 40, func(int, *calib.Day) {}))
	for _, lon := range []float64{0.55, 2.05, 3.35} {
		place := calib.Place{Elevation: 50}
		place.Lat, place.Lon = 50, lon
		d := forecast.Predict(place, &calib.Local{Members: []float64{10, 10, 10}}).Distribution
		if math.Abs(d.Mean()-(10-lon)) > 0.25 || math.Abs(d.StdDev()-0.5) > 0.15 {
			t.Errorf("at %g°E: %g ± %g, want %g ± 0.5", lon, d.Mean(), d.StdDev(), 10-lon)
		}
	}
}

func TestPooledMethodsAnswerForAwkwardData(t *testing.T) {
	each := func(values []float64, first, step int, value float64) {
		for i := first; i < len(values); i += step {
			values[i] = value
		}
	}
	for name, change := range map[string]func(int, *calib.Day){
		"a member that comes and goes": func(age int, day *calib.Day) { each(day.Members, age%3, 3, math.NaN()) },
		"a member new today":           func(age int, day *calib.Day) { each(day.Members[:len(day.Members)*min(age, 1)], 2, 3, math.NaN()) },
		"members that never vary":      func(_ int, day *calib.Day) { each(day.Members, 0, 1, 2) },
		"nothing that varies":          func(_ int, day *calib.Day) { each(day.Members, 0, 1, 2); each(day.Observed, 0, 1, 2) },
		"a gross error":                func(age int, day *calib.Day) { day.Observed[0] += 9999 * float64(age/30) },
	} {
		for _, variable := range oneOfEachForm {
			for _, stations := range []int{1, 2, 6} {
				for _, method := range []calib.Method{calib.Raw, calib.EMOS, calib.BMA, calib.GMA} {
					t.Run(strings.Join([]string{name, string(variable), strconv.Itoa(stations), string(method)}, "/"), func(t *testing.T) {
						checkStoredAnswer(t, fitPooled(t, method, biasedNetwork(variable, stations, change)))
					})
				}
			}
		}
	}
}

// checkStoredAnswer wants a finite answer of the right sign, and the same after storage.
func checkStoredAnswer(t *testing.T, forecast *calib.Forecast) {
	var opened calib.Forecast
	data, err := forecast.MarshalBinary()
	if err == nil {
		err = opened.UnmarshalBinary(data)
	}
	if err == nil {
		_, err = json.Marshal(opened.Parameters())
	}
	if err != nil {
		t.Fatal(err)
	}
	place := calib.Place{Elevation: 20}
	place.Lat, place.Lon = 50.1, 0.05
	d := forecast.Predict(place, nil).Distribution
	if again := opened.Predict(place, nil).Distribution; again.CRPS(1) != d.CRPS(1) {
		t.Errorf("%+v became %+v in storage", d, again)
	}
	low, high := d.Quantile(0.001), d.Quantile(0.999)
	if sound := low <= high && high < 2e4 && (low >= 0 || forecast.Variable() == calib.Temperature); !sound {
		t.Errorf("quantiles from %g to %g", low, high)
	}
}

func TestDrySpellDoesNotDenyRain(t *testing.T) {
	in := biasedNetwork(calib.Precipitation, 6, func(age int, day *calib.Day) {
		if age > 0 {
			clear(day.Members)
			clear(day.Observed)
		}
	})
	forecast := fitPooled(t, calib.EMOS, in)
	d := forecast.Predict(calib.Place{}, &calib.Local{Members: []float64{20, 25, 30}}).Distribution
	if d.CDF(1) > 0.1 || forecast.Calibrated() {
		t.Errorf("P(at most 1 mm) = %g, calibrated %v", d.CDF(1), forecast.Calibrated())
	}
}

func TestNormalKernelsDeclinePrecipitation(t *testing.T) {
	for _, method := range []calib.Method{calib.BMA, calib.GMA} {
		forecast := fitPooled(t, method, biasedNetwork(calib.Precipitation, 6, func(int, *calib.Day) {}))
		if warnings := strings.Join(forecast.Warnings(), " "); forecast.Method() != calib.EMOS || !strings.Contains(warnings, string(method)) {
			t.Errorf("%s gave %s, with the warnings %q", method, forecast.Method(), warnings)
		}
	}
}
