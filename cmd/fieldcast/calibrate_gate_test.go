package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func june(date int) time.Time { return time.Date(2010, 6, date, 0, 0, 0, 0, time.UTC) }

func (u terminal) importRuns(first, last time.Time, change func(member int, value float64) float64, leads ...int) {
	u.tb.Helper()
	rows := strings.Split(testweather.Forecasts(weather.Temperature, first, last, testweather.Members, leads...), "\n")
	for i := 1; i < len(rows) && change != nil; i++ {
		cells := strings.Split(rows[i], ",")
		for k := 3; k < len(cells); k++ {
			value, _ := strconv.ParseFloat(cells[k], 64)
			cells[k] = strconv.FormatFloat(change(k-3, value), 'f', 2, 64)
		}
		rows[i] = strings.Join(cells, ",")
	}
	u.importTable(strings.Join(rows, "\n"), "forecasts", "--model", "sim", "--variable", "temperature")
}

func TestCalibrateHoldsWhatCannotBeBelieved(t *testing.T) {
	t.Parallel()
	u := newTerminal(t)
	expectLatest := func(run string) {
		t.Helper()
		if status := u.do("status"); !regexp.MustCompile(`temperature +` + run).MatchString(status) {
			t.Fatalf("want %s as latest:\n%s", run, status)
		}
	}
	u.importTable(testweather.Stations(), "stations")
	u.importTable(testweather.Observations(weather.Temperature, june(1), june(30)), "observations")
	u.importRuns(june(1), june(25), nil, 24, 48)
	u.importRuns(june(26), june(26), func(_ int, value float64) float64 { return 1.8*value + 32 }, 24, 48)
	ahead := time.Date(2062, 6, 26, 0, 0, 0, 0, time.UTC)
	u.importRuns(ahead, ahead, nil, 24, 48)

	u.expect("calibrate", "run 2062062600 of sim temperature is held", "run 2010062600 of sim temperature is held", "2 published")
	u.expect("calibrate --release --run 2062062600", "is held")
	expectLatest("2010062500")
	u.expect("status", "failed", "°F", "calibrate --release --model sim --variable temperature --run 2010062600")

	// The held run teaches the next one nothing, and a member of zeros is left out of it.
	u.importRuns(june(29), june(29), func(member int, value float64) float64 { return value * float64(min(member, 1)) }, 24, 48)
	u.expect("calibrate", "holds only zeros or fill values")
	expectLatest("2010062900")
	if fit := u.serve().Get("/v1/fits/sim/temperature/latest/24").Body; strings.Contains(string(fit), "2010-06-26") || !strings.Contains(string(fit), "2010-06-25") {
		t.Errorf("the fit learned from the held run: %s", fit)
	}

	u.importRuns(june(30), june(30), nil, 24)
	u.expect("calibrate", "waiting for the data at +48 h")
	expectLatest("2010062900")
	u.refuse("calibrate --release", "name the run")
	u.do("calibrate", "--release", "--run", "2010063000")
	expectLatest("2010063000")
	u.expect("calibrate --release --run 2010062600", "2 published")
}
