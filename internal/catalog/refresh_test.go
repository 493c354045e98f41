package catalog

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// rig is a catalog over rows that are written with SQL, since it never opens a forecast.
type rig struct {
	testing.TB
	*Catalog
}

func newRig(tb testing.TB) rig {
	c, err := Open(tb.Context(), storetest.New(tb), Options{})
	if err != nil {
		tb.Fatal(err)
	}
	r := rig{tb, c}
	// Without the migration's row, no transaction of another test can force a whole read.
	r.exec(`DELETE FROM touched_runs; INSERT INTO models (name) VALUES ('a'), ('b')`)
	return r
}

func (r rig) exec(sql string, args ...any) {
	r.Helper()
	if _, err := r.store.Pool().Exec(r.Context(), sql, args...); err != nil {
		r.Fatal(err)
	}
}

func (r rig) refresh() *Index {
	r.Helper()
	if err := r.Refresh(r.Context()); err != nil {
		r.Fatal(err)
	}
	return r.Index()
}

func (r rig) publish(st *store.Store, key store.Key, derived bool) {
	r.Helper()
	forecast := store.Forecast{Key: key, Derived: derived}
	if err := st.InsertForecast(r.Context(), &forecast, store.ForecastContent{State: []byte{}}); err != nil {
		r.Fatal(err)
	}
}

func (r rig) wantAsIfNew(after string) {
	r.Helper()
	fresh, err := Open(r.Context(), r.store, Options{})
	if err != nil {
		r.Fatal(err)
	}
	if got, want := listing(r.refresh()), listing(fresh.Index()); got != want {
		r.Fatalf("after %s, the index is\n%s\nand a new one\n%s", after, got, want)
	}
}

func listing(index *Index) string {
	var text strings.Builder
	for _, model := range index.Models {
		for _, series := range model.Series {
			for _, run := range series.Runs {
				fmt.Fprintln(&text, run.Series.Model.Model, run.Series.Variable, run.Time, run == run.Series.Latest, run.Held, len(run.Published))
				for _, lead := range append(run.Leads[:len(run.Leads):len(run.Leads)], run.Hours...) {
					fmt.Fprintln(&text, "\t", lead.Lead, lead.Tag, lead.HasEnsemble, lead.Failure)
				}
			}
		}
	}
	return text.String()
}

func keyAt(day, hours int) store.Key {
	run := time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC)
	return store.Key{Model: "a", Variable: weather.Temperature, Run: run, Lead: time.Duration(hours) * time.Hour}
}

func TestRefreshAgreesWithANewCatalogAfterAnyWrites(t *testing.T) {
	const ofRun = ` WHERE model = $1 AND variable = $2 AND run = $3 AND $4 >= 0`
	writes := []string{
		`INSERT INTO ensembles (model, variable, run, lead_minutes, members) VALUES ($1, $2, $3, $4, '{}') ON CONFLICT DO NOTHING`,
		`INSERT INTO calibration_failures VALUES ($1, $2, $3, $4, 'broken') ON CONFLICT DO NOTHING`,
		`INSERT INTO complete_runs SELECT $1, $2, $3 WHERE $4 >= 0 ON CONFLICT DO NOTHING`,
		`INSERT INTO run_verdicts SELECT $1, $2, $3, '', '', 'too warm', $4 < 0 ON CONFLICT DO NOTHING`,
		`UPDATE run_verdicts SET held = ''` + ofRun,
		`DELETE FROM ensembles` + ofRun,
		`DELETE FROM forecasts` + ofRun,
		`DELETE FROM calibration_failures` + ofRun,
		`DELETE FROM complete_runs` + ofRun,
	}
	r := newRig(t)
	random := rand.New(rand.NewPCG(1, 2))
	for step := range 250 {
		key := keyAt(random.IntN(3), random.IntN(2))
		key.Model = []string{"a", "b"}[random.IntN(2)]
		key.Variable = []weather.Variable{weather.Temperature, weather.WindSpeed}[random.IntN(2)]
		switch choice := random.IntN(len(writes) + 3); {
		case choice < len(writes):
			r.exec(writes[choice], key.Model, key.Variable, key.Run, int(key.Lead.Minutes()))
		case step%25 == 0:
			r.exec(`DELETE FROM models WHERE name = 'b'; INSERT INTO models VALUES ('b', '{"window_days": 20}')`)
		default:
			r.publish(r.store, key, random.IntN(3) == 0)
		}
		if step%40 == 39 { // forgets the write before it is read
			if err := r.store.CompactChanges(t.Context(), time.Now().AddDate(0, 0, 2)); err != nil {
				t.Fatal(err)
			}
		}
		r.wantAsIfNew(fmt.Sprint("step ", step))
	}
}

