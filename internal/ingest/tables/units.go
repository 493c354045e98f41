package tables

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// settleUnit takes the unit from the options, the column, the file's notes, or last the values.
func (l *layout) settleUnit(q *quantity, report *job.Report) error {
	if q.role == roleHumidity {
		return l.settleHumidity(q)
	}
	variable := q.spec.Name
	if q.unit.Name == "" && q.strangeUnit == "" {
		l.takeUnitFromNotes(q)
	}
	stated := q.unit
	if q.has(tenths) && !stated.Scaled() {
		q.unit = cmp.Or(stated, units.Own(variable)).InParts(10)
		stated = q.unit
	}
	given, isGiven := l.req.UnitOf(variable)
	switch q.basis = job.Stated; {
	case isGiven && stated.Name != "" && stated.Name != given.Name && q.optional && !strings.Contains(l.req.Unit, string(variable)+"="):
		// The option is meant for another variable.
	case isGiven:
		if stated.Name != "" && stated.Name != given.Name {
			report.Warnf("%s gives its %s in %s, but was read in %s as --unit says", l.name, variable, stated.Symbol, given.Symbol)
		}
		q.unit, q.basis = given, job.Given
	case q.strangeUnit != "":
		return fmt.Errorf("%.40q is not a unit of %s: say what it is with --unit, as in --unit %s", q.strangeUnit, variable, units.Own(variable).Name)
	case stated.Name != "" && !sameDimension(stated.Variable, variable):
		return fmt.Errorf("the values are in %s, which is not a unit of %s", stated.Symbol, variable)
	case stated.Scaled() && q.tally.fractions > 0 && l.kind == job.Observations:
		return fmt.Errorf("its values have decimals, so %s may be their precision or their unit: say which with --unit %s or --unit %s",
			stated.Symbol, strings.TrimLeft(stated.Name, "0.1"), stated.Name)
	case stated.Name != "":
	case l.provider.unsureUnits:
		return fmt.Errorf("%s files come in several systems of units: give each variable's with --unit, as in --unit degF --unit mph --unit in, or --unit 0.1degC --unit 0.1mm", l.provider.name)
	default:
		l.assumeUnit(q, report)
	}
	if q.has(rate) && q.unit.Per == 0 && q.period == 0 {
		return errors.New("it is a rate, but not per what: give its unit, as in --unit mm/h")
	}
	inWater := q.has(water) || q.basis == job.Assumed && l.kind == job.Forecasts || q.basis != job.Assumed && !strings.Contains("cm in", q.unit.Name)
	if q.part == frozenPart && !inWater {
		if q.tally.most > 0 {
			report.Warnf("%s: %s may be a depth and not water, and was not added to the rain. If it is water, say so in its name, as in snow_mm", l.name, q.from)
		}
		q.skipped = true
	}
	return nil
}

func (l *layout) takeUnitFromNotes(q *quantity) {
	noted, unclear := l.unitsInNotes(q.role)
	// Beside values with decimals, "0.1 mm" gives their precision.
	noted = slices.DeleteFunc(noted, func(unit units.Unit) bool { return unit.Scaled() && q.tally.fractions > 0 })
	switch {
	case len(noted) == 1:
		q.unit = noted[0]
	case len(noted) > 1:
		q.strangeUnit = noted[0].Symbol + " or " + noted[1].Symbol
	default:
		q.strangeUnit = unclear
	}
}

func (l *layout) assumeUnit(q *quantity, report *job.Report) {
	variable := q.spec.Name
	q.unit, q.basis = units.Own(variable), job.Assumed
	if q.spec.Dimension == weather.Degrees && q.tally.inKelvin() {
		q.unit, _ = findUnit("K", variable)
		report.Notef("%s: the temperatures are in kelvin, by their size", l.name)
	}
	// A gauge does not resolve less than 0.1 mm, and a model seldom gives no more in a whole file.
	if q.spec.Dimension != weather.Depth || l.kind == job.Observations || q.tally.most == 0 || q.tally.most >= 0.5 {
		return
	}
	usualInMetres := slices.ContainsFunc(inMetres, func(name string) bool { return strings.Contains(compactName(q.from), name) })
	switch {
	case usualInMetres && q.tally.most < 0.1:
		q.unit, _ = findUnit("m", variable)
		report.Warnf("%s: %s has no unit, and was read in metres, by its name and size. If it is in millimetres, give --unit mm", l.name, q.from)
	case usualInMetres || q.tally.most < 0.1:
		report.Warnf("%s: %s has no unit and stays below %.2g, but was read in millimetres. If it is in metres, give --unit m", l.name, q.from, q.tally.most)
	}
}

func (l *layout) settleHumidity(q *quantity) error {
	q.unit, q.basis = units.Own(q.spec.Name), job.Assumed // which converts nothing
	q.unit.Symbol = "%"
	switch {
	case q.has(percent):
		q.basis = job.Stated
	case q.tally.most > 200:
		return errors.New("it is not in percent")
	case q.tally.most <= 1.5:
		q.unit = q.unit.InParts(0.01)
		q.unit.Symbol = "fractions of 1"
	}
	return nil
}

// checkGivenUnits refuses a --unit that suits none of the table's variables.
func (l *layout) checkGivenUnits(all []*quantity) error {
	suits := func(q *quantity) bool {
		_, given := l.req.UnitOf(q.spec.Name)
		return given
	}
	if l.req.Unit == "" || len(all) == 0 || slices.ContainsFunc(all, suits) {
		return nil
	}
	_, err := units.Parse(all[0].spec.Name, l.req.Unit)
	return fmt.Errorf("--unit: %w", err)
}
