package tables

import (
	"fmt"
	"slices"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// surveyRows is how many rows of observations are looked at before they are read, unless
// those leave something open. Forecasts are surveyed to the end.
const surveyRows = 5000

// survey looks through the rows for the decimal mark, the order of dates, the columns
// that hold numbers and the size of the values.
func (l *layout) survey() error {
	var marks [256]int
	numbers, words := make([]int, len(l.Header)), make([]int, len(l.Header))
	rows, times := 0, l.times()
	height := l.find(roleElevation)
	if height != none && (!l.meanings[height].weak || l.lat != none) {
		height = none // it is the station's
	}
	err := l.Scan(func(row table.Row) error {
		if row.Fault != "" {
			return nil
		}
		for _, columns := range times {
			columns.survey(row)
		}
		if metres, err := table.Number(row.Cell(height)); err == nil && metres <= 300 && slices.Contains(usualLevels, metres) {
			l.doubtfulHeight = metres
		}
		marks[table.DecimalMark(row.Cell(l.lat))]++
		marks[table.DecimalMark(row.Cell(l.lon))]++
		for _, group := range [][]*valueColumns{l.observed, l.forecast} {
			for _, values := range group {
				l.surveyValues(values, row, numbers, words)
			}
		}
		if rows++; rows%surveyRows == 0 && l.settled() {
			return table.Stop
		}
		return nil
	})
	if err != nil {
		return err
	}
	l.rows = rows
	if l.mark == 0 && marks['.'] != marks[','] {
		l.mark = map[bool]byte{true: '.', false: ','}[marks['.'] > marks[',']]
	}
	for _, columns := range times {
		if err := columns.Settle(); err != nil {
			return fmt.Errorf("column %q: %w", l.Header[columns.date], err)
		}
	}
	return l.keepNumericMembers(func(column int) bool { return rows == 0 || numbers[column] > words[column] })
}

func (l *layout) surveyValues(values *valueColumns, row table.Row, numbers, words []int) {
	found, _ := l.quantityOf(values, row) // a fault is reported when the row is read
	if found == nil {
		return
	}
	for _, column := range values.columns {
		cell := row.Cell(column)
		if values.packed != nil {
			cell, _, _ = values.unpack(cell)
		}
		if l.isMissing(cell) {
			continue
		}
		number, err := table.Number(cell)
		if err != nil {
			text, unit := table.CutUnit(cell)
			if own, known := findUnit(unit, found.role.variable()); known {
				number, err = table.Number(text)
				found.cellUnit = own
			}
		}
		if err != nil {
			words[column]++
			continue
		}
		numbers[column]++
		if !isSentinel(number) {
			found.tally.add(number)
		}
	}
}

func (l *layout) settled() bool {
	unseen := func(values *valueColumns) bool { return values.quantity == nil || values.quantity.undecided() }
	return len(l.forecast) == 0 && (l.valid == nil || l.valid.Settled() && (l.valid.finest == table.Later || l.kind == job.Stations)) && !slices.ContainsFunc(l.observed, unseen)
}

// keepNumericMembers drops the columns that were taken for members but hold no numbers.
func (l *layout) keepNumericMembers(numeric func(column int) bool) error {
	for _, values := range l.forecast {
		for i := len(values.columns) - 1; i >= 0 && values.tentative; i-- {
			if column := values.columns[i]; !numeric(column) {
				delete(l.used, column)
				values.columns, values.members = slices.Delete(values.columns, i, i+1), slices.Delete(values.members, i, i+1)
			}
		}
	}
	had := len(l.forecast)
	l.forecast = slices.DeleteFunc(l.forecast, func(values *valueColumns) bool { return len(values.columns) == 0 })
	if had > 0 && len(l.forecast) == 0 {
		return l.lacks("no column holds the numbers of a member: name them with --members A,B,C")
	}
	return nil
}
