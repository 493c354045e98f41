package check_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// importRun stores a run at 24 h, for stations S00 to S29.
func importRun(t *testing.T, st *store.Store, variable weather.Variable, run time.Time, value func(station int) float64) {
	t.Helper()
	text := "station,run,lead,m1,m2,m3\n"
	for s := range 30 {
		text += fmt.Sprintf("S%02d,%s,24,%g,%g,%g\n", s, store.FormatRun(run), value(s), 1.01*value(s), 0.99*value(s))
	}
	request := ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: variable}
	if weather.Of(variable).Over == weather.Sum {
		request.Period = 24 * time.Hour
	}
	fixture.ImportText(t, st, request, text)
}

func expectVerdict(t *testing.T, st *store.Store, variable weather.Variable, run time.Time, want string) {
	t.Helper()
	reason, err := check.Run(t.Context(), st, store.Model{Name: "sim"}, variable, run)
	if err != nil || (reason == "") != (want == "") || !strings.Contains(reason, want) {
		t.Errorf("run %s: got %q, %v; want %q", store.FormatRun(run), reason, err, want)
	}
}

func TestARunIsHeldForAMistakeAndNotForWeather(t *testing.T) {
	st := storetest.New(t)
	fixture.Network{Leads: []int{24}}.Import(t, st)
	usual := func(s int) float64 { return 6 + 4*math.Sin(float64(s)) }
	next := fixture.LastRun.AddDate(0, 0, 1)
	expectVerdict(t, st, weather.Temperature, fixture.LastRun, "")
	for _, c := range []struct {
		value func(int) float64
		want  string
	}{
		{func(s int) float64 { return usual(s) - 28 }, ""},
		{func(s int) float64 { return usual(s) + 15 }, ""},
		{func(int) float64 { return -20 }, ""},
		{func(int) float64 { return 0 }, "fill value"},
		{func(s int) float64 { return 32 + 1.8*usual(s) }, "--unit degF"},
	} {
		importRun(t, st, weather.Temperature, next, c.value)
		expectVerdict(t, st, weather.Temperature, next, c.want)
	}

	// A lasting change does not become the norm, and its end is seen at once.
	for days := 1; days <= 8; days++ {
		importRun(t, st, weather.Temperature, next.AddDate(0, 0, days), func(s int) float64 { return 32 + 1.8*usual(s+days) })
		expectVerdict(t, st, weather.Temperature, next.AddDate(0, 0, days), "--unit degF")
	}
	importRun(t, st, weather.Temperature, next.AddDate(0, 0, 9), usual)
	expectVerdict(t, st, weather.Temperature, next.AddDate(0, 0, 9), "")
}

func TestAFirstRunIsJudgedByWhatWasObservedBeforeIt(t *testing.T) {
	st := storetest.New(t)
	stations, observations, _ := fixture.Network{Leads: []int{24}}.Tables()
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, stations)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, observations)
	fahrenheit := func(s int) float64 { return 40 + 7*math.Sin(float64(s)) }
	importRun(t, st, weather.Temperature, fixture.LastRun, fahrenheit)
	expectVerdict(t, st, weather.Temperature, fixture.LastRun, "--unit degF")

	beforeAll := fixture.LastRun.AddDate(0, 0, -24)
	importRun(t, st, weather.Temperature, beforeAll, fahrenheit)
	expectVerdict(t, st, weather.Temperature, beforeAll, "")
}

func TestTheFirstRunInAMendedUnitIsHeld(t *testing.T) {
	st := storetest.New(t)
	folder := testenv.Shared(t, "cases/histories/rain-unit-change")
	forecasts := ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: weather.Precipitation, Period: 24 * time.Hour}
	fixture.ImportFile(t, st, ingest.Request{Kind: ingest.Stations}, filepath.Join(folder, "stations.csv"))
	fixture.ImportFile(t, st, ingest.Request{Kind: ingest.Observations}, filepath.Join(folder, "observations.csv"))
	fixture.ImportFile(t, st, forecasts, filepath.Join(folder, "history.nc"))
	fixture.ImportFile(t, st, forecasts, filepath.Join(folder, "today.nc"))
	today := time.Date(2024, 4, 1, 0, 0, 0, 0, time.UTC)
	expectVerdict(t, st, weather.Precipitation, today, "likely in metres, and it is not")

	importRun(t, st, weather.Precipitation, today.AddDate(0, 0, 1), func(s int) float64 { return float64(s) })
	expectVerdict(t, st, weather.Precipitation, today.AddDate(0, 0, 1), "")
	importRun(t, st, weather.Precipitation, today.AddDate(0, 0, 1), func(s int) float64 { return float64(s) / 1000 })
	expectVerdict(t, st, weather.Precipitation, today.AddDate(0, 0, 1), "it looks like them. If so, import them again with --unit m")
}
