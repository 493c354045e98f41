package verify

import (
	"math"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

func (a *archive) publish(method calib.Method, keys []store.Key) {
	a.t.Helper()
	for _, key := range keys {
		must(publish.Lead(a.t.Context(), a.store, key, publish.Options{Method: method}))(a.t)
	}
}

func (a *archive) wantRecorded(want int) {
	a.t.Helper()
	if got := must(ScorePublished(a.t.Context(), a.store))(a.t); got != want {
		a.t.Fatalf("recorded %d forecasts, want %d", got, want)
	}
}

func (a *archive) query(first, last int) store.VerificationQuery {
	return store.VerificationQuery{
		Model: a.model.Name, Variable: calib.Temperature, From: dayOfArchive(first), Until: dayOfArchive(last + 1),
	}
}

func (a *archive) published() *api.Verification {
	return must(Published(a.t.Context(), a.store, a.query(0, 40), a.stations, units.Own(calib.Temperature)))(a.t)
}

func (a *archive) history(station, first, last int) []api.HistoryTime {
	return must(History(a.t.Context(), a.store, a.query(first, last), a.model.Settings, a.stations[station], units.Own(calib.Temperature)))(a.t).History
}

func TestPublishedScoresFollowTheTables(t *testing.T) {
	a := newArchive(t, 6)
	keys := a.keys(18, 23)
	wantReplayed := func(method calib.Method) {
		t.Helper()
		want, got := a.replay(Options{Recipes: stored(keys), Methods: []calib.Method{method}}).Scores[0], a.published().Overall
		if got.Cases != want.Cases || got.CRPS != want.CRPS || got.RawCRPS != want.RawCRPS || got.Coverage81 != want.Coverage81 {
			t.Fatalf("published %s scores %+v, its replay %+v", method, got, want.Scores)
		}
	}
	a.wantRecorded(0)
	a.publish(calib.EMOS, keys)
	a.wantRecorded(12)
	a.wantRecorded(0)
	wantReplayed(calib.EMOS)

	a.observe("S02", dayOfArchive(24), 19) // a correction, for two forecasts
	a.wantRecorded(2)
	wantReplayed(calib.EMOS)

	a.publish(calib.BMA, keys)
	a.wantRecorded(12)
	wantReplayed(calib.BMA)

	must(a.store.Pool().Exec(t.Context(), `DELETE FROM forecasts`))(t)
	a.wantRecorded(0)
	wantReplayed(calib.BMA)
}

func TestADamagedForecastStopsNoOther(t *testing.T) {
	a := newArchive(t, 3)
	a.publish(calib.Raw, a.keys(22, 23))
	must(a.store.Pool().Exec(t.Context(), `UPDATE forecasts SET state = 'x' WHERE id = (SELECT max(id) FROM forecasts)`))(t)
	if recorded, err := ScorePublished(t.Context(), a.store); recorded != 3 || err == nil {
		t.Errorf("recorded %d, with the error %v", recorded, err)
	}
	if v := a.published(); v.Overall.Cases != 9 || len(v.Warnings) != 1 {
		t.Errorf("%+v with the warnings %q, want 9 cases that are not calibrated", v.Overall, v.Warnings)
	}
}

func TestHistoryPairsObservationsAndShowsFlags(t *testing.T) {
	a := newArchive(t, 12)
	must(a.store.Pool().Exec(t.Context(), `DELETE FROM observations WHERE time >= $1`, dayOfArchive(24)))(t)
	a.observe("S00", dayOfArchive(20), 45)
	a.publish(calib.Auto, a.keys(22, 23))
	a.wantRecorded(4)
	a.observe("S00", dayOfArchive(24).Add(-10*time.Minute), 11) // arrives late, and off the hour
	a.wantRecorded(2)

	history := a.history(0, 20, 30)
	if len(history) != 6 {
		t.Fatalf("%d times, want one a day from 20 to 25: %+v", len(history), history)
	}
	if flagged := history[0]; *flagged.Observed != 45 || flagged.Flag == nil || flagged.Flag.Reason != "outlier" || len(flagged.Forecasts) != 0 {
		t.Errorf("the flagged observation: %+v", flagged)
	}
	late := history[4]
	if *late.Observed != 11 || len(late.Forecasts) != 2 || late.Forecasts[0].LeadHours != 24 || late.Forecasts[1].CRPS == nil {
		t.Fatalf("the late observation: %+v", late)
	}
	if waiting := history[5]; waiting.Observed != nil || len(waiting.Forecasts) != 1 || waiting.Forecasts[0].CRPS != nil {
		t.Errorf("the forecast not yet observed: %+v", waiting)
	}

	fitted := must(publish.Lead(t.Context(), a.store, a.keys(23, 23)[0], publish.Options{Force: true}))(t).Fitted
	own, _ := fitted.AtStation("S00")
	if got := late.Forecasts[0]; math.Abs(got.Quantiles[1].Value-own.Distribution.Quantile(0.1))+math.Abs(*got.CRPS-own.Distribution.CRPS(11)) > 1e-4 {
		t.Errorf("the history has %+v, the forecast %+v", got, own.Distribution)
	}

	a.observe("S00", dayOfArchive(20), 12)
	if corrected := a.history(0, 20, 20)[0]; *corrected.Observed != 12 || corrected.Flag != nil {
		t.Errorf("the corrected observation: %+v", corrected)
	}
}

// BenchmarkLookBack reads 30 days of four runs with 21 leads at 500 stations, copied from one forecast.
func BenchmarkLookBack(b *testing.B) {
	a := newArchive(b, 500)
	a.publish(calib.EMOS, a.keys(23, 23)[:1])
	a.wantRecorded(1)
	must(a.store.Pool().Exec(b.Context(), `
		INSERT INTO verifications (model, variable, run, lead_minutes, valid, period_minutes, forecast_id,
			observations, method, calibrated, cases, station_keys, summaries, scores)
		SELECT model, variable, start, lead * 60, start + lead * interval '1 hour', period_minutes, forecast_id,
			observations, method, calibrated, cases, station_keys, summaries, scores
		FROM verifications, generate_series(run - interval '714 hours', run, '6 hours') start, generate_series(1, 21) lead`))(b)
	b.Run("verification", func(b *testing.B) {
		for b.Loop() {
			must(Published(b.Context(), a.store, a.query(-7, 24), a.stations, units.Own(calib.Temperature)))(b)
		}
	})
	b.Run("history", func(b *testing.B) {
		for b.Loop() {
			a.history(250, -7, 24)
		}
	})
}
