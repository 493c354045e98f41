package calib_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var allScores = flag.Bool("all-scores", false, "score every data set of docs/scores.md, which takes minutes")

// scoredSet is a row of the tables in docs/scores.md.
type scoredSet struct {
	// name is that of refdata.Open, or several joined by " + " for a blend.
	name     string
	variable calib.Variable
	from     string
	// leadHours picks one lead, unless it is 0.
	leadHours int
	// folds is 4, or 0 for a single station.
	folds int
	// stride, unless 0, thins the runs on which the methods are compared.
	stride int
	// target is the most that auto may score at fitted stations: 1% above the yardstick, a
	// regression on each station's whole past, or else what the first kind of auto scored.
	target float64
	// quick marks the sets that every test run scores.
	quick bool
}

var scoredSets = []scoredSet{
	{name: "netherlands", variable: weather.Temperature, folds: 4, stride: 23, target: 0.615},
	{name: "airports-wind", variable: weather.WindSpeed, from: "2013-01-01", folds: 4, stride: 13, target: 1.01 * 0.650},
	{name: "airports-dewpoint", variable: weather.DewPoint, from: "2013-01-01", folds: 4, stride: 13, target: 1.05},
	{name: "hannover", variable: weather.Temperature, from: "2018-01-01", target: 1.01 * 0.882},
	{name: "norway-precip", variable: weather.Precipitation, leadHours: 24, folds: 4, target: 0.512},
	{name: "germany", variable: weather.Temperature, folds: 4, target: 0.838},
	{name: "pnw", variable: weather.Temperature, from: "2004-02-01", folds: 4, target: 1.362},
	{name: "seoul-tmax", variable: weather.Temperature, from: "2015-01-01", folds: 4, target: 1.01 * 0.821},
	{name: "frankfurt-rain", variable: weather.Precipitation, from: "2013-01-01", target: 1.01 * 0.740},
	{name: "sylt", variable: weather.Temperature, from: "2011-01-01", target: 1.01 * 0.644},
	{name: "innsbruck-tmin", variable: weather.Temperature, from: "2011-01-01", target: 1.01 * 1.276},
	{name: "toulouse", variable: weather.Temperature, from: "2020-03-01", target: 1.01 * 0.607, quick: true},
}

var scoredBlends = []scoredSet{
	{
		name:     "toulouse + toulouse/eccc + toulouse/kma + toulouse/ncmrwf + toulouse/ukmo",
		variable: weather.Temperature, from: "2020-03-01", target: 0.97,
	},
	{name: "toulouse/ukmo + toulouse/eccc", variable: weather.Temperature, from: "2020-03-01", target: 1.005, quick: true},
	{name: "sylt + sylt/hres", variable: weather.Temperature, from: "2011-01-01", target: 1.005},
}

// inputs returns each lead with its related forecasts, which a blend does not have.
func (s scoredSet) inputs(t *testing.T) (leads []*calib.Input) {
	names := strings.Split(s.name, " + ")
	archive := refdata.Open(t, names[0], s.variable)
	for _, lead := range archive.Leads {
		if s.leadHours != 0 && lead != time.Duration(s.leadHours)*time.Hour {
			continue
		}
		in := archive.Lead(lead)
		if len(names) > 1 {
			parts := []*calib.Input{in}
			for _, name := range names[1:] {
				parts = append(parts, refdata.Load(t, name, s.variable, lead))
			}
			in = refdata.Blend(names, parts)
		} else {
			in.Past = archive.Related(lead)
		}
		leads = append(leads, in)
	}
	return leads
}

