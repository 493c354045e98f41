package tables

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// settleDays decides whether each row stands for a whole day, and then skips the daily means. A
// date alone may also be a midnight, as pandas writes it, so the columns' names have a say.
func (l *layout) settleDays(all []*quantity, report *job.Report) {
	times := l.valid
	if times == nil || times.finest == table.Later || times.hour != none && times.finest != table.NoTime || l.kind == job.Pairs || l.kind == job.Forecasts && (l.run == nil || l.lead != none) {
		return
	}
	ofDays := func(period time.Duration) bool { return period == 0 || period > 12*time.Hour }
	hasSums := l.period == none && ofDays(l.req.Period) && slices.ContainsFunc(all, func(q *quantity) bool { return q.spec.Over != weather.Instant && ofDays(q.period) })
	hasExtremes := hasSums && slices.ContainsFunc(all, func(q *quantity) bool { return q.spec.Of != "" }) ||
		slices.ContainsFunc(l.meanings, func(m meaning) bool { return m.has(daily) }) || slices.ContainsFunc(all, func(q *quantity) bool { return q.has(daily) })
	named, name := l.meanings[times.date], l.Header[times.date]
	isDate, bare := named.role != roleTime && named.role != roleValid, times.finest == table.NoTime
	switch {
	case named.chosen():
		times.daily = isDate && hasSums
	case l.provider.daily, l.start == none && (bare && isDate && hasSums || (bare || isDate || l.provider.known()) && hasExtremes):
		times.daily = true
	case l.kind != job.Observations || l.rows == 0 || l.start != none:
	case bare && !hasSums && isDate:
		report.Warnf("%s has dates without a time, so its values were taken as those of midnight. If they are daily means, they are not what is forecast and must not be imported; if they are midnight's, --column time=%s says so", l.name, name)
	case hasSums && (bare || hasExtremes):
		report.Warnf("%s: each period was taken to end at its row's midnight. If the rows name the days that they cover, give --column date=%s", l.name, name)
	}
	for _, q := range all {
		if times.daily && q.spec.Over == weather.Instant && !q.skipped {
			l.skipMean(q, "a daily mean")
		}
	}
}

// skipMean leaves out values that are no moment's, unless the user chose them.
func (l *layout) skipMean(q *quantity, what string) {
	if q.chosen() {
		q.other = what
	} else {
		l.skip(q, fmt.Sprintf("%s is not the %s at a time", what, q.spec.Name))
	}
}

// settlePeriod applies what the options and the dates say of a sum's or an extreme's period.
func (l *layout) settlePeriod(q *quantity) {
	if q.spec.Over == weather.Instant {
		q.period = 0
		return
	}
	if l.req.Cumulative && q.spec.Over == weather.Sum && (q.period == 0 || q.has(daily) || l.kind != job.Observations) {
		q.says |= 1 << running
	}
	if q.has(running) {
		q.period = 0
		return
	}
	if q.spec.Over == weather.Sum || !q.optional {
		q.period = cmp.Or(q.period, l.req.Period)
	}
	if l.req.Variable != "" && q.period == 0 {
		named := describe(string(l.req.Variable), "")
		q.period, q.ends = named.period, cmp.Or(q.ends, named.ends)
		if asked := weather.Of(l.req.Variable); asked.Daily() && asked.Over == weather.Sum {
			q.period = 24 * time.Hour
		}
	}
	if l.valid != nil && l.valid.daily {
		q.period = cmp.Or(q.period, 24*time.Hour)
	}
}
