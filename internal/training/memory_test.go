package training_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Each forecast is its lead in hours plus a hundredth of its run's age in days, and each observation
// is minus a hundredth of its age, so that every value tells where it came from.
func TestMemoryHoldsTheLongPastAndRelatedForecasts(t *testing.T) {
	st, last := storetest.New(t), fixture.LastRun
	var forecasts, observations strings.Builder
	forecasts.WriteString("station,init_time,lead_hours,m1\n")
	observations.WriteString("station,time,temperature\n")
	for halfDays := range 200 {
		at, age := last.Add(-time.Duration(halfDays)*12*time.Hour), float64(halfDays)/200
		for lead := 6; lead <= 30; lead += 6 {
			fmt.Fprintf(&forecasts, "A,%s,%d,%.3f\n", at.Format(time.RFC3339), lead, float64(lead)+age)
		}
		fmt.Fprintf(&observations, "A,%s,%.3f\n", at.Add(-10*time.Minute).Format(time.RFC3339), -age)
	}
	fmt.Fprintf(&observations, "A,%s,9\n", last.Add(time.Minute).Format(time.RFC3339))
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, "station,lat,lon,elevation\nA,47,11,500\n")
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, observations.String())
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "m", Variable: weather.Default}, forecasts.String())
	model, err := st.Model(t.Context(), "m")
	if err != nil {
		t.Fatal(err)
	}
	// As in a replay, there is no cutoff.
	past := func() []calib.Summary {
		key := store.Key{Model: "m", Variable: weather.Default, Run: last, Lead: 12 * time.Hour}
		history, err := training.Load(t.Context(), st, training.Query{Model: model, Recipe: training.StoredRecipe(key, 0), First: last})
		if err != nil {
			t.Fatal(err)
		}
		return history.Input(last).Past
	}
	want := func(what string, got []float32, want float64) {
		t.Helper()
		if len(got) != 1 || !(math.Abs(float64(got[0])-want) < 1e-4) {
			t.Errorf("%s is %v, want %g", what, got, want)
		}
	}
	days := past()
	if len(days) != 100 {
		t.Fatalf("the memory has %d runs, want the 100 of this hour", len(days))
	}
	oldest, today := days[0], days[99].Related
	want("the oldest forecast", oldest.Parts[0].Means, 12.99)
	want("the oldest observation", oldest.Observed, -0.985)
	want("the oldest later lead", oldest.Related[calib.LaterLead], 18.99)
	want("the earlier lead", today[calib.EarlierLead], 6)
	want("the much later lead", today[calib.MuchLaterLead], 24)
	want("the previous run", today[calib.PreviousRun], 24.005)
	want("the newest error, from before the start", today[calib.NewestError], -12.005)

	valid := oldest.Run.Add(12 * time.Hour).Format(time.RFC3339)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, "station,time,temperature\nA,"+valid+",3\n")
	want("the corrected observation", past()[0].Observed, 3)
}

// BenchmarkPublish reads and fits a run's leads at 500 stations. Only its first iteration finds the
// caches empty, so run it with -benchtime 1x. The CPU time is this process's, without PostgreSQL's.
func BenchmarkPublish(b *testing.B) {
	for _, runs := range []int{32, 400} {
		b.Run(fmt.Sprint(runs, "_days"), func(b *testing.B) {
			st := storetest.New(b)
			fixture.Network{Stations: 500, Runs: runs, Leads: []int{12, 24, 36, 48}}.Import(b, st)
			key := store.Key{Model: "sim", Variable: weather.Default, Run: fixture.LastRun}
			defer testenv.Measure(b)()
			for b.Loop() {
				for key.Lead = 12 * time.Hour; key.Lead <= 48*time.Hour; key.Lead += 12 * time.Hour {
					if _, err := publish.Lead(b.Context(), st, key, publish.Options{Force: true}); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
