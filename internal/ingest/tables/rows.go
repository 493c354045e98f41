package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// rowValues is what one row holds. Nothing of it is staged until all of it has been read.
type rowValues struct {
	station    *store.Station
	run, valid time.Time
	period     time.Duration
	member     string
	// observed and forecast follow the layout's lists. A nil quantity means nothing.
	observed, forecast []measured
}

type measured struct {
	quantity *quantity
	values   []float32
}

// readRow fills t.row. Its station is nil for a row to pass over.
func (t *tableImport) readRow(ctx context.Context, l *layout, row table.Row) (err error) {
	into := &t.row
	if into.station, err = t.stationOf(ctx, l, row); into.station == nil {
		return err
	}
	if into.run, into.valid, err = l.timesOf(into.station.ID, row); err != nil {
		return err
	}
	if into.period = 0; l.period != none && !l.isMissing(row.Cell(l.period)) {
		if into.period, err = l.duration(row, l.period); err != nil {
			return err
		}
	}
	if l.member != none {
		if into.member = row.Cell(l.member); into.member == "" || len(into.member) > maxIDBytes {
			return inColumn(l.member, fmt.Errorf("the member needs a name or number of 1 to %d bytes", maxIDBytes))
		}
	}
	if model := row.Cell(l.model); model != "" {
		if l.firstModel = cmp.Or(l.firstModel, model); model != l.firstModel {
			return job.Invalidf("%s, line %d: the table holds the models %q and %q: import each from a file of its own, or as members of one ensemble with --column member=%s",
				l.name, row.Line, l.firstModel, model, l.Header[l.model])
		}
	}
	if into.observed, err = t.readValues(l, l.observed, row, into.observed); err != nil {
		return err
	}
	into.forecast, err = t.readValues(l, l.forecast, row, into.forecast)
	return err
}

func (t *tableImport) readValues(l *layout, groups []*valueColumns, row table.Row, into []measured) (_ []measured, err error) {
	into = slices.Grow(into[:0], len(groups))[:len(groups)]
	for i, group := range groups {
		found := &into[i]
		if found.quantity, err = l.quantityOf(group, row); err != nil {
			return into, err
		}
		found.values = found.values[:0]
		if found.quantity == nil {
			continue
		}
		for _, column := range group.columns {
			value, err := l.read(found.quantity, row, column)
			if l.Provider != "" && errors.Is(err, errImpossible) {
				t.leaveOut(l, row.Line, err)
				value = math.NaN()
			} else if err != nil {
				return into, err
			}
			if l.Provider != "" && !math.IsNaN(value) && t.distrusts(l, found.quantity, row, column) {
				value = math.NaN()
			}
			found.values = append(found.values, float32(value))
		}
	}
	return into, nil
}

// distrusts applies what a provider says of its own values.
func (t *tableImport) distrusts(l *layout, q *quantity, row table.Row, column int) bool {
	hourlyRain := q.role == rolePrecipitation && q.period == time.Hour
	switch l.Provider {
	case table.GHCNh:
		// The measurement code, the quality code and the report type follow each value.
		if quality := row.Cell(column + 2); len(quality) == 1 && strings.Contains("2367", quality) {
			t.report.Notef("%s: values that NOAA flags as suspect or wrong were left out", l.name)
			return true
		}
		return hourlyRain && strings.HasPrefix(row.Cell(column+3), "FM16") // a special report covers part of an hour
	case table.METARCache:
		return hourlyRain && slices.Contains(row.Cells, "SPECI")
	case table.IEM:
		if id := row.Cell(l.station); hourlyRain && len(id) == 4 && !strings.ContainsAny(id[:1], "KP") && !strings.HasPrefix(id, "TJ") {
			t.report.Notef("%s: precipitation outside the United States was left out, since those reports do not measure it", l.name)
			return true
		}
	}
	return false
}

