package verify

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
)

func (a *archive) replay(options Options) *Result {
	a.t.Helper()
	options.Model = a.model
	if options.Methods == nil {
		options.Methods = []calib.Method{calib.Raw, calib.EMOS}
	}
	return must(Replay(a.t.Context(), a.store, options))(a.t)
}

func TestReplayScoresAllMethodsOnTheSameCases(t *testing.T) {
	a := newArchive(t, 8)
	result := a.replay(Options{Recipes: stored(a.keys(0, 23)), Holdout: map[string]bool{"S01": true, "S05": true}, MinPairs: 10})
	// A window first holds 10 pairs for run 10 at one day's lead, and for run 11 at two.
	const forecasts = 14 + 13
	for _, s := range result.Scores {
		if want := map[Group]int{Fitted: 6 * forecasts, HeldOut: 2 * forecasts}[s.Group]; s.Cases != want {
			t.Errorf("%s, %s: %d cases, want %d", s.Method, s.Group, s.Cases, want)
		}
	}
	raw, emos := result.Scores[0], result.Scores[1]
	if math.Abs(raw.Bias-2) > 0.2 || raw.Coverage81 > 0.2 || raw.RankHistogram[0] < 0.8 {
		t.Errorf("raw should be too warm and too confident: %+v, ranks %v", raw.Scores, raw.RankHistogram)
	}
	if math.Abs(emos.Bias) > 0.2 || math.Abs(emos.Coverage81-0.81) > 0.1 || emos.RawCRPS != raw.CRPS {
		t.Errorf("emos should be calibrated: %+v", emos.Scores)
	}
	if interval := emos.SkillInterval; interval.Low < 0.5 || interval.Low > *emos.Skill || interval.High < *emos.Skill {
		t.Errorf("skill %g, interval %+v", *emos.Skill, interval)
	}
}

func TestReplaySeesNeitherTheFutureNorHeldOutStations(t *testing.T) {
	a := newArchive(t, 8)
	options := Options{Recipes: stored(a.keys(14, 20)), Methods: calib.Methods(), Holdout: map[string]bool{"S01": true}, MinPairs: 10}
	atOthers := func() (scores []any) {
		for _, s := range a.replay(options).Scores {
			if s.Group == Fitted {
				scores = append(scores, s.ByStation[1:]) // all but S00
			}
		}
		return scores
	}
	before := atOthers()
	a.observe("S01", dayOfArchive(12), 17)
	a.observe("S00", dayOfArchive(21), 17)
	if !reflect.DeepEqual(atOthers(), before) {
		t.Error("a held-out station's observation, or one made after the last run's start, changed the forecasts")
	}
	a.observe("S00", dayOfArchive(20), 17)
	if reflect.DeepEqual(atOthers(), before) {
		t.Error("an observation made at the last run's start changed nothing")
	}
}

func TestFoldsAreHoldoutsInTurn(t *testing.T) {
	a := newArchive(t, 6)
	options := Options{Recipes: stored(a.keys(20, 23)), Methods: []calib.Method{calib.Adaptive}, Folds: 3}
	folded := a.replay(options).Scores
	if len(folded) != 2 || folded[0].Cases != 48 || folded[1].Cases != 48 {
		t.Fatalf("every case should be in each group once: %+v", folded)
	}
	options.Folds, options.Holdout = 0, map[string]bool{"S01": true, "S04": true}
	want := a.replay(options).Scores[1].ByStation
	if got := folded[1].ByStation; !reflect.DeepEqual(got[1], want[0]) || !reflect.DeepEqual(got[4], want[1]) {
		t.Errorf("the second fold scores %+v, and as a holdout %+v", got, want)
	}
}

func TestReplayOfOneStationAndAColdStart(t *testing.T) {
	a := newArchive(t, 1)
	result := a.replay(Options{Recipes: stored(a.keys(0, 12)), Folds: 4})
	warnings := strings.Join(result.Warnings, "\n")
	if len(result.Scores) != 2 || result.Scores[1].FallbackCases != 10+11 ||
		!strings.Contains(warnings, "only fitted stations") || !strings.Contains(warnings, "stood in for emos") {
		t.Errorf("got %+v", result)
	}
	_, err := Replay(t.Context(), a.store, Options{Model: a.model, Recipes: stored(a.keys(0, 5)), Methods: calib.Methods(), MinPairs: 10})
	if err == nil || !strings.Contains(err.Error(), "--min-pairs") {
		t.Errorf("with too little history: %v", err)
	}
}

func TestFlaggedObservationsCountUnlessSkipped(t *testing.T) {
	a := newArchive(t, 12)
	a.observe("S03", dayOfArchive(22), 45)
	all := a.replay(Options{Recipes: stored(a.keys(20, 23))})
	clean := a.replay(Options{Recipes: stored(a.keys(20, 23)), SkipFlagged: true})
	if clean.SkippedFlagged != 2 || clean.Scores[1].Cases != all.Scores[1].Cases-2 || clean.Scores[1].CRPS > all.Scores[1].CRPS-0.5 {
		t.Errorf("skipped %d: %+v, and with all %+v", clean.SkippedFlagged, clean.Scores[1].Scores, all.Scores[1].Scores)
	}
}

func TestReportStandsAloneAndKeepsNamesText(t *testing.T) {
	a := newArchive(t, 4)
	must(a.store.Pool().Exec(t.Context(), `UPDATE stations SET name = '<b>Town</b>'`))(t)
	var page strings.Builder
	if err := a.replay(Options{Recipes: stored(a.keys(12, 23)), Folds: 2}).WriteReport(&page); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int{
		"<circle": 2 * 2 * 4, "&lt;b&gt;Town": 2*2*4 + 2*4, "<b>": 0, "NaN": 0, "Inf": 0, "ZgotmplZ": 0, "src=": 0, "href=": 0,
	} {
		if got := strings.Count(page.String(), text); got != want {
			t.Errorf("%q is in the page %d times, want %d", text, got, want)
		}
	}
}
