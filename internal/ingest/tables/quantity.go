package tables

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// quantity is what some cells measure. Once settled, it has a variable and a unit, or is skipped.
type quantity struct {
	meaning
	// from names its column, or its rows in a long table.
	from string
	// joined names the columns that are combined with it.
	joined string
	tally  tally
	// cellUnit is a unit written in the cells themselves.
	cellUnit units.Unit

	spec  *weather.Spec
	basis job.Basis
	// Values below low or above high are refused, and extremes counts those above record.
	low, record, high float64
	extremes          int
	// guessed is set when nothing named the variable.
	guessed bool
	// optional values are left out where they are at fault, and skipped ones altogether.
	optional, skipped bool

	// cadences holds how often each station gives a value, where that has to tell the period.
	cadences map[string]*cadence
	readings map[time.Duration]*job.Reading
}

// tally counts surveyed values by what they suggest.
type tally struct {
	all, kelvin, negative, zero, fractions int
	most                                   float64
}

func (t *tally) add(value float64) {
	t.all++
	t.most = max(t.most, value)
	if value != math.Trunc(value) {
		t.fractions++
	}
	switch {
	case value >= 170 && value <= 345:
		t.kelvin++
	case value < -0.5:
		t.negative++
	case value == 0:
		t.zero++
	}
}

func (t tally) inKelvin() bool { return 2*t.kelvin > t.all }

// undecided reports whether more rows could change how the quantity is read.
func (q *quantity) undecided() bool {
	if q.role == roleHumidity {
		return q.tally.most <= 1.5
	}
	variable := q.role.variable()
	return variable == "" || weather.Of(variable).Dimension == weather.Degrees && q.unit.Name == "" && q.tally.all < 100
}

// quantitiesOf lists what some groups of columns measure, in a steady order.
func (l *layout) quantitiesOf(groups ...*valueColumns) (all []*quantity) {
	for _, values := range groups {
		start := len(all)
		if values.quantity != nil {
			all = append(all, values.quantity)
		}
		for key, found := range l.quantities {
			if key.values == values && found != nil {
				all = append(all, found)
			}
		}
		slices.SortFunc(all[start:], func(a, b *quantity) int {
			return cmp.Or(strings.Compare(a.from, b.from), strings.Compare(a.unit.Name, b.unit.Name))
		})
	}
	return all
}

func (l *layout) allQuantities() []*quantity {
	return l.quantitiesOf(slices.Concat(l.observed, l.forecast)...)
}

// settleQuantities decides each quantity's variable and unit, and which to skip. Observed lists
// the variables of the stored observations.
func (l *layout) settleQuantities(observed []weather.Variable, report *job.Report) error {
	for _, values := range slices.Concat(l.observed, l.forecast) {
		if err := l.chooseAmongRows(values); err != nil {
			return err
		}
		for _, q := range l.quantitiesOf(values) {
			q.from = l.source(values, q)
			q.unit = cmp.Or(q.unit, q.cellUnit)
		}
	}
	all := l.allQuantities()
	hasPlain := slices.ContainsFunc(all, func(q *quantity) bool { return !q.spare() && !q.skipped })
	hasBasic := slices.ContainsFunc(all, func(q *quantity) bool { return isBasic(q.role.variable()) && !q.skipped })
	for _, q := range all {
		q.optional = l.req.Variable == "" && q.spare() && (hasPlain || hasBasic && !isBasic(q.role.variable()))
		if q.role.variable() == "" && q.role != roleHumidity {
			if err := l.settleVariable(q, all, observed, report); err != nil {
				return err
			}
		}
		q.spec = weather.Of(cmp.Or(q.role.variable(), ofHumidity.variable()))
	}
	l.settleDays(all, report)
	for _, q := range all {
		if q.skipped {
			continue
		}
		switch err := l.settleUnit(q, report); {
		case err != nil && q.optional:
			l.skip(q, err.Error())
		case err != nil:
			return fmt.Errorf("%s: %w", q.from, err)
		}
		q.setLimits()
		l.settlePeriod(q)
		l.warnOfStandIn(q, report)
	}
	l.nameJoins()
	return l.checkGivenUnits(all)
}

func (l *layout) skip(q *quantity, why string) {
	q.skipped = true
	l.file.LeaveOut("%s: %s", q.from, why)
}

// source says where a quantity's values come from, for people.
func (l *layout) source(values *valueColumns, q *quantity) string {
	switch {
	case q.from != "":
		return fmt.Sprintf("the rows of %q", q.from)
	case len(values.columns) > 1:
		return fmt.Sprintf("%q and %d more columns", l.Header[values.columns[0]], len(values.columns)-1)
	}
	return fmt.Sprintf("%q", l.Header[values.columns[0]])
}

// chooseAmongRows skips those variables of a long table for which it has a better name too.
func (l *layout) chooseAmongRows(values *valueColumns) error {
	named := slices.DeleteFunc(l.quantitiesOf(values), func(q *quantity) bool { return q.from == "" })
	for _, q := range named {
		better := func(other *quantity) bool { return rivals(other.meaning, q.meaning) && other.drawback() < q.drawback() }
		isMain := func(other *quantity) bool { return other.part == mainPart }
		isWhole := func(other *quantity) bool { return other.role == q.role && other.part == whole }
		if q.part > mainPart && l.kind != job.Observations && slices.ContainsFunc(named, isMain) && !slices.ContainsFunc(named, isWhole) {
			return fmt.Errorf("the rows of %q are only a part of the %s: give each part a column, and they are added up, or take one with --column %[2]s=NAME", q.from, q.role)
		}
		if q.skipped = q.part > mainPart || slices.ContainsFunc(named, better); q.skipped {
			l.passedOver.add(q.from)
		}
	}
	return nil
}

func (l *layout) warnOfStandIn(q *quantity, report *job.Report) {
	switch {
	case q.skipped:
	case q.other != "":
		report.Warnf("%s: %s was read as %s, as --column says, though it is another quantity: %s", l.name, q.from, q.spec.Name, q.other)
	case q.oddHeight():
		report.Warnf("%s: %s is at %g m, which is not the usual height of %s. To leave it out, choose another with --variable", l.name, q.from, q.metres, q.spec.Name)
	case q.has(rate):
		report.Warnf("%s: %s is a rate, and was taken as the mean over each period. If it is a moment's, choose an amount with --column %s=NAME", l.name, q.from, q.spec.Name)
	}
}
