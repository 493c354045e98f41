package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

const standardGravity = 9.80665

// conversion brings a field's values to their variable's own unit, to percent, or to metres of height.
type conversion struct {
	toOwn func(float64) float64
	unit  string
	basis job.Basis
}

// bounds says which values a model can give, far beyond the world's records, and which the world has.
type bounds struct {
	possible, real weather.Limits
	// neverNegative makes zero of what is possible but negative.
	neverNegative bool
}

func boundsOf(field *grid.Field) bounds {
	switch {
	case field.Quantity.IsGround():
		heights := weather.Limits{Least: -12000, Most: 9500}
		return bounds{possible: heights, real: weather.Limits{Least: -500, Most: 9500}}
	case field.Quantity == grid.Humidity:
		return bounds{weather.Limits{Least: -20, Most: 150}, weather.Limits{Most: 150}, true}
	}
	spec := weather.Of(field.Quantity.Variable())
	least, most := spec.Limits.Least, spec.Limits.Most
	switch {
	case spec.Form == weather.Additive:
		margin := (most - least) / 5
		return bounds{possible: weather.Limits{Least: least - margin, Most: most + margin}, real: spec.Limits}
	case spec.Over == weather.Sum && field.Period > 0 && field.Period <= 24*time.Hour:
		return bounds{weather.Limits{Least: -10, Most: 2 * most}, spec.Limits, true}
	case spec.Over == weather.Sum: // it may run over months
		return bounds{weather.Limits{Least: -10, Most: 25 * most}, spec.Limits, true}
	case field.Quantity.IsPart(): // a component
		return bounds{possible: weather.Limits{Least: -2 * most, Most: 2 * most}, real: weather.Limits{Least: -most, Most: most}}
	}
	return bounds{weather.Limits{Least: -1, Most: 2 * most}, spec.Limits, true}
}

// convert brings values to the unit in which they are stored, and records how they were read.
// Geopotential becomes orography.
func (g *gridImport) convert(file *gridFile, field *grid.Field, values []float64) error {
	for _, text := range g.req.Missing {
		if code, err := strconv.ParseFloat(text, 64); err == nil {
			blank(values, func(value float64) bool { return float32(value) == float32(code) })
		}
	}
	least, most := grid.Range(values)
	if least > most {
		return skip("no values in the region")
	}
	c, err := g.conversionOf(field, values)
	if err != nil {
		return err
	}
	limits := boundsOf(field)
	for _, end := range []float64{least, most} {
		if isFillCode(end) && !limits.real.Allow(c.toOwn(end)) {
			blank(values, func(value float64) bool { return value == end })
			least, most = grid.Range(values)
			g.report.Warnf("%s holds %.5g, which was taken for missing, though its file does not say so", field.Name, end)
		}
	}
	if least > most {
		return skip("no values in the region")
	}
	if !limits.possible.Allow(c.toOwn(least)) || !limits.possible.Allow(c.toOwn(most)) {
		return invalidf("its values run from %.6g to %.6g %s, which is impossible for %s: give the right unit with --unit, or a mark for missing values with --missing",
			least, most, c.unit, field.Quantity)
	}
	var present int64
	for i, value := range values {
		// Single precision first, so that the same values are rounded alike from any format.
		if values[i] = c.toOwn(float64(float32(value))); limits.neverNegative && values[i] < 0 {
			values[i] = 0
		}
		if !math.IsNaN(value) {
			present++
		}
	}
	if field.Quantity == grid.Geopotential {
		field.Quantity = grid.Orography
	}
	g.record(file, field, c, values, present)
	return nil
}

func blank(values []float64, missing func(float64) bool) {
	for i, value := range values {
		if missing(value) {
			values[i] = math.NaN()
		}
	}
}

// fillCodes are the numbers that writers put for a missing value, often without saying so.
var fillCodes = []float64{0, -1, -9, -99, -99.9, -999, -999.9, -9999, -99999, -999999, -32767, -32768, 999, 999.9, 9999, 99999, 999999, 32767, 65535}

// isFillCode allows for what packing does to a code.
func isFillCode(value float64) bool {
	return math.Abs(value) > 1e8 || slices.ContainsFunc(fillCodes, func(code float64) bool { return math.Abs(value-code) <= 5e-4*math.Abs(code) })
}

