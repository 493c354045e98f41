package worker

import (
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/training"
)

var keepADay = Retention{Forecasts: day, History: day, Observations: day}

// publishRuns sets a window of 12 days, so that the history reaches beyond it, and a method that reads no further.
func (r *rig) publishRuns(days ...int) {
	_, err := r.st.UpdateModel(r.Context(), model, func(s *store.ModelSettings) { s.WindowDays, s.Method = 12, calib.Adaptive })
	r.must(err)
	for _, d := range days {
		for _, lead := range []int{24, 48} {
			_, err := publish.Lead(r.Context(), r.st, r.key(d, lead), publish.Options{})
			r.must(err)
		}
		_, err := r.st.CompleteRun(r.Context(), model, calib.Temperature, r.run(d))
		r.must(err)
	}
}

// makeLive dates the data as if a feed had brought each piece on its day.
func (r *rig) makeLive() {
	r.exec("UPDATE ensembles SET created_at = run; UPDATE changes SET recorded_at = first_time WHERE kind = 'observations'")
}

func (r *rig) retain(keep Retention) {
	r.must(newWorker(r.st, Options{Now: r.now, Retention: keep}).retain(r.Context(), nil))
}

func (r *rig) rows() [3]int {
	return [3]int{r.count("forecasts"), r.count("ensembles"), r.count("observations")}
}

func TestRetentionSparesArchives(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.publishRuns(-22, 0)
	before := r.rows()
	if r.retain(keepADay); r.rows() != before {
		t.Errorf("forecasts, ensembles and observations went from %v to %v", before, r.rows())
	}
}

// The feed stalled years ago, so that by the clock everything has expired.
func TestRetentionKeepsWhatTheLatestRunNeeds(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.loadRun(-40, testweather.Members, 24, 48)
	r.publishRuns(-22, -5, 0)
	r.makeLive()
	before := r.rows()
	if r.retain(Retention{}); r.rows() != before {
		t.Errorf("with no limits the rows went from %v to %v", before, r.rows())
	}
	r.retain(Retention{Forecasts: day, History: day})
	if after := r.rows(); after[0] != 2 || after[1] >= before[1] || after[2] != before[2] {
		t.Errorf("forecasts, ensembles and observations went from %v to %v", before, after)
	}
	if r.retain(keepADay); r.rows()[2] >= before[2] {
		t.Error("no observation was deleted")
	}
	for _, lead := range []int{24, 48} {
		result, err := publish.Lead(t.Context(), r.st, r.key(0, lead), publish.Options{Refit: true})
		if err != nil || result.Fitted == nil || result.Published {
			t.Errorf("+%d h: a refit gave another forecast: %+v, %v", lead, result.Forecast, err)
		}
	}
}

func TestHistoryIsDeletedOnlyAfterTheRefreshAndMakesNothingDue(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.loadRun(-40, testweather.Members, 24, 48)
	r.publishRuns(0)
	r.makeLive()
	derivedInputs := func() store.Inputs {
		settings, err := r.st.Model(t.Context(), model)
		r.must(err)
		inputs, err := training.DerivedInputs(t.Context(), r.st, settings, calib.Temperature, r.run(0))
		r.must(err)
		return inputs
	}
	before, inputs := r.rows(), derivedInputs()
	r.must(r.st.RecordDailyRefresh(t.Context(), model, r.now().Add(-2*day)))
	if r.retain(keepADay); r.rows() != before {
		t.Errorf("with the refresh due, the rows went from %v to %v", before, r.rows())
	}
	r.must(r.st.RecordDailyRefresh(t.Context(), model, r.now().Add(day)))
	if r.retain(keepADay); r.rows()[1] >= before[1] || derivedInputs() != inputs {
		t.Errorf("the rows went from %v to %v, and the inputs from %v to %v", before, r.rows(), inputs, derivedInputs())
	}
}

func TestRetentionCountsFromTheLastValidTime(t *testing.T) {
	r := newRig(t, today())
	r.publishRuns(-8, -6, 0)
	r.makeLive()
	_, err := publish.Lead(t.Context(), r.st, r.key(0, 24), publish.Options{Method: calib.Raw})
	r.must(err)
	r.exec("UPDATE forecasts SET superseded_at = superseded_at - $1::interval", 25*time.Hour)
	r.retain(Retention{Forecasts: 5 * day})
	if old, all := r.count("forecasts WHERE run = $1", r.run(-6)), r.count("forecasts"); old != 2 || all != 4 {
		t.Errorf("%d forecasts are left, %d of them from six days ago; want 4 and 2", all, old)
	}
}

func TestRetentionFreesTheGridsOfOldRuns(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.publishRuns(0)
	r.makeLive()
	r.exec(`
		INSERT INTO grid_geometries VALUES ('g', '');
		INSERT INTO grid_fields OVERRIDING SYSTEM VALUE SELECT id, 'g', '', '' FROM ensembles;
		INSERT INTO ensemble_fields SELECT id, 'm1', id FROM ensembles`)
	r.retain(Retention{Forecasts: day})
	// The window of 12 days, the longest lead and a day more reach back 15 days: 16 runs of two leads.
	if fields, ensembles := r.count("grid_fields"), r.count("ensembles"); fields != 32 || ensembles != 50 {
		t.Errorf("%d fields and %d ensembles are left, want 32 and 50", fields, ensembles)
	}
}
