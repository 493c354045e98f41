package worker

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

const model = "sim"

// rig is a database with 25 days of runs up to newest, at +24 h and +48 h, and a clock to move.
type rig struct {
	*testing.T
	st     *store.Store
	newest time.Time
	ahead  atomic.Int64
}

var archiveEnd = time.Date(2010, 6, 30, 0, 0, 0, 0, time.UTC)

func newRig(t *testing.T, newest time.Time) *rig {
	t.Parallel()
	r := &rig{T: t, st: storetest.New(t), newest: newest}
	r.load(ingest.Stations, testweather.Stations())
	r.load(ingest.Observations, testweather.Observations(calib.Temperature, r.run(-24), newest))
	r.load(ingest.Forecasts, testweather.Forecasts(calib.Temperature, r.run(-24), newest, testweather.Members, 24, 48))
	return r
}

// run returns the start of the run so many days after the newest of the history.
func (r *rig) run(days int) time.Time { return r.newest.AddDate(0, 0, days) }

func (r *rig) key(days, leadHours int) store.Key {
	return store.Key{Model: model, Variable: calib.Temperature, Run: r.run(days), Lead: time.Duration(leadHours) * time.Hour}
}

func (r *rig) now() time.Time          { return time.Now().Add(time.Duration(r.ahead.Load())) }
func (r *rig) advance(d time.Duration) { r.ahead.Add(int64(d)) }

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) load(kind ingest.Kind, table string) {
	r.Helper()
	request := ingest.Request{Kind: kind}
	if kind == ingest.Forecasts {
		request.Model, request.Variable = model, calib.Temperature
	}
	fixture.ImportText(r.T, r.st, request, table)
}

func (r *rig) loadRun(days, members int, leadHours ...int) {
	r.Helper()
	r.load(ingest.Forecasts, testweather.Forecasts(calib.Temperature, r.run(days), r.run(days), members, leadHours...))
}

func (r *rig) exec(statement string, args ...any) {
	r.Helper()
	_, err := r.st.Pool().Exec(r.Context(), statement, args...)
	r.must(err)
}

func (r *rig) count(from string, args ...any) (n int) {
	r.Helper()
	r.must(r.st.Pool().QueryRow(r.Context(), "SELECT count(*) FROM "+from, args...).Scan(&n))
	return n
}

// start runs a worker until the test ends. Its daily refresh is half a day away.
func (r *rig) start() {
	ctx, cancel := context.WithCancel(r.Context())
	var running sync.WaitGroup
	refresh := time.Now().Add(day / 2)
	running.Go(func() { Run(ctx, r.st, Options{Now: r.now, RefreshAt: refresh.Sub(refresh.Truncate(day))}) })
	r.Cleanup(func() { cancel(); running.Wait() })
}

func (r *rig) eventually(what string, ok func() bool) {
	r.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting until %s; status: %s", what, r.status())
		}
	}
}

func (r *rig) awaitLatest(days int) {
	r.Helper()
	const latest = "(SELECT max(run) FROM complete_runs) latest WHERE max = $1"
	r.eventually("the run is latest", func() bool { return r.count(latest, r.run(days)) > 0 })
}

// awaitRest waits until the worker has planned with all that went before, and done what it
// planned. It knows by a marker: a model's daily refresh is recorded again when it is missing.
func (r *rig) awaitRest() {
	r.Helper()
	for range 2 {
		r.exec("DELETE FROM daily_refreshes; NOTIFY fieldcast_catalog")
		r.eventually("the worker rests", func() bool {
			return r.count("daily_refreshes") > 0 && r.count("river_job WHERE state IN ('available', 'running')") == 0
		})
	}
}

func (r *rig) forecast(key store.Key) store.Forecast {
	forecast, _ := r.st.CurrentForecast(r.Context(), key) // revision 0 stands for none
	return forecast
}

// status returns the series' state and reasons as one line.
func (r *rig) status() string {
	status, err := schedule.Status(r.Context(), r.st, r.now())
	r.must(err)
	return status.Forecasts[0].State + ": " + strings.Join(status.Forecasts[0].Reasons, "; ")
}

func (r *rig) wantStatus(parts ...string) {
	r.Helper()
	for _, part := range parts {
		if got := r.status(); !strings.Contains(got, part) {
			r.Errorf("the status is %q, want %q in it", got, part)
		}
	}
}