// typical returns the mean of the values that are no fill code.
func typical(values []float64) float64 {
	var sum, count float64
	for i := 0; i < len(values); i += 1 + len(values)/1000 {
		if value := values[i]; !math.IsNaN(value) && !isFillCode(value) {
			sum, count = sum+value, count+1
		}
	}
	return sum / count
}

func scaledBy(factor float64) func(float64) float64 {
	return func(value float64) float64 { return value * factor }
}

// conversionOf settles a field's unit.
func (g *gridImport) conversionOf(field *grid.Field, values []float64) (conversion, error) {
	switch {
	case field.Quantity.IsGround():
		metres, known := heightUnit(field.Unit)
		if field.Unit == "" && field.Quantity == grid.Geopotential {
			metres = 1 / standardGravity
		} else if !known {
			return conversion{}, skip("in " + strconv.Quote(field.Unit) + ", which is no height")
		}
		return conversion{scaledBy(metres), field.Unit, job.Stated}, nil
	case field.Quantity == grid.Humidity && typical(values) <= 1.2: // HARMONIE's fractions are labelled as percent
		return conversion{scaledBy(100), "fractions", job.Assumed}, nil
	case field.Quantity == grid.Humidity:
		return conversion{scaledBy(1), "%", job.Stated}, nil
	}
	variable, stated := field.Quantity.Variable(), field.Unit
	amount, per, isRate := grid.SplitRate(stated)
	if isRate = isRate && field.Quantity.Over() == weather.Sum; isRate {
		stated = amount
	}
	unit, basis, err := g.unitOf(field, stated)
	if err != nil {
		return conversion{}, err
	}
	if basis == job.Assumed && weather.Of(variable).Dimension == weather.Degrees && typical(values) > 150 {
		unit, err = units.Parse(variable, "K")
	}
	if unit.Per != 0 { // the request's, which converts to an hour's amount
		return conversion{func(rate float64) float64 { return unit.ToOwn(rate) * field.Period.Hours() }, unit.Symbol, basis}, err
	}
	if isRate {
		times := field.Period.Seconds() / per.Seconds()
		return conversion{func(rate float64) float64 { return unit.ToOwn(rate * times) }, field.Unit, basis}, err
	}
	return conversion{unit.ToOwn, unit.Symbol, basis}, err
}

// unitOf goes by the request, then by the file, and then by what is usual.
func (g *gridImport) unitOf(field *grid.Field, stated string) (units.Unit, job.Basis, error) {
	variable := field.Quantity.Variable()
	unit, err := units.Stated(variable, cmp.Or(stated, field.UsualUnit))
	if unit.Per != 0 { // a rate that is spelt in no usual way
		err = fmt.Errorf("%q is not understood: give it as mm/h or mm/s", stated)
	}
	given, isGiven := g.req.UnitOf(variable)
	switch {
	case isGiven:
		if stated != "" && err == nil && given.Per == 0 && given.ToOwn(1) != unit.ToOwn(1) {
			g.report.Warnf("%s is given in %s, but was read in %s as --unit says", field.Name, unit.Symbol, given.Symbol)
		}
		return given, job.Given, nil
	case err != nil:
		return unit, "", invalidf("%w, with --unit", err)
	case stated == "":
		return unit, job.Assumed, nil
	}
	return unit, job.Stated, nil
}

// record adds a field's converted values to the account of how its file was read.
func (g *gridImport) record(file *gridFile, field *grid.Field, c conversion, values []float64, present int64) {
	variable := field.Quantity.Variable()
	if variable == "" {
		return
	}
	if field.Quantity == grid.Humidity {
		g.report.Notef("%s is made from %s, which was read in %s", variable, field.Name, c.unit)
		return
	}
	like := job.Reading{Variable: variable, From: field.Name, Unit: c.unit, UnitBasis: c.basis}
	if field.Quantity.Over() != weather.Sum {
		like.PeriodHours = field.Period.Hours()
	}
	reading := file.report.Reading(like)
	least, most := grid.Range(values)
	reading.Include(least)
	reading.Include(most)
	reading.Values += present - 2
}
