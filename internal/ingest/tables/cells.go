package tables

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// isSentinel reports whether a weather value is one of the numbers that stand for none.
func isSentinel(value float64) bool {
	if size := math.Abs(value); size < 99 {
		return false
	} else if size > 1e19 && size < 1e38 {
		return true // the fill values of NetCDF and GRIB
	}
	return isLargeSentinel(value) || slices.Contains([]float64{-99, -99.9, -99.99, 999, 999.9, 6999, -6999, 7999, -7999}, value)
}

// isLargeSentinel is for quantities of which -99 or 999 may be meant.
func isLargeSentinel(value float64) bool {
	return slices.Contains([]float64{-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32767, -32768, 9999, 9999.9, 99999}, value)
}

// setLimits refuses only what lies far beyond the world's records. Smaller errors are left to the
// calibration's checks.
func (q *quantity) setLimits() {
	limits := q.spec.Limits
	q.low, q.record, q.high = limits.Least-math.Abs(limits.Least)/4, 0.95*limits.Most, 2*limits.Most
	switch {
	case q.role == roleHumidity:
		q.low, q.record, q.high = 0.5, 110, 110
	case q.role.isComponent():
		q.low = -q.high
	case q.spec.Form == weather.Scaled:
		q.record = 0.75 * limits.Most // the limit allows for gusts in tornadoes
	}
}

// errImpossible marks a number that no weather gives.
var errImpossible = errors.New("is not possible")

// read returns a cell's value in the variable's own unit, or NaN if it has none.
func (l *layout) read(q *quantity, cell string, column int) (float64, error) {
	isSum := q.spec.Over == weather.Sum
	switch {
	case isSum && l.dry.has(cell):
		return 0, nil
	case l.isMissing(cell):
		return math.NaN(), nil
	}
	unit := q.unit
	number, err := table.Number(cell)
	if err != nil || len(cell) == 7 && packedCell.MatchString(cell) {
		if isSum && slices.Contains(strings.Fields(traces), strings.ToLower(cell)) {
			return 0, nil
		}
		if number, unit, err = l.readMarked(q, cell, column); err != nil || math.IsNaN(number) {
			return number, err
		}
	}
	if isSentinel(number) && (!unit.Scaled() || isLargeSentinel(number) || math.Abs(number) > 1e19) {
		return math.NaN(), nil
	}
	return q.check(unit.ToOwn(number), cell, column)
}

// packedCell matches a count of tenths with its flag, which would pass for a decimal comma.
var packedCell = regexp.MustCompile(`^[-+]0\d{3},\d$`)

// readMarked reads a number that is followed by its unit or by a flag.
func (l *layout) readMarked(q *quantity, cell string, column int) (float64, units.Unit, error) {
	const longestFlag = 2
	text, mark := table.CutUnit(cell)
	mark = strings.Trim(mark, "()[]")
	number, err := table.Number(text)
	if unit, isUnit := findUnit(mark, q.spec.Name); err == nil && isUnit && unit.Per == q.unit.Per {
		return number, unit, nil
	}
	if err != nil || mark == "" || len(mark) > longestFlag && !slices.Contains(slices.Concat(l.req.KeepFlags, l.req.DropFlags), mark) {
		return 0, q.unit, inColumn(column, fmt.Errorf("%.40q is not a number: if it stands for no value, give --missing %.40[1]q", cell))
	}
	switch l.judge(column, mark, true) {
	case doubted:
		number = math.NaN()
	case unexplained:
		err = inColumn(column, fmt.Errorf("%.40q is not a number, unless %q is a flag: give --keep-flag %[2]q to store such values, or --drop-flag %[2]q to leave them out", cell, mark))
	}
	return number, q.unit, err
}

func (q *quantity) check(value float64, cell string, column int) (float64, error) {
	if q.low == 0 && value < 0 && value > -0.11 {
		return 0, nil // packing leaves such values, and some services mark a trace with -0.1
	}
	if value < q.low || value > q.high && !q.has(running) {
		advice := "give the unit with --unit"
		if value < 0 && q.spec.Over == weather.Sum {
			advice = "if it stands for a dry period give --dry=" + cell
		}
		return 0, inColumn(column, fmt.Errorf("a %s of %.40s %s %w: %s, or if it stands for no value give --missing=%.40[2]s",
			strings.ReplaceAll(string(cmp.Or(q.role.variable(), weather.Variable(q.role))), "_", " "), cell, q.unit.Symbol, errImpossible, advice))
	}
	if value > q.record && !q.has(running) {
		q.extremes++
	}
	return value, nil
}

func (l *layout) isMissing(cell string) bool { return table.IsMissing(cell) || l.missing.has(cell) }

// unpack gives the fields of a provider's packed cell. A sum over unknown hours has no value.
func (v *valueColumns) unpack(cell string) (value, flag string, period time.Duration) {
	const unknownHours = 99
	fields := strings.Split(cell, ",")
	if len(fields) != len(v.packed) {
		return cell, "", 0
	}
	for i, field := range v.packed {
		switch field {
		case "value":
			value = fields[i]
		case "flag":
			flag = fields[i]
		case "hours":
			hours, _ := strconv.Atoi(fields[i]) // what is no number is as unknown as 0
			if hours == 0 || hours == unknownHours {
				return "", "", 0
			}
			period = time.Duration(hours) * time.Hour
		}
	}
	return value, flag, period
}
