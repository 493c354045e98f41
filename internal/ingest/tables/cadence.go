package tables

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// coversItsStep reports whether values without a stated period cover the time since the last.
// A gust may be of the last minutes alone.
func coversItsStep(spec *weather.Spec) bool { return spec.Over == weather.Sum || spec.Of != "" }

// cadence follows one station's values of one quantity.
type cadence struct {
	values            int
	first, last, prev int64 // in minutes
	// divisor divides every gap, and gaps counts the first few different ones.
	divisor int64
	gaps    map[int64]int
	period  time.Duration

	// What follows tells a running total: it rises, stays, and falls only to start again.
	before                 float64
	rises, stays, declines int
}

func (c *cadence) add(at time.Time, value float64) {
	const mostGaps = 16
	minute := at.Round(time.Minute).Unix() / 60
	if c.values++; c.values == 1 {
		c.first, c.last, c.prev, c.before, c.gaps = minute, minute, minute, value, map[int64]int{}
		return
	}
	gap := max(minute-c.prev, c.prev-minute)
	if gap > 0 && (len(c.gaps) < mostGaps || c.gaps[gap] > 0) {
		c.gaps[gap]++
	}
	for rest := gap; rest != 0; {
		c.divisor, rest = rest, c.divisor%rest
	}
	earlier, later := c.before, value
	if minute < c.prev {
		earlier, later = later, earlier
	}
	switch {
	case earlier == 0:
	case later > earlier:
		c.rises++
	case later == earlier:
		c.stays++
	case later > 0:
		c.declines++
	}
	c.first, c.last, c.prev, c.before = min(c.first, minute), max(c.last, minute), minute, value
}

// step returns the usual time between values, or 0 if they keep to none of up to a day. The rows
// may be in any order.
func (c *cadence) step() time.Duration {
	step := c.divisor
	if step == 0 || 2*int64(c.values)*step <= c.last-c.first {
		step = 0
		for gap, count := range c.gaps {
			if 2*count > c.values-1 {
				step = gap
			}
		}
	}
	if step > 24*60 {
		return 0
	}
	return time.Duration(step) * time.Minute
}

// measureCadences reads a table of observations once more, if the spacing of its rows has to tell
// a period, or whether a mean is a day's.
func (t *tableImport) measureCadences(ctx context.Context, l *layout) error {
	if l.kind != job.Observations || l.valid.daily || l.start != none {
		return nil
	}
	groups := slices.DeleteFunc(slices.Clone(l.observed), func(group *valueColumns) bool {
		needed := false
		for _, q := range l.quantitiesOf(group) {
			unstated := coversItsStep(q.spec) && (q.period == 0 || q.has(daily)) && l.period == none && !q.has(running)
			if !q.skipped && !group.ingredient && group.packed == nil && (unstated || q.has(mean) && q.spec.Over == weather.Instant) {
				q.cadences, needed = map[string]*cadence{}, true
			}
		}
		return !needed
	})
	if len(groups) == 0 {
		return nil
	}
	err := t.scan(ctx, l, false, func(row table.Row) error { return t.followCadences(l, groups, row) })
	for _, q := range l.quantitiesOf(groups...) {
		if err == nil && q.cadences != nil {
			err = t.settleCadences(ctx, l, q)
		}
	}
	return err
}

func (t *tableImport) followCadences(l *layout, groups []*valueColumns, row table.Row) error {
	id, err := t.stationID(l, row)
	if err != nil {
		return err
	}
	at, _, err := l.valid.read(row)
	if err != nil {
		return err
	}
	for _, group := range groups {
		q, _ := l.quantityOf(group, row) // a fault is reported when the row is read
		cell := row.Cell(group.columns[0])
		if q == nil || q.cadences == nil || table.IsMissing(cell) && group.with == nil {
			continue
		}
		found := q.cadences[id]
		if found == nil && len(q.cadences) < maxStations {
			found = &cadence{}
			q.cadences[strings.Clone(id)] = found
		}
		if number, _ := table.Number(cell); found != nil { // a trace is as good as zero
			found.add(at, max(number, 0))
		}
	}
	return nil
}

// settleCadences gives each station's values a period: their spacing, or where a few rows do not
// show that, the period of the station's stored values.
func (t *tableImport) settleCadences(ctx context.Context, l *layout, q *quantity) error {
	const enoughValues = 3
	var all cadence
	var span job.Span
	steps := map[time.Duration]int{}
	for _, c := range q.cadences {
		c.period = c.step()
		steps[c.period] += c.values - 1
		all.rises, all.stays, all.declines = all.rises+c.rises, all.stays+c.stays, all.declines+c.declines
		span.Include(time.Unix(60*c.first, 0))
		span.Include(time.Unix(60*c.last, 0))
	}
	var usual time.Duration
	for _, step := range slices.Sorted(maps.Keys(steps)) {
		if steps[step] > steps[usual] {
			usual = step
		}
	}
	if q.spec.Over == weather.Instant {
		if q.cadences = nil; usual > 12*time.Hour {
			l.skipMean(q, "a daily mean")
			l.warnOfStandIn(q, t.report)
		}
		return nil
	}
	if err := l.doubtRunningTotal(q, all, usual, t.report); err != nil || q.period != 0 {
		return err
	}
	var stored map[int32]time.Duration
	if t.tx != nil && len(q.cadences) > 0 {
		var err error
		if stored, err = t.tx.ObservedPeriods(ctx, q.spec.Name, span.First); err != nil {
			return err
		}
	}
	for id, c := range q.cadences {
		if c.values >= enoughValues && c.period != 0 {
			continue
		}
		if c.values < enoughValues {
			c.period = usual
		}
		if station := t.stations[id]; station != nil {
			c.period = cmp.Or(stored[station.Key], c.period)
		}
		if c.period != 0 {
			steps[c.period]++
		}
	}
	if delete(steps, 0); len(steps) > 0 {
		t.report.Notef("%s: %s states no period, and was taken to cover the time between a station's rows: if not, give --period H", l.name, q.from)
	}
	return nil
}

// doubtRunningTotal stops at sums that behave as a running total and whose name allows for one.
func (l *layout) doubtRunningTotal(q *quantity, all cadence, step time.Duration, report *job.Report) error {
	const advice = "it may be a running total, since it falls only to zero: if so give --cumulative, and if not give its hours with --period H"
	if q.spec.Over != weather.Sum || l.req.Period != 0 || 10*all.declines >= all.rises+all.stays {
		return nil
	}
	byName := (q.has(total) || q.has(daily)) && step < 12*time.Hour && all.rises > 0 && all.stays > 0
	switch {
	case byName && q.optional:
		l.skip(q, advice)
	case byName:
		return job.Invalidf("%s: %s: %s", l.name, q.from, advice)
	case all.rises >= 3 && all.stays >= 3:
		report.Warnf("%s: %s: %s", l.name, q.from, advice)
	}
	return nil
}
