package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// quantityKey is what decides a quantity that the rows name.
type quantityKey struct {
	values                           *valueColumns
	variable, unit, level, statistic string
}

// maxQuantities bounds the distinct variables and units of a long table.
const maxQuantities = 5000

// quantityOf returns what the columns hold in this row: nil if it is nothing wanted.
func (l *layout) quantityOf(values *valueColumns, row table.Row) (*quantity, error) {
	if values.quantity != nil {
		return values.quantity, nil
	}
	key := quantityKey{values, row.Cell(l.variable), row.Cell(values.unit), row.Cell(l.level), row.Cell(l.statistic)}
	found, known := l.quantities[key]
	if known {
		return found, nil
	}
	if len(l.quantities) == maxQuantities {
		return nil, &job.InputError{Err: fmt.Errorf("%s: a table may name at most %d variables, units and levels", l.name, maxQuantities), TooLarge: true}
	}
	found = &quantity{meaning: values.named}
	if l.variable != none && (found.role == roleValue || found.role == roleObservation) {
		found.meaning, found.from = l.rowMeaning(key.variable), key.variable
		found.unit = cmp.Or(found.unit, values.named.unit)
	}
	found.qualifyBy(l.qualifierOf(key))
	if !table.IsMissing(key.unit) || strings.EqualFold(key.unit, "mm") || key.unit == "m" {
		told := describe("("+key.unit+")", found.role.variable())
		if found.unit = told.unit; told.unit.Name == "" {
			found.strangeUnit = key.unit
		}
	}
	switch {
	case found.role == "" || found.role == roleHumidity && values.with == nil || !found.role.holdsValues() || !l.wants(found.meaning) && !values.ingredient:
		l.passedOver.add(key.variable)
		found = nil
	case found.other != "" && !found.chosen():
		l.passedOver.add(strings.TrimSpace(fmt.Sprintf("%s (%s)", key.variable, found.other)))
		found = nil
	}
	l.quantities[key] = found
	return found, nil
}

// rowMeaning reads the name in a variable column, which --column may give a role too.
func (l *layout) rowMeaning(name string) meaning {
	for chosen, rowName := range l.rowNames {
		if strings.EqualFold(name, rowName) {
			return meaningAs(chosen, name)
		}
	}
	named, _ := l.provider.understand(name)
	return named
}

// qualifierOf puts a row's level and statistic into words.
func (l *layout) qualifierOf(key quantityKey) string {
	if number, err := table.Number(key.level); err == nil {
		switch name := compactName(l.Header[l.level]); {
		case strings.Contains(name, "height"):
			key.level += " m"
		case name != "level" || slices.Contains(usualLevels, number) && number > 200:
			key.level += " hPa"
		case slices.Contains(usualLevels, number):
			key.level += " m"
		}
	}
	return key.level + " | " + key.statistic
}

// qualifyBy adds what other cells of the row say of the values.
func (q *quantity) qualifyBy(words string) {
	if words == " | " || !q.role.holdsValues() {
		return
	}
	told := describe(string(q.role)+" "+strings.ReplaceAll(words, "surface", ""), "")
	if q.role.variable() != "" && told.role.variable() != "" && sameDimension(q.role.variable(), told.role.variable()) {
		q.role = told.role
	}
	if told.metres > 15 {
		told.other = fmt.Sprintf("at %g m", told.metres)
	}
	q.says |= told.says
	q.period, q.metres, q.other = cmp.Or(q.period, told.period), cmp.Or(q.metres, told.metres), cmp.Or(q.other, told.other)
}
