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

// rowValues is what one row holds beside its values. Nothing of it is staged until all of it has been read.
type rowValues struct {
	station    *store.Station
	run, valid time.Time
	period     time.Duration
	member     string
}

// measured is what a group of columns holds in one row. A nil quantity means nothing.
type measured struct {
	quantity *quantity
	values   []float32
	period   time.Duration
}

// readRow fills t.row and the layout's groups. The station is nil for a row to pass over.
func (t *tableImport) readRow(ctx context.Context, l *layout, row table.Row) (err error) {
	into := &t.row
	if into.station, err = t.stationOf(ctx, l, row); into.station == nil {
		return err
	}
	if into.run, into.valid, err = l.timesOf(into.station.ID, row); err != nil {
		return err
	}
	if into.period, err = l.periodIn(row, into.valid); err != nil {
		return err
	}
	if l.member != none {
		if into.member = row.Cell(l.member); into.member == "" || len(into.member) > maxIDBytes {
			return inColumn(l.member, fmt.Errorf("the member needs a name or number of 1 to %d bytes", maxIDBytes))
		}
	}
	if l.oneRun && into.valid.Before(into.run) {
		l.file.LeaveOut("the rows from before the run")
		into.station = nil
		return nil
	}
	if model := row.Cell(l.model); model != "" {
		if l.firstModel = cmp.Or(l.firstModel, model); model != l.firstModel {
			return job.Invalidf("%s, line %d: the table holds the models %q and %q: import each with --where %s=NAME, or as members of one ensemble with --column member=%[5]s",
				l.name, row.Line, l.firstModel, model, l.Header[l.model])
		}
	}
	if err := t.readValues(l, l.observed, row); err != nil {
		return err
	}
	return t.readValues(l, l.forecast, row)
}

// periodIn returns the period that a row states: in a column, by its start, or as a range of leads.
func (l *layout) periodIn(row table.Row, end time.Time) (time.Duration, error) {
	switch {
	case l.period != none && !l.isMissing(row.Cell(l.period)):
		return l.duration(row.Cell(l.period), l.period)
	case l.begins != nil:
		start, _, err := l.begins.read(row)
		if period := end.Sub(start).Round(time.Minute); err != nil || period >= 0 && period <= table.MaxDuration {
			return period, err
		}
	case l.lead != none:
		if from, to, isRange := cutRange(row.Cell(l.lead)); isRange {
			start, err := l.duration(from, l.lead)
			end, _ := l.duration(to, l.lead) // it has been read as the lead
			return max(end-start, 0), err
		}
	}
	return 0, nil
}

// cutRange parts a lead such as 6-12. Of any other, to is the whole.
func cutRange(cell string) (from, to string, isRange bool) {
	if at := strings.IndexByte(cell, '-'); at > 0 && cell[at-1] >= '0' && cell[at-1] <= '9' {
		return cell[:at], cell[at+1:], true
	}
	return "", cell, false
}

func (t *tableImport) readValues(l *layout, groups []*valueColumns, row table.Row) (err error) {
	for _, group := range groups {
		found := &group.row
		if found.quantity, err = l.quantityOf(group, row); err != nil {
			return err
		}
		if found.values = found.values[:0]; found.quantity == nil || found.quantity.skipped || found.quantity.spec == nil {
			found.quantity = nil
			continue
		}
		found.period = t.periodOf(found.quantity)
		for _, column := range group.columns {
			value, err := t.readValue(l, group, row, column)
			if err != nil && (found.quantity.optional || l.provider.known() && errors.Is(err, errImpossible)) {
				t.leaveOut(l, row.Line, err)
				value = math.NaN()
			} else if err != nil {
				return err
			}
			found.values = append(found.values, float32(value))
		}
	}
	for _, group := range groups {
		group.joinRow()
	}
	return nil
}

// readValue reads one cell, and applies what its row and its provider say of it.
func (t *tableImport) readValue(l *layout, group *valueColumns, row table.Row, column int) (float64, error) {
	if column >= len(row.Cells) {
		return 0, inColumn(column, fmt.Errorf("the row ends before this column: it has %d cells, and the header has %d", len(row.Cells), len(l.Header)))
	}
	found := &group.row
	cell, flag, flagColumn := row.Cells[column], row.Cell(group.flag), group.flag
	if group.packed != nil {
		cell, flag, found.period = group.unpack(cell)
		flagColumn = column
	}
	q := found.quantity
	if flagColumn != none && !l.isMissing(cell) && l.judge(flagColumn, flag, false) == doubted {
		return math.NaN(), nil
	}
	value, err := l.read(q, cell, column)
	switch isSum := q.spec.Over == weather.Sum; {
	case err != nil || math.IsNaN(value):
		return value, err
	case q.spec.Over == weather.Instant && l.begins != nil && t.row.period > 12*time.Hour && !q.chosen():
		l.file.LeaveOut("%s: a mean over %g h is not the %s at a time", q.from, t.row.period.Hours(), q.spec.Name)
	case isSum && l.gauges != nil && !l.gauges.MatchString(t.row.station.ID):
		l.file.LeaveOut("%s outside the United States, since those reports do not measure it", q.spec.Name)
	case isSum && found.period == time.Hour && l.isSpecial(row):
	case value == 0 && q.spec.AtLeast != "" && l.kind == job.Observations:
		l.file.LeaveOut("%s: the zeros, which stand for no report", q.from)
	default:
		return value, nil
	}
	return math.NaN(), nil
}

// isSpecial reports whether a row is a report made between the regular ones.
func (l *layout) isSpecial(row table.Row) bool {
	return slices.ContainsFunc(l.special, func(kind string) bool {
		return slices.ContainsFunc(row.Cells, func(cell string) bool { return strings.HasPrefix(cell, kind) })
	})
}

// duration reads a lead or a period, in hours unless its column says otherwise.
func (l *layout) duration(cell string, column int) (time.Duration, error) {
	duration, err := WholeMinutes(cell, cmp.Or(l.meanings[column].step, time.Hour))
	if err != nil {
		return 0, inColumn(column, err)
	}
	return duration, nil
}
