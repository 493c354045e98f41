package tables

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

// gaugeKey names one station's running total.
type gaugeKey struct {
	quantity *quantity
	station  int32
	id       string
}

type gaugeReading struct {
	second int64
	total  float32
	origin store.Origin
}

// stageTotals turns each gauge's running total into the sums between its readings. A total that
// falls to half or less has started again, and one that falls less has told nothing.
func (t *tableImport) stageTotals(ctx context.Context) error {
	const noise = 0.25 // mm, by which a weighing gauge wavers
	keys := slices.SortedFunc(maps.Keys(t.gauges), func(a, b gaugeKey) int {
		return cmp.Or(strings.Compare(a.id, b.id), strings.Compare(a.quantity.from, b.quantity.from))
	})
	for _, key := range keys {
		readings := t.gauges[key]
		slices.SortStableFunc(readings, func(a, b gaugeReading) int { return cmp.Compare(a.second, b.second) })
		longest, level := longestGap(readings), readings[0].total
		for i, now := range readings[1:] {
			l, gap := t.layouts[now.origin.Table], time.Duration(now.second-readings[i].second)*time.Second
			amount := now.total - level
			switch {
			case amount >= 0:
			case now.total <= level/2:
				amount = now.total
			case amount >= -noise:
				amount, now.total = 0, level
			}
			if level = now.total; gap < time.Minute/2 {
				continue
			}
			if amount < 0 || gap > longest || !key.quantity.spec.Limits.Allow(float64(amount)) {
				l.file.LeaveOut("%s: the steps over a long gap, or in which the total fell without starting again", key.quantity.from)
				continue
			}
			observation := store.Observation{StationKey: key.station, Time: time.Unix(now.second, 0).UTC(), Period: gap.Round(time.Minute), Value: amount}
			if err := t.stageObservation(ctx, l, key.quantity, observation, now.origin); err != nil {
				return err
			}
		}
		t.layouts[readings[0].origin.Table].file.LeaveOut("%s: each station's first reading, from which its running total counts", key.quantity.from)
	}
	return nil
}

// longestGap is the longest time between two readings in which no fresh start can hide.
func longestGap(readings []gaugeReading) time.Duration {
	var gaps []int64
	restarts := false
	for i, now := range readings[1:] {
		gaps = append(gaps, now.second-readings[i].second)
		restarts = restarts || now.total < readings[i].total/2
	}
	if !restarts {
		return 24 * time.Hour
	}
	slices.Sort(gaps)
	return 3 * time.Duration(gaps[len(gaps)/2]) * time.Second
}
