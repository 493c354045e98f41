package tables

import (
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
)

// settlePeriods gives one run's precipitation its periods. It returns the leads to keep.
func (t *tableImport) settlePeriods(run runKey, keys []gatherKey, leads map[gatherKey]*gathered) ([]gatherKey, error) {
	if t.req.Cumulative {
		return t.differenceTotals(keys, leads), nil
	}
	if slices.ContainsFunc(keys, func(key gatherKey) bool { return leads[key].period != 0 }) {
		return keys, nil
	}
	if onlyGrows(keys, leads) {
		return nil, job.Invalidf("the precipitation of run %s never falls from one lead to the next: if it is summed from the run's start give --cumulative, and if not give its hours with --period H", store.FormatRun(run.run))
	}
	step, even := time.Duration(0), len(keys) > 1
	for i := 1; i < len(keys); i++ {
		gap := keys[i].lead - keys[i-1].lead
		step, even = gap, even && (i == 1 || gap == step)
	}
	if !even || keys[0].lead > step {
		t.unstatedPeriod = true
		return keys, nil
	}
	t.report.Notef("the precipitation forecasts do not state their period, and were taken to cover the %g h between leads: if not, give --period", step.Hours())
	for _, key := range keys {
		leads[key].period = min(step, key.lead)
	}
	return keys, nil
}

// onlyGrows reports whether the values behave as totals do, often enough to rule out chance.
func onlyGrows(keys []gatherKey, leads map[gatherKey]*gathered) bool {
	rises := 0
	for i := 1; i < len(keys); i++ {
		for station, values := range leads[keys[i]].stations {
			for member, before := range leads[keys[i-1]].stations[station] {
				switch now := values[member]; {
				case !now.given() || !before.given():
				case now.value < before.value-0.1:
					return false
				case now.value > before.value && before.value > 0.1:
					rises++
				}
			}
		}
	}
	return len(keys) >= 4 && rises >= 50
}

// differenceTotals turns sums from the run's start into sums over --period, or else since
// the lead before. A lead whose start is not in the tables is left out.
func (t *tableImport) differenceTotals(keys []gatherKey, leads map[gatherKey]*gathered) (kept []gatherKey) {
	for i, key := range slices.Backward(keys) {
		start := gatherKey{key.role, 0}
		if t.req.Period > 0 {
			start.lead = key.lead - t.req.Period
		} else if i > 0 {
			start = keys[i-1]
		}
		before := leads[start]
		if key.lead == 0 || before == nil && start.lead != 0 {
			t.report.Notef("precipitation was left out at leads for which the tables lack the total at the period's start")
			continue
		}
		if start.lead != 0 {
			leads[key].combine(before, func(total, earlier float32) float32 { return max(total-earlier, 0) })
		}
		leads[key].period, kept = key.lead-start.lead, append(kept, key)
	}
	slices.Reverse(kept)
	return kept
}