// duration reads a lead or a period, in hours unless its column says otherwise.
func (l *layout) duration(row table.Row, column int) (time.Duration, error) {
	duration, err := WholeMinutes(row.Cell(column), cmp.Or(l.meanings[column].step, time.Hour))
	if err != nil {
		return 0, inColumn(column, err)
	}
	return duration, nil
}

// timesOf returns a row's run, which is zero for an observation, and its valid time.
func (l *layout) timesOf(station string, row table.Row) (run, valid time.Time, err error) {
	var lead time.Duration
	hasLead := l.lead != none || l.req.Lead != nil && l.kind != job.Observations && (l.run == nil || l.valid == nil)
	if l.lead != none {
		if lead, err = l.duration(row, l.lead); err != nil {
			return run, valid, err
		}
	} else if hasLead {
		lead = *l.req.Lead
	}
	if l.run != nil {
		early, late, err := l.run.read(row)
		if err != nil {
			return run, valid, err
		}
		if run = l.likelyRun(early, late, row.Line); l.valid == nil {
			return run, run.Add(lead), nil
		}
	}
	early, late, err := l.valid.read(row)
	switch {
	case err != nil:
		return run, valid, err
	case l.run == nil && hasLead:
		run = l.likelyRun(early.Add(-lead), late.Add(-lead), row.Line)
		return run, run.Add(lead), nil
	case hasLead:
		if valid = run.Add(lead); !valid.Equal(early) && !valid.Equal(late) {
			err = inColumn(l.valid.date, fmt.Errorf("the valid time is %g h after the run, but the lead is %g h", early.Sub(run).Hours(), lead.Hours()))
		}
		return run, valid, err
	}
	valid, sure := l.valid.choose(station, early, late)
	if !sure {
		l.unsureLine = cmp.Or(l.unsureLine, row.Line)
	}
	if lead = valid.Sub(run); l.run != nil && (lead < 0 || lead > table.MaxDuration) {
		err = inColumn(l.valid.date, fmt.Errorf("the valid time is %g h after the run, which is no lead", lead.Hours()))
	}
	return run, valid, err
}

// likelyRun settles the hour that repeats when daylight saving ends: models start at
// multiples of three hours in UTC.
func (l *layout) likelyRun(early, late time.Time, line int) time.Time {
	switch {
	case early.Equal(late) || early.Hour()%3 == 0:
	case late.Hour()%3 == 0:
		return late
	default:
		l.unsureLine = cmp.Or(l.unsureLine, line)
	}
	return early
}

// stageRow hands t.row to the stages.
func (t *tableImport) stageRow(ctx context.Context, l *layout, origin store.Origin) error {
	for _, found := range t.row.observed {
		if found.quantity == nil {
			continue
		}
		value, variable := found.values[0], found.quantity.unit.Variable
		if len(found.values) == 2 {
			value = speed(value, found.values[1])
		} else if found.quantity.role.isComponent() {
			t.report.Warnf("%s: observed u and v were left out: they need a column each, in one row", l.name)
			continue
		}
		if isNaN(value) {
			t.missing++
			continue
		}
		observation := store.Observation{StationKey: t.row.station.Key, Time: t.row.valid, Period: t.periodOf(found.quantity), Value: value}
		t.report.Times.Include(observation.Time)
		t.report.Variables = job.AppendNew(t.report.Variables, variable)
		t.unstatedPeriod = t.unstatedPeriod || variable == weather.Precipitation && observation.Period == 0
		if t.observations == nil {
			continue
		}
		if err := t.observations.Add(ctx, variable, observation, origin); err != nil {
			return err
		}
	}
	for i, found := range t.row.forecast {
		if found.quantity == nil {
			continue
		}
		if err := t.stageMembers(ctx, l.forecast[i], found, origin); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableImport) periodOf(q *quantity) time.Duration {
	if q.role != rolePrecipitation {
		return 0
	}
	return cmp.Or(t.row.period, q.period)
}

func isNaN(value float32) bool { return math.IsNaN(float64(value)) }

func speed(u, v float32) float32 { return float32(math.Hypot(float64(u), float64(v))) }
