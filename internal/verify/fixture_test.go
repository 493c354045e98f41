package verify

import (
	"fmt"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/training"
)

// archive is a database of simulated temperature forecasts, one run a day at two leads.
type archive struct {
	t        testing.TB
	store    *store.Store
	model    store.Model
	stations []store.Station
}

// dayOfArchive counts days from the first of the 24 runs.
func dayOfArchive(n int) time.Time { return fixture.LastRun.AddDate(0, 0, n-23) }

func newArchive(t testing.TB, stations int) *archive {
	a := &archive{t: t, store: storetest.New(t), model: store.Model{Name: "sim"}}
	fixture.Network{Stations: stations, Runs: 24}.Import(t, a.store)
	a.stations = must(a.store.Stations(t.Context()))(t)
	return a
}

// must returns the value of a call that may not fail.
func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func (a *archive) observe(station string, at time.Time, value float64) {
	a.t.Helper()
	fixture.ImportText(a.t, a.store, ingest.Request{Kind: ingest.Observations, Unit: "degC"},
		fmt.Sprintf("station,time,temperature\n%s,%s,%g\n", station, at.Format(time.RFC3339), value))
}

// keys lists both leads of the runs from day first to day last.
func (a *archive) keys(first, last int) (keys []store.Key) {
	for n := first; n <= last; n++ {
		for _, lead := range []time.Duration{day, 2 * day} {
			keys = append(keys, store.Key{Model: a.model.Name, Variable: calib.Temperature, Run: dayOfArchive(n), Lead: lead})
		}
	}
	return keys
}

func stored(keys []store.Key) (recipes []training.Recipe) {
	for _, key := range keys {
		recipes = append(recipes, training.StoredRecipe(key, 0))
	}
	return recipes
}
