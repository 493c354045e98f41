package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// valueColumns are columns of one quantity: an observation, or some members.
type valueColumns struct {
	// quantity is nil when other cells of the row tell it.
	quantity *quantity
	named    meaning
	columns  []int
	// unit and flag are the columns that give those for a single column, or none.
	unit, flag int
	// packed names the fields of a provider's cells.
	packed []string
	// members names the columns of a wide table.
	members []string
	// tentative marks columns that are members only if they hold numbers.
	tentative bool
	// layouts caches the numbers by which the forecasts' stage knows these members.
	layouts map[layoutKey]int32

	// join makes the values that are stored from these and those of each of with, which may be
	// an ingredient that is not stored itself.
	join       func(own, other float32) float32
	with       []*valueColumns
	ingredient bool

	// row is what the columns hold in the row that is being read.
	row measured
}

func (l *layout) planValues() error {
	if l.kind == job.Stations {
		return nil
	}
	l.variable, l.period = l.take(roleVariable), l.take(rolePeriod)
	l.level, l.statistic = l.find(roleLevel), l.find(roleStatistic)
	if l.kind == job.Observations && l.level != none && l.meanings[l.level].rank == 0 {
		l.level = none // a station's plain "level" is as likely a river's
	}
	if l.unit = slices.IndexFunc(l.meanings, func(m meaning) bool { return m.role == roleUnit && m.about.variable() == "" }); l.unit != none {
		l.used[l.unit] = string(roleUnit)
	}
	if l.kind == job.Observations {
		return l.planObserved(l.namedValues(func(m meaning) bool { return !m.has(forecasted) }, roleObservation, roleValue))
	}
	l.member, l.model = l.take(roleMember), l.take(roleModel)
	if l.kind == job.Pairs {
		observed := l.withRole(roleObservation)
		if len(observed) == 0 {
			observed = l.namedValues(func(m meaning) bool { return m.observed })
		}
		if len(observed) == 0 {
			observed = l.namedValues(func(m meaning) bool {
				return !m.has(forecasted) && !m.has(mean) && isBasic(m.role.variable()) || m.chosen()
			})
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

// wants reports whether --variable allows such values to be stored.
func (l *layout) wants(named meaning) bool {
	wanted := roleOf(l.req.Variable)
	if named.role == roleHumidity {
		named.role = ofHumidity
	}
	return wanted == "" || named.role.variable() == "" || named.role.variable() == wanted.variable()
}

// needs is wants, but for ingredients too.
func (l *layout) needs(named meaning) bool {
	return l.wants(named) || named.role == withHumidity && roleOf(l.req.Variable) == ofHumidity
}

func (l *layout) planObserved(columns []int) error {
	for _, column := range columns {
		l.observed = append(l.observed, l.singleValues(column))
	}
	l.observed = l.planJoins(l.observed, true)
	switch {
	case len(l.observed) > 0:
		return nil
	case l.kind == job.Pairs:
		return l.lacks("no column holds the observation: name it with --column observation=NAME, or import these as forecasts")
	}
	return l.lacks(fmt.Sprintf("no column holds %s: name one with --column %s=NAME%s%s", cmp.Or(string(l.req.Variable), "a variable"),
		cmp.Or(l.req.Variable, weather.Default), l.forecastHint(), l.nearMissHint()))
}

func (l *layout) nearMissHint() string {
	if reasons := l.nearMisses(); reasons != nil {
		return ". Left out: " + strings.Join(reasons, "; ")
	}
	return ""
}

// nearMisses says why each column whose name is about a variable is not read.
func (l *layout) nearMisses() (reasons []string) {
	const most = 6
	var seen []string
	for i, named := range l.meanings {
		if named.role == "" && named.about.variable() != "" && l.used[i] == "" && len(seen) < most && !slices.Contains(seen, named.whyNot()) {
			seen, reasons = append(seen, named.whyNot()), append(reasons, fmt.Sprintf("%q: %s", l.Header[i], named.whyNot()))
		}
	}
	return reasons
}

func (l *layout) singleValues(column int) *valueColumns {
	values := l.newValues(l.meanings[column])
	values.columns = []int{column}
	l.used[column] = string(values.named.role)
	if values.flag = l.flagColumn(column); values.flag != none {
		l.used[values.flag] = string(roleFlag)
	}
	if own := l.companion(column, roleUnit); own != none {
		values.unit, values.quantity, l.used[own] = own, nil, string(roleUnit)
	}
	if fields, packed := entryFor(l.provider.packed, l.Header[column]); packed {
		values.packed = strings.Split(fields, ",")
	}
	return values
}

func (l *layout) newValues(named meaning) *valueColumns {
	values := &valueColumns{named: named, unit: l.unit, flag: none, layouts: map[layoutKey]int32{}}
	if named.role == roleHumidity || l.unit != none && !isBasic(named.role.variable()) && named.role.variable() != "" && named.unit.Name != "" {
		values.unit = none
	}
	if values.unit == none && l.level == none && l.statistic == none && (l.variable == none || named.role != roleValue && named.role != roleObservation) {
		values.quantity = &quantity{meaning: named}
	}
	return values
}