func TestRefreshReadsOnlyTheRunsThatChanged(t *testing.T) {
	r := newRig(t)
	r.publish(r.store, keyAt(0, 6), false)
	r.publish(r.store, keyAt(1, 6), false)
	before := r.refresh().Models[0].Series[0].Runs
	r.publish(r.store, keyAt(1, 12), false)
	after := r.refresh().Models[0].Series[0].Runs
	if after[0].runState != before[0].runState {
		t.Error("a run that did not change was read again")
	}
	if len(before[1].Published) != 1 || len(after[1].Published) != 2 {
		t.Errorf("the changed run had %d leads and has %d", len(before[1].Published), len(after[1].Published))
	}
}

func TestRefreshSeesATransactionThatCommitsAfterALaterOne(t *testing.T) {
	r := newRig(t)
	err := r.store.InTx(t.Context(), func(slow *store.Store) error {
		r.publish(slow, keyAt(0, 6), false)
		r.publish(r.store, keyAt(1, 6), false)
		r.refresh()
		return nil
	})
	if runs := r.refresh().Models[0].Series[0].Runs; err != nil || len(runs) != 2 {
		t.Errorf("%d runs, %v", len(runs), err)
	}
}

func TestEverythingIsReadAfterALostConnection(t *testing.T) {
	r := newRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	var following sync.WaitGroup
	following.Go(func() { r.Follow(ctx) })
	defer following.Wait()
	defer cancel()
	await := func(runs int) {
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
			if models := r.Index().Models; len(models) > 0 && len(models[0].Series) > 0 && len(models[0].Series[0].Runs) == runs {
				return
			}
			if time.Now().After(deadline) {
				t.Fatalf("the index never had %d runs", runs)
			}
		}
	}
	r.publish(r.store, keyAt(0, 6), false)
	r.publish(r.store, keyAt(1, 6), false)
	await(2)
	// A crash empties the unlogged table.
	r.exec(`DELETE FROM forecasts WHERE run = '2024-01-01'; DELETE FROM touched_runs`)
	r.exec(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'`)
	await(1)
}

func TestDerivedLeadsAndIngredients(t *testing.T) {
	r := newRig(t)
	for _, variable := range []weather.Variable{weather.Temperature, weather.TemperatureMin, weather.Of(weather.TemperatureMin).Steps, "unheard_of"} {
		for hours := 6; hours <= 8; hours++ {
			key := keyAt(0, hours)
			key.Variable = variable
			r.publish(r.store, key, hours == 7)
		}
	}
	var got []string
	for _, series := range r.refresh().Models[0].Series {
		run := series.Runs[0]
		got = append(got, fmt.Sprintln(series.Variable, len(run.Leads), len(run.Published), len(run.Hours)))
	}
	if got, want := strings.Join(got, ""), "temperature 2 2 3\ntemperature_min 3 3 3\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

// BenchmarkRefresh times the refresh after one new forecast, in one series of runs with 40 leads.
func BenchmarkRefresh(b *testing.B) {
	for _, leads := range []int{1000, 187000} {
		b.Run(fmt.Sprint(leads, " leads"), func(b *testing.B) {
			r := newRig(b)
			r.exec(`INSERT INTO ensembles (model, variable, run, lead_minutes, members)
				SELECT 'a', 'temperature', '2024-01-01'::timestamptz - i / 40 * interval '6 hours', i % 40 * 360, '{}'
				FROM generate_series(0, $1 - 1) i`, leads)
			r.exec(`INSERT INTO forecasts (model, variable, run, lead_minutes, revision, period_minutes, requested_method, method,
					calibrated, extent, raster_version, below_sea_level, warnings, ranges, fit, state, inputs)
				SELECT model, variable, run, lead_minutes, 1, 0, '', 'auto', true, '{}', 0, false, '{}', '{}', '{}', '', '' FROM ensembles;
				INSERT INTO complete_runs SELECT DISTINCT model, variable, run FROM ensembles`)
			r.exec(`VACUUM ANALYZE`)
			r.refresh()
			for b.Loop() {
				b.StopTimer()
				r.publish(r.store, keyAt(0, 6), false)
				b.StartTimer()
				r.refresh()
			}
		})
	}
}
