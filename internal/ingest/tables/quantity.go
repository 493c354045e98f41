package tables

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// quantity is what some cells measure. Once settled, its role names a variable and it has a unit.
type quantity struct {
	meaning
	tally tally
	// cellUnit is a unit written in the cells themselves.
	cellUnit units.Unit
	// guessed is set when nothing named the variable.
	guessed bool
	// extremes counts values beyond the world's records.
	extremes int
}

// tally counts surveyed values by what they suggest.
type tally struct{ all, kelvin, negative, zero int }

func (t *tally) add(value float64) {
	t.all++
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
	return q.role.variable() == "" || q.role == roleTemperature && q.unit.Name == "" && q.tally.all < 100
}

// allQuantities lists what the layout's values measure, in a steady order.
func (l *layout) allQuantities() []*quantity {
	var all []*quantity
	keys := slices.SortedFunc(maps.Keys(l.quantities), func(a, b quantityKey) int {
		return cmp.Or(strings.Compare(a.variable, b.variable), strings.Compare(a.unit, b.unit))
	})
	for _, values := range slices.Concat(l.observed, l.forecast) {
		if values.quantity != nil {
			all = append(all, values.quantity)
		}
		for _, key := range keys {
			if key.values == values && l.quantities[key] != nil {
				all = append(all, l.quantities[key])
			}
		}
	}
	return all
}

// settleQuantities decides each quantity's variable and unit. Observed lists the
// variables of the stored observations.
func (l *layout) settleQuantities(observed []weather.Variable, report *job.Report) error {
	all := l.allQuantities()
	for _, q := range all {
		q.unit = cmp.Or(q.unit, q.cellUnit)
	}
	unitUsed := false
	for _, q := range all {
		if q.role.variable() == "" {
			if err := l.settleVariable(q, all, observed, report); err != nil {
				return err
			}
		}
		variable := q.role.variable()
		given, hasGiven := findUnit(l.req.Unit, variable)
		switch {
		case hasGiven && q.unit.Name != "" && q.unit != given:
			report.Warnf("%s gives its %s in %s, but was read in %s as --unit says", l.name, variable, q.unit.Symbol, given.Symbol)
			fallthrough
		case hasGiven:
			q.unit, unitUsed = given, true
		case q.unit.Name != "" && q.unit.Variable != variable:
			return fmt.Errorf("the values are in %s, which is not a unit of %s", q.unit.Symbol, variable)
		case q.unit.Name != "":
		case variable == weather.Temperature && q.tally.inKelvin():
			q.unit, _ = findUnit("K", variable)
			report.Notef("%s: the temperatures are in kelvin, by their size", l.name)
		default:
			q.unit = units.Own(variable)
		}
		if variable == weather.Precipitation {
			q.period = cmp.Or(q.period, l.req.Period)
		}
	}
	if l.req.Unit != "" && !unitUsed && len(all) > 0 {
		_, err := units.Parse(all[0].role.variable(), l.req.Unit)
		return fmt.Errorf("--unit: %w", err)
	}
	return nil
}

// settleVariable finds the variable of values whose column does not name it: from the
// options, the units, the table's other columns, the file's name, and last the values.
func (l *layout) settleVariable(q *quantity, all []*quantity, observed []weather.Variable, report *job.Report) error {
	given, _ := findUnit(l.req.Unit, "")
	var beside weather.Variable
	for _, other := range all {
		beside = cmp.Or(beside, other.role.variable(), other.unit.Variable)
	}
	inName := roleInFileName(l.name)
	stated := cmp.Or(l.req.Variable, q.unit.Variable, given.Variable, beside)
	switch {
	case inName != "" && (stated == "" || stated == inName.variable()):
		q.role = inName
		if stated == "" {
			report.Notef("%s: taken as %s, by the file's name", l.name, inName)
		}
		return nil
	case stated != "":
		q.role = role(stated)
		return nil
	case q.tally.inKelvin() || q.tally.all == 0:
		q.role = roleTemperature
		return nil
	}
	possible := q.tally.possibleVariables()
	if fitting := slices.DeleteFunc(slices.Clone(possible), func(v weather.Variable) bool { return !slices.Contains(observed, v) }); len(fitting) > 0 {
		possible = fitting
	} else if possible[0] == weather.Temperature && len(observed) == 0 {
		possible = possible[:1]
	}
	if len(possible) > 1 {
		return fmt.Errorf("the table does not name its variable, and its values could be any of %v: say which with --variable %s", possible, possible[0])
	}
	q.role, q.guessed = role(possible[0]), true
	report.Notef("%s does not name its variable, and was taken as %s: if it is another, give --variable", l.name, q.role)
	return nil
}

