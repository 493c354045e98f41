package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// lasting returns hourly reports with an error that all stations share, and that fades within hours.
func lasting(first, last time.Time, more func(station string, at time.Time) float64) string {
	rows := strings.Split(strings.TrimSpace(testweather.Usual.Observations(weather.Temperature, testweather.Every(time.Hour, first, last))), "\n")
	for i := 1; i < len(rows); i++ {
		cells := strings.Split(rows[i], ",")
		at, _ := time.Parse(time.RFC3339, cells[1])
		var value float64
		_, _ = fmt.Sscan(cells[2], &value)
		hours := float64(at.Unix()) / 3600
		rows[i] = fmt.Sprintf("%s,%s,%.2f", cells[0], cells[1], value+2*math.Sin(hours/3.1)+1.5*math.Sin(hours/5.3)+more(cells[0], at))
	}
	return strings.Join(rows, "\n")
}

func TestAnIssueTakesInWhatWasObservedAndNothingLater(t *testing.T) {
	t.Parallel()
	u, run := newTerminal(t), june(25)
	issued := run.Add(14 * time.Hour)
	u.importTable(testweather.Stations(), "stations")
	u.importTable(lasting(june(1), run, func(string, time.Time) float64 { return 0 }), "observations")
	u.importRuns(june(1), run, nil, 6, 12, 18, 24)
	u.do("model", "set", "--timezone", "UTC")
	get := func(path string) api.Forecast {
		t.Helper()
		var answer api.Quantiles
		if body := u.serve().Get(path).Body; json.Unmarshal(body, &answer) != nil || len(answer.Forecasts) != 1 {
			t.Fatalf("%s: %s", path, body)
		}
		return answer.Forecasts[0]
	}
	const station, place, high = "/v1/stations/S3/forecast?lead=15", "/v1/quantiles?lat=48&lon=10.5&lead=15", "/v1/stations/S3/forecast?variable=temperature_max&lead=24&q=0.001"
	issue := func(more func(station string, at time.Time) float64) [3]api.Forecast {
		t.Helper()
		u.importTable(lasting(run.Add(time.Hour), run.Add(24*time.Hour), more), "observations")
		u.expect("calibrate --issued "+issued.Format(time.RFC3339), "issued 2010-06-25T14:00Z")
		return [3]api.Forecast{get(station), get(place), get(high)}
	}
	usual := issue(func(string, time.Time) float64 { return 0 })
	if past := get("/v1/stations/S3/forecast?lead=14"); !past.Issued.Equal(run) || !usual[0].Issued.Equal(issued) {
		t.Errorf("the lead at the time of issue is issued at %v, and the next at %v", past.Issued, usual[0].Issued)
	}

	for i, got := range issue(func(_ string, at time.Time) float64 { return 5 * min(max(at.Sub(issued).Hours(), 0), 1) }) {
		if got.Mean != usual[i].Mean || got.StdDev != usual[i].StdDev || got.Revision != usual[i].Revision {
			t.Errorf("later reports changed %+v to %+v", usual[i], got)
		}
	}
	spiked := issue(func(station string, at time.Time) float64 {
		if station == "S3" && at.Equal(issued) {
			return 25
		}
		return 0
	})
	warm := issue(func(string, time.Time) float64 { return 3 })
	for i := range usual {
		if rise := warm[i].Mean - usual[i].Mean; rise < 1 || rise > 3.5 {
			t.Errorf("reports 3 °C warmer moved answer %d by %g", i, rise)
		}
		if moved := spiked[i].Mean - usual[i].Mean; math.Abs(moved) > 1.5 {
			t.Errorf("a spike moved answer %d by %g", i, moved)
		}
	}

	var soFar float64
	err := u.store().Pool().QueryRow(t.Context(), `SELECT max(value) FROM observations JOIN stations ON key = station_key
		WHERE id = 'S3' AND time > $1 AND time <= $2`, run, issued).Scan(&soFar)
	if lowest := warm[2].Quantiles[0].Value; err != nil || lowest < soFar-0.01 {
		t.Errorf("the day's high may be %g, after %g was observed (%v)", lowest, soFar, err)
	}

	scores := func() (v api.Verification) {
		_ = json.Unmarshal(u.serve().Get("/v1/verification?lead=15").Body, &v)
		return v
	}
	updated := scores()
	u.do("calibrate", "--force")
	if plain := get(station); !plain.Issued.Equal(run) || plain.StdDev <= warm[0].StdDev {
		t.Errorf("without the update the forecast is %+v, and with it %+v", plain, warm[0])
	}
	if plain := scores(); updated.Overall == nil || plain.Overall.CRPS != updated.Overall.CRPS || len(updated.Updates) != 1 || updated.Updates[0].HoursAhead != 1 {
		t.Errorf("with updates the scores are %+v and %+v, and without %+v", updated.Overall, updated.Updates, plain.Overall)
	}
}

func TestBlendsKeepTheirParts(t *testing.T) {
	t.Parallel()
	u := newTerminal(t)
	u.do("model", "set", "a")
	u.do("model", "set", "b", "--timezone", "Asia/Kolkata")
	u.expect("model blend best --of a,b", "a, b", "Asia/Kolkata")
	u.refuse("model delete a --yes", "part of the blend best")
	u.refuse("model blend more --of best,a", "blend itself")
	u.refuse("model blend more --of a,c", `model "c"`)
	u.refuse("model blend more --of a,a", "different parts")
	u.refuse("model blend a --of best,b", "choose another name")
	u.refuse("model set a --timezone Mars/Olympus", "not a time zone")
	u.do("model", "delete", "best", "--yes")
	u.do("model", "delete", "a", "--yes")
}
