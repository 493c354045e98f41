package calib_test

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
)

// changedWorld has the members m1, m2 and control. change may alter each day, given its age.
func changedWorld(variable calib.Variable, stations int, change func(age int, day *calib.Day)) *calib.Input {
	in := world{variable: variable, stations: stations, members: 3, seed: 1, reliefM: 100}.input()
	in.Members[2] = "control"
	for d := range in.History {
		if age := int(worldRun.Sub(in.History[d].Run).Hours() / 24); age >= 0 {
			change(age, &in.History[d])
		}
	}
	return in
}

func TestGMARemovesBiasBetweenStations(t *testing.T) {
	forecast := fitOrFail(t, calib.GMA, changedWorld(calib.Temperature, 120, func(int, *calib.Day) {}))
	for _, lon := range []float64{8.6, 9.4, 10.2} {
		d := forecast.Predict(placeAt(47.5, lon, 50), &calib.Local{Members: []float64{10, 10, 10}}).Distribution
		wantNear(t, "mean", d.Mean(), 10+1.5*math.Sin(2*lon), 0.4)
		wantNear(t, "standard deviation", d.StdDev(), math.Sqrt(0.32+0.36), 0.15)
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
						checkStoredAnswer(t, fitOrFail(t, method, changedWorld(variable, stations, change)))
					})
				}
			}
		}
	}
}

// checkStoredAnswer wants a finite answer of the right sign, and the same after storage.
func checkStoredAnswer(t *testing.T, forecast *calib.Forecast) {
	opened := reopened(t, forecast)
	if _, err := json.Marshal(opened.Parameters()); err != nil {
		t.Fatal(err)
	}
	place := placeAt(47.5, 9.5, 20)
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
	in := changedWorld(calib.Precipitation, 6, func(age int, day *calib.Day) {
		if age > 0 {
			clear(day.Members)
			clear(day.Observed)
		}
	})
	forecast := fitOrFail(t, calib.EMOS, in)
	d := forecast.Predict(calib.Place{}, &calib.Local{Members: []float64{20, 25, 30}}).Distribution
	if d.CDF(1) > 0.1 || forecast.Calibrated() {
		t.Errorf("P(at most 1 mm) = %g, calibrated %v", d.CDF(1), forecast.Calibrated())
	}
}

func TestNormalKernelsDeclinePrecipitation(t *testing.T) {
	for _, method := range []calib.Method{calib.BMA, calib.GMA} {
		forecast := fitOrFail(t, method, changedWorld(calib.Precipitation, 6, func(int, *calib.Day) {}))
		if warnings := strings.Join(forecast.Warnings(), " "); forecast.Method() != calib.EMOS || !strings.Contains(warnings, string(method)) {
			t.Errorf("%s gave %s, with the warnings %q", method, forecast.Method(), warnings)
		}
	}
}