// possibleVariables lists what the values could be. Only temperatures are negative, and
// they are seldom exactly zero, as precipitation mostly is.
func (t tally) possibleVariables() []weather.Variable {
	switch {
	case t.negative > 0:
		return []weather.Variable{weather.Temperature}
	case t.all >= 30 && 5*t.zero > t.all:
		return []weather.Variable{weather.Precipitation, weather.WindSpeed}
	}
	return weather.Variables()[:3]
}

var nameWords = regexp.MustCompile(`[\pL\d]+`)

// roleInFileName finds the one variable that a file's name speaks of.
func roleInFileName(name string) role {
	var found role
	words := nameWords.FindAllString(path.Base(name), -1)
	for _, word := range words {
		// Short words say too little, and a scratch file is often called tmp or temp.
		named := usualName[compactName(word)]
		telling := len(word) > 2 && !named.weak && !strings.EqualFold(word, "tmp") && (!strings.EqualFold(word, "temp") || len(words) > 2)
		switch {
		case named.role.variable() == "" || !telling || named.role == found:
		case found == "" || found == roleWindSpeed && named.role.isComponent():
			found = named.role
		case !found.isComponent() || named.role != roleWindSpeed:
			return ""
		}
	}
	return found
}

// isSentinel reports whether a weather value is one of the numbers that stand for none.
func isSentinel(value float64) bool {
	if size := math.Abs(value); size < 99 {
		return false
	} else if size > 1e19 && size < 1e38 {
		return true // the fill values of NetCDF and GRIB
	}
	return slices.Contains([]float64{-99, -99.9, -99.99}, value) || isLargeSentinel(value) || value == 999 || value == 999.9
}

// isLargeSentinel is for quantities of which -99 or 999 may be meant.
func isLargeSentinel(value float64) bool {
	return slices.Contains([]float64{-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32767, -32768, 9999, 9999.9, 99999}, value)
}

// limits holds, in the variable's own unit, the values past which a cell is refused, and
// about the world's record. Errors between the two are left to the calibration's checks.
var limits = map[role]struct{ low, record, high float64 }{
	roleTemperature: {-110, 57, 110}, roleWindSpeed: {0, 85, 200}, rolePrecipitation: {0, 1825, 5000},
	roleU: {-200, 85, 200}, roleV: {-200, 85, 200},
}

// errImpossible marks a number that no weather gives.
var errImpossible = errors.New("is not possible")

// read returns a cell's value in the variable's own unit, or NaN if it has none.
func (l *layout) read(q *quantity, row table.Row, column int) (float64, error) {
	cell := row.Cell(column)
	if column >= len(row.Cells) {
		return 0, inColumn(column, fmt.Errorf("the row ends before this column: it has %d cells, and the header has %d", len(row.Cells), len(l.Header)))
	}
	if l.isMissing(cell) {
		return math.NaN(), nil
	}
	unit := q.unit
	number, err := table.Number(cell)
	if err != nil {
		text, suffix := table.CutUnit(cell)
		own, hasUnit := findUnit(suffix, unit.Variable)
		if q.role == rolePrecipitation && (strings.EqualFold(cell, "T") || strings.EqualFold(cell, "trace")) {
			return 0, nil
		}
		if number, unit = 0, own; hasUnit {
			number, err = table.Number(text)
		}
		if err != nil {
			return 0, inColumn(column, fmt.Errorf("%w: if it stands for no value, give --missing %.40q", err, cell))
		}
	}
	if isSentinel(number) {
		return math.NaN(), nil
	}
	return q.check(unit.ToOwn(number), cell, column)
}

func (q *quantity) check(value float64, cell string, column int) (float64, error) {
	limit := limits[q.role]
	if limit.low == 0 && value < 0 && value > -0.11 {
		return 0, nil // packing leaves such values, and some services mark a trace with -0.1
	}
	if value < limit.low || value > limit.high {
		return 0, inColumn(column, fmt.Errorf("a %s of %.40s %s %w: give the unit with --unit, or if it stands for no value give --missing %.40q",
			strings.ReplaceAll(string(q.unit.Variable), "_", " "), cell, q.unit.Symbol, errImpossible, cell))
	}
	if value > limit.record {
		q.extremes++
	}
	return value, nil
}
