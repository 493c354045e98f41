package publish_test

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

var key = store.Key{Model: "sim", Variable: calib.Temperature, Run: fixture.LastRun, Lead: 24 * time.Hour}

func network(t *testing.T) *store.Store {
	t.Parallel()
	st := storetest.New(t)
	fixture.Network{}.Import(t, st)
	return st
}

func mustPublish(t *testing.T, st *store.Store, options publish.Options) publish.Result {
	t.Helper()
	result, err := publish.Lead(t.Context(), st, key, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func observe(t *testing.T, st *store.Store, rows string) {
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, "station,time,temperature\n"+rows)
}

func TestAForecastCannotSeeItsFuture(t *testing.T) {
	st := network(t)
	// S01 has nothing at the run's start, so a report just after it would be the nearest.
	if _, err := st.Pool().Exec(t.Context(), `DELETE FROM observations WHERE time = $1 AND station_key = (SELECT key FROM stations WHERE id = 'S01')`, key.Run); err != nil {
		t.Fatal(err)
	}
	means := func() (all [4]float64) {
		for i, method := range []calib.Method{calib.EMOS, calib.BMA, calib.Adaptive, calib.Auto} {
			prediction, _ := mustPublish(t, st, publish.Options{Method: method, Force: true}).Fitted.AtStation("S01")
			all[i] = prediction.Distribution.Quantile(0.9)
		}
		return all
	}
	before := means()
	observe(t, st, "S01,2024-02-10T00:10Z,7\nS01,2024-02-11T00:00Z,25\nS02,2024-02-11T00:00Z,-9\n")
	if after := means(); after != before {
		t.Errorf("later observations changed the forecasts from %v to %v", before, after)
	}
	observe(t, st, "S01,2024-02-09T23:50Z,7\n")
	for i, after := range means() {
		if after == before[i] {
			t.Errorf("method %d ignored an observation made before the run", i)
		}
	}
}

func TestANewRevisionComesOnlyWithANewResult(t *testing.T) {
	st := network(t)
	for _, step := range []struct {
		name         string
		observations string
		options      publish.Options
		revision     int
		method       calib.Method
	}{
		{"the first", "", publish.Options{}, 1, calib.Auto},
		{"again", "", publish.Options{}, 1, calib.Auto},
		{"refitted", "", publish.Options{Refit: true}, 1, calib.Auto},
		{"an observation between valid times", "S01,2024-02-05T12:00Z,3\n", publish.Options{}, 1, calib.Auto},
		{"a corrected observation", "S01,2024-02-05T00:00Z,3\n", publish.Options{}, 2, calib.Auto},
		{"another method", "", publish.Options{Method: calib.EMOS}, 3, calib.EMOS},
		{"keeping it", "S01,2024-02-05T00:00Z,4\n", publish.Options{KeepMethod: true}, 4, calib.EMOS},
		{"forced", "", publish.Options{Method: calib.EMOS, Force: true}, 5, calib.EMOS},
	} {
		if step.observations != "" {
			observe(t, st, step.observations)
		}
		if result := mustPublish(t, st, step.options); result.Revision != step.revision || result.Method != step.method {
			t.Fatalf("%s: revision %d by %s, want %d by %s", step.name, result.Revision, result.Method, step.revision, step.method)
		}
	}
}

func TestCallersAtOncePublishOnce(t *testing.T) {
	st := network(t)
	var published atomic.Int32
	var callers sync.WaitGroup
	for range 6 {
		callers.Go(func() {
			result, err := publish.Lead(t.Context(), st, key, publish.Options{})
			if err != nil || result.Revision != 1 {
				t.Errorf("revision %d, %v", result.Revision, err)
			}
			if result.Published {
				published.Add(1)
			}
		})
	}
	callers.Wait()
	if published.Load() != 1 {
		t.Errorf("%d callers published", published.Load())
	}
}

func TestAFailingLeadStopsNoOtherAndLeavesItsReason(t *testing.T) {
	st := network(t)
	if _, err := st.Pool().Exec(t.Context(), `ALTER TABLE forecasts ADD CONSTRAINT out_of_order CHECK (lead_minutes <> 1440)`); err != nil {
		t.Fatal(err)
	}
	keys, err := publish.Selection{}.Keys(t.Context(), st)
	if err == nil {
		err = publish.All(t.Context(), st, keys, publish.Options{}, func(store.Key, publish.Result, error) {})
	}
	if err != nil {
		t.Fatal(err)
	}
	states, err := st.LeadStates(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	failed, published := states[len(states)-2], states[len(states)-1]
	if !strings.Contains(failed.Failure, "out_of_order") || failed.ForecastID != 0 || published.ForecastID == 0 || !published.RunComplete {
		t.Errorf("the leads are %+v and %+v", failed, published)
	}
}

func TestAHalfPublishedRunIsNotComplete(t *testing.T) {
	st := network(t)
	mustPublish(t, st, publish.Options{})
	if complete, err := st.CompleteRun(t.Context(), key.Model, key.Variable, key.Run); complete || err != nil {
		t.Errorf("complete = %t, %v", complete, err)
	}
}
