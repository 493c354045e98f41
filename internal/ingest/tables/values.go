package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// valueColumns are columns of one quantity: an observation, or some members.
type valueColumns struct {
	// quantity is nil when the row's variable or unit column tells it.
	quantity *quantity
	named    meaning
	columns  []int
	// members names the columns of a wide table.
	members []string
	// tentative marks columns that are members only if they hold numbers.
	tentative bool
	// layouts caches the numbers by which the forecasts' stage knows these members.
	layouts map[layoutKey]int32
}

func (l *layout) planValues() error {
	if l.kind == job.Stations {
		return nil
	}
	l.variable, l.unit, l.period = l.take(roleVariable), l.take(roleUnit), l.take(rolePeriod)
	if l.kind == job.Observations {
		return l.planObserved(l.namedValues(roleObservation, roleValue))
	}
	l.member, l.model = l.take(roleMember), l.take(roleModel)
	if l.kind == job.Pairs {
		observed := l.withRole(roleObservation)
		if len(observed) == 0 {
			observed = l.namedValues()
		}
		if err := l.planObserved(observed); err != nil {
			return err
		}
	}
	return l.planForecast()
}

func (l *layout) withRole(wanted role) []int {
	if column := l.find(wanted); column != none && l.used[column] == "" {
		return []int{column}
	}
	return nil
}

// namedValues returns the free columns that name a wanted variable, one for each
// variable and period, or failing those a column with one of the other roles.
func (l *layout) namedValues(others ...role) []int {
	var columns []int
	for i, named := range l.meanings {
		variable := named.role.variable()
		if variable == "" || l.used[i] != "" || !l.wants(named) {
			continue
		}
		at := slices.IndexFunc(columns, func(other int) bool {
			return l.meanings[other].role == named.role && l.meanings[other].period == named.period
		})
		switch {
		case at < 0:
			columns = append(columns, i)
		case l.meanings[columns[at]].weak && !named.weak:
			columns[at] = i
		case l.meanings[columns[at]].weak == named.weak && l.meanings[columns[at]].unit == named.unit && l.fault == nil:
			l.fault = l.twoColumns(columns[at], i)
		}
	}
	has := func(wanted role) bool {
		return slices.ContainsFunc(columns, func(column int) bool { return l.meanings[column].role == wanted })
	}
	if has(roleWindSpeed) || !has(roleU) || !has(roleV) {
		columns = slices.DeleteFunc(columns, func(column int) bool { return l.meanings[column].role.isComponent() })
	}
	for _, other := range others {
		if len(columns) == 0 {
			columns = l.withRole(other)
		}
	}
	return columns
}

func (l *layout) wants(named meaning) bool {
	return l.req.Variable == "" || named.role.variable() == "" || named.role.variable() == l.req.Variable
}

func (r role) isComponent() bool { return r == roleU || r == roleV }

func (l *layout) planObserved(columns []int) error {
	if len(columns) == 0 {
		wanted := cmp.Or(string(l.req.Variable), "temperature")
		if l.kind == job.Pairs {
			return l.lacks("no column holds the observation: name it with --column observation=NAME, or import these as forecasts")
		}
		return l.lacks(fmt.Sprintf("no column holds %s: name one with --column %s=NAME%s",
			cmp.Or(string(l.req.Variable), "a temperature, a wind speed or precipitation"), wanted, l.forecastHint()))
	}
	for _, column := range columns {
		named := l.meanings[column]
		l.used[column] = string(named.role)
		if named.role == roleV {
			continue
		}
		values := l.newValues(named, column)
		if named.role == roleU {
			values.columns = append(values.columns, columns[slices.IndexFunc(columns, func(c int) bool { return l.meanings[c].role == roleV })])
		}
		l.observed = append(l.observed, values)
	}
	return nil
}

func (l *layout) newValues(named meaning, columns ...int) *valueColumns {
	values := &valueColumns{named: named, columns: columns, layouts: map[layoutKey]int32{}}
	if l.unit == none && (l.variable == none || named.role.variable() != "") {
		values.quantity = &quantity{meaning: named}
	}
	return values
}

// quantityKey is what decides a quantity that the rows name.
type quantityKey struct {
	values         *valueColumns
	variable, unit string
}

// maxQuantities bounds the distinct variables and units of a long table.
const maxQuantities = 5000

// quantityOf returns what the columns hold in this row: nil if it is nothing wanted.
func (l *layout) quantityOf(values *valueColumns, row table.Row) (*quantity, error) {
	if values.quantity != nil {
		return values.quantity, nil
	}
	key := quantityKey{values, row.Cell(l.variable), row.Cell(l.unit)}
	if found, known := l.quantities[key]; known {
		return found, nil
	}
	named := values.named
	if l.variable != none && named.role.variable() == "" {
		named = understand(key.variable, "")
		named.unit = cmp.Or(named.unit, values.named.unit)
		if named.role.variable() == "" || !l.wants(named) {
			if len(l.quantities) < maxQuantities {
				l.quantities[key] = nil
			}
			return nil, nil
		}
	}
	if !table.IsMissing(key.unit) || strings.EqualFold(key.unit, "mm") || key.unit == "m" {
		var known bool
		if named.unit, known = findUnit(key.unit, named.role.variable()); !known {
			return nil, inColumn(l.unit, fmt.Errorf("%.40q is not a unit of %s", key.unit, cmp.Or(string(named.role.variable()), "any variable")))
		}
	}
	l.quantities[key] = &quantity{meaning: named}
	return l.quantities[key], nil
}