// score holds out each quarter of the stations in turn, but for pnw its own list.
func (s scoredSet) score(t *testing.T, method calib.Method, leads []*calib.Input) (fitted, heldOut tally) {
	from, _ := time.Parse(time.DateOnly, s.from) // without one, all runs are scored
	if s.name == "pnw" {
		return replay{method: method, from: from, heldOut: refdata.Holdout(t)}.score(t, leads[0])
	}
	byLead := make([][2]tally, len(leads))
	var group sync.WaitGroup
	for i, in := range leads {
		group.Go(func() {
			r := replay{method: method, from: from, first: i % max(s.stride, 1), stride: s.stride}
			byLead[i][0], _ = r.score(t, in)
			for fold := range s.folds {
				r.heldOut = everyFourth(in, fold)
				_, part := r.score(t, in)
				byLead[i][1].join(part)
			}
		})
	}
	group.Wait()
	for _, scores := range byLead {
		fitted.join(scores[0])
		heldOut.join(scores[1])
	}
	return fitted, heldOut
}

func (s scoredSet) run(t *testing.T, test func(t *testing.T)) {
	if s.quick || *allScores {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

func TestScoresOfEachMethod(t *testing.T) {
	for _, set := range scoredSets {
		set.run(t, func(t *testing.T) {
			leads, form := set.inputs(t), weather.Of(set.variable).Form
			var fitted, heldOut []tally
			for _, method := range calib.Methods() {
				var own, others tally
				standIn := method == calib.Adaptive && form != weather.Additive ||
					(method == calib.BMA || method == calib.GMA) && form == weather.Intermittent
				if !standIn {
					own, others = set.score(t, method, leads)
				}
				fitted, heldOut = append(fitted, own), append(heldOut, others)
			}
			auto := judgeRow(t, set.name, "Fitted", fitted)
			if set.folds > 0 {
				wantCoverage(t, "held out", judgeRow(t, set.name, "Held out", heldOut))
			}
			if set.stride > 0 {
				whole := scoredSet{name: set.name, from: set.from}
				alone := make([]tally, len(calib.Methods()))
				alone[slices.Index(calib.Methods(), calib.Auto)], _ = whole.score(t, calib.Auto, leads)
				auto = judgeRow(t, set.name, "Fitted, all runs", alone)
			}
			wantCoverage(t, "fitted", auto)
			if auto.crps() > set.target {
				t.Errorf("auto scores %.4f, and the target is %.4f", auto.crps(), set.target)
			}
		})
	}
}

// judgeRow prints the methods' scores, checks auto's against the others, and returns it.
func judgeRow(t *testing.T, name, group string, byMethod []tally) tally {
	auto := byMethod[slices.Index(calib.Methods(), calib.Auto)]
	row := fmt.Sprintf("| `%s` | %s | %.0f |", name, group, auto.cases)
	for m, scores := range byMethod {
		if scores.cases == 0 {
			row += " |"
			continue
		}
		row += fmt.Sprintf(" %.3f |", scores.crps())
		if !(auto.crps() <= 1.005*scores.crps()) {
			t.Errorf("%s: auto scores %.4f, and %s %.4f", group, auto.crps(), calib.Methods()[m], scores.crps())
		}
	}
	t.Logf("%s %.1f%% |", row, 100*auto.coverage())
	return auto
}

// wantCoverage allows three points, or on a small set two standard errors.
func wantCoverage(t *testing.T, group string, auto tally) {
	wantNear(t, group+": coverage", auto.coverage(), 0.81, max(0.03, 2*math.Sqrt(0.81*0.19/auto.cases)))
}

// A blend's target is a share of its best part's score.
func TestScoresOfBlends(t *testing.T) {
	for _, set := range scoredBlends {
		set.run(t, func(t *testing.T) {
			blend, _ := set.score(t, calib.Auto, set.inputs(t))
			best := math.Inf(1)
			for name := range strings.SplitSeq(set.name, " + ") {
				part := scoredSet{name: name, variable: set.variable, from: set.from}
				alone, _ := part.score(t, calib.Auto, part.inputs(t))
				best = min(best, alone.crps())
			}
			t.Logf("| `%s` | %.0f | %.3f | %.3f | %.1f%% |", set.name, blend.cases, best, blend.crps(), 100*blend.coverage())
			if !(blend.crps() <= set.target*best) {
				t.Errorf("the blend scores %.4f, and its best part %.4f", blend.crps(), best)
			}
		})
	}
}
