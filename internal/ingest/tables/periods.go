package tables

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// settlePeriods gives one run's sums or extremes their periods. It returns the leads to keep.
func (t *tableImport) settlePeriods(run runKey, keys []gatherKey, leads map[gatherKey]*gathered) ([]gatherKey, error) {
	spec := weather.Of(run.variable)
	anyIs := func(test func(key gatherKey) bool) bool { return slices.ContainsFunc(keys, test) }
	fromStart := len(keys) > 1 && !anyIs(func(key gatherKey) bool { return leads[key].period != key.lead })
	switch {
	case spec.Over == weather.Sum && (fromStart && !leads[keys[0]].perHour || anyIs(func(key gatherKey) bool { return leads[key].running })):
		return t.differenceTotals(run, keys, leads), nil
	case !coversItsStep(spec) || anyIs(func(key gatherKey) bool { return leads[key].period != 0 }):
		return keys, nil
	}
	if spec.Over == weather.Sum {
		const advice = "the %s of run %s never falls from one lead to the next: if it is summed from the run's start give --cumulative, and if not give its hours with --period H"
		switch rises := risesWithoutFall(keys, leads); {
		case len(keys) >= 4 && rises >= 50:
			return nil, job.Invalidf(advice, run.variable, store.FormatRun(run.run))
		case rises >= 2 && !t.doubtedTotals:
			t.report.Warnf(advice, run.variable, store.FormatRun(run.run))
			t.doubtedTotals = true
		}
	}
	steps := regularSteps(keys)
	if steps == nil {
		t.unstatedPeriod = lists.AppendNew(t.unstatedPeriod, run.variable)
		return keys, nil
	}
	t.report.Notef("the forecasts of %s do not state their period, and were taken to cover the %g h between leads: if not, give --period", run.variable, steps[0].Hours())
	for i, key := range keys {
		leads[key].period = min(steps[i], key.lead)
	}
	if keys[0].lead == 0 && spec.Over != weather.Sum {
		return keys[1:], nil
	}
	return keys, nil
}

// regularSteps returns the time since the lead before, or nil unless the leads start at once and
// keep to one step, or to longer and longer ones, as a model's output does.
func regularSteps(keys []gatherKey) []time.Duration {
	if len(keys) < 2 || keys[0].lead > keys[1].lead-keys[0].lead {
		return nil
	}
	steps := []time.Duration{keys[1].lead - keys[0].lead}
	for i := 1; i < len(keys); i++ {
		steps = append(steps, keys[i].lead-keys[i-1].lead)
	}
	for i := 2; i < len(steps); i++ {
		if steps[i] < steps[i-1] || steps[i] > steps[i-1] && (i+1 == len(steps) || steps[i+1] != steps[i]) {
			return nil
		}
	}
	return steps
}

// risesWithoutFall counts how often values grow with the lead as totals do, or is 0 if any falls.
func risesWithoutFall(keys []gatherKey, leads map[gatherKey]*gathered) (rises int) {
	for i := 1; i < len(keys); i++ {
		for station, values := range leads[keys[i]].stations {
			for member, before := range leads[keys[i-1]].stations[station] {
				switch now := values[member]; {
				case !now.given() || !before.given():
				case now.value < before.value-0.1:
					return 0
				case now.value > before.value && before.value > 0.1:
					rises++
				}
			}
		}
	}
	return rises
}

// differenceTotals turns running totals, which start with the run unless they state a period, into
// sums over --period, or else since the lead before. A sum that cannot be made is left out.
func (t *tableImport) differenceTotals(run runKey, keys []gatherKey, leads map[gatherKey]*gathered) (kept []gatherKey) {
	keys = slices.DeleteFunc(keys, func(key gatherKey) bool { return key.lead == 0 })
	spans, totals := make([]weather.Span, len(keys)), make([]*gathered, len(keys))
	for i, key := range keys {
		spans[i], totals[i] = weather.Span{Start: key.lead - cmp.Or(leads[key].period, key.lead), End: key.lead}, leads[key]
	}
	ledger := weather.NewLedger(spans)
	for i, key := range keys {
		wanted := spans[i]
		if t.req.Period > 0 {
			wanted.Start = key.lead - t.req.Period
		} else if i > 0 {
			wanted.Start = max(wanted.Start, keys[i-1].lead)
		}
		terms := ledger.Over(wanted)
		if terms == nil {
			t.report.Notef("%s was left out at leads for which the tables lack the total at the period's start", run.variable)
			continue
		}
		leads[key], kept = t.addUp(terms, totals, totals[i]), append(kept, key)
		leads[key].period = wanted.End - wanted.Start
	}
	return kept
}

// addUp makes the sums of the stations and members that last has.
func (t *tableImport) addUp(terms []weather.Term, totals []*gathered, last *gathered) *gathered {
	const rounding = 0.5 // mm
	sums := &gathered{stations: map[int32][]gatheredValue{}}
	for station, values := range last.stations {
		sums.stations[station] = make([]gatheredValue, len(values))
		for member, own := range values {
			sum := weather.Total(terms, func(i int) float64 {
				if others := totals[i].stations[station]; others != nil && others[member].given() {
					return float64(others[member].value)
				}
				return math.NaN()
			})
			if sum < -rounding {
				t.report.Warnf("running totals fall with the lead, and count as 0 there: if they are each step's own sums, leave out --cumulative")
			}
			if !math.IsNaN(sum) {
				sums.stations[station][member] = gatheredValue{float32(max(sum, 0)), own.origin}
			}
		}
	}
	return sums
}
