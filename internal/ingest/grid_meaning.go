package ingest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

const (
	// unnumberedMember names a forecast that is outside any ensemble, as ECMWF's control is.
	unnumberedMember = "0"
	unknownField     = "not recognised"
	standardGravity  = 9.80665
	maxGridLead      = 400 * 24 * time.Hour
)

// whySkipped returns "" for a field that the import takes, which it may first adopt.
func (g *gridImport) whySkipped(field *grid.Field) string {
	if field.Quantity == "" && field.Unusable == "" {
		if _, err := units.Parse(g.req.Variable, cmp.Or(g.req.Unit, field.Unit)); !g.adoptUnknown || err != nil {
			return unknownField
		}
		field.Quantity, field.PeriodUnknown = grid.Quantity(g.req.Variable), field.Period == 0
		g.report.Notef("%s was taken as %s, as --variable says", field.Name, g.req.Variable)
	}
	switch variable := field.Quantity.Variable(); {
	case field.Unusable != "":
		return field.Unusable
	case field.Quantity == grid.Orography, field.Quantity == grid.Geopotential:
		return ""
	case variable == "":
		return "another quantity"
	case g.req.Variable != "" && variable != g.req.Variable:
		return "not " + string(g.req.Variable)
	case variable != calib.Precipitation || field.PeriodUnknown:
		return ""
	case field.Period <= 0:
		return "a sum over no time"
	case field.Period == field.Lead() && field.Period%time.Hour != 0:
		return "not on the hour"
	}
	return ""
}

// impliedRun takes the first time of a file that names no run for its start, provided that
// the times look like one run's leads and not like a series of daily runs. Else it is zero.
func (g *gridImport) impliedRun(ctx context.Context, file File) (time.Time, error) {
	const longestRun = 16 * 24 * time.Hour
	seen := map[time.Time]bool{}
	err := EachField(ctx, file, func(_ int, field *grid.Field) error {
		seen[field.Valid.UTC()] = true
		return nil
	})
	delete(seen, time.Time{})
	times := slices.SortedFunc(maps.Keys(seen), time.Time.Compare)
	if err != nil || len(times) < 2 || times[1].Sub(times[0]) >= 24*time.Hour || times[len(times)-1].Sub(times[0]) > longestRun {
		return time.Time{}, err
	}
	g.report.Warnf("%s names no run, so its first time, %s, was taken as the start. If each time is a run of its own, give their --lead",
		file.Name, store.FormatRun(times[0]))
	return times[0], nil
}

// completeTimes fills in from the request what the file leaves out.
func (g *gridImport) completeTimes(field *grid.Field) error {
	if field.Quantity.Variable() == "" {
		return nil
	}
	switch {
	case field.Run.IsZero() && field.Valid.IsZero():
		return invalidf("the file gives no time")
	case (field.Run.IsZero() || field.Valid.IsZero()) && g.req.Lead == nil:
		return invalidf("the file does not give both the run and the valid time: say how many hours ahead the forecasts are with --lead")
	case field.Run.IsZero():
		field.Run = field.Valid.Add(-*g.req.Lead)
	case field.Valid.IsZero():
		field.Valid = field.Run.Add(*g.req.Lead)
	}
	field.Run, field.Valid = field.Run.Round(time.Minute).UTC(), field.Valid.Round(time.Minute).UTC()
	if lead := field.Lead(); lead < 0 || lead > maxGridLead {
		return invalidf("its lead of %g h is not between 0 and %g h", lead.Hours(), maxGridLead.Hours())
	}
	field.Member = cmp.Or(field.Member, unnumberedMember)
	if field.Quantity != grid.Precipitation {
		field.Period = 0
	} else if field.PeriodUnknown {
		field.Period = g.req.Period
	}
	return nil
}

// possibleValues bounds what a model can give, far beyond the world's records. The sums of
// precipitation may run over months.
var possibleValues = map[grid.Quantity][2]float64{
	grid.Temperature:   {-120, 80},
	grid.WindSpeed:     {-1, 200},
	grid.WindU:         {-200, 200},
	grid.WindV:         {-200, 200},
	grid.Precipitation: {-10, 50000},
	grid.Orography:     {-12000, 10000},
}

// convert brings values to their variable's own unit, or to metres of height, and reports
// whether any is present.
func (g *gridImport) convert(field *grid.Field, values []float64) (present bool, err error) {
	least, most := grid.Range(values)
	if least > most {
		return false, nil
	}
	toOwn, unit, err := g.conversion(field, least)
	if err != nil {
		return false, err
	}
	if limits := possibleValues[field.Quantity]; toOwn(least) < limits[0] || toOwn(most) > limits[1] {
		return false, invalidf("its values run from %.6g to %.6g %s, which is impossible for %s: if the unit is wrong, give the right one with --unit",
			least, most, unit, field.Quantity)
	}
	neverNegative := field.Quantity == grid.WindSpeed || field.Quantity == grid.Precipitation
	for i, value := range values {
		// Single precision first, so that the same values are rounded alike from any format.
		if values[i] = toOwn(float64(float32(value))); neverNegative && values[i] < 0 {
			values[i] = 0
		}
	}
	return true, nil
}

// conversion settles a field's unit, given its least value. Geopotential becomes orography.
func (g *gridImport) conversion(field *grid.Field, least float64) (toOwn func(float64) float64, unitName string, err error) {
	switch field.Quantity {
	case grid.Geopotential:
		field.Quantity = grid.Orography
		return func(value float64) float64 { return value / standardGravity }, field.Unit, nil
	case grid.Orography:
		return func(value float64) float64 { return value }, field.Unit, nil
	}
	variable := field.Quantity.Variable()
	unit, err := units.Parse(variable, field.Unit)
	given, isGiven := g.req.UnitOf(variable)
	switch {
	case isGiven:
		if field.Unit != "" && err == nil && given != unit {
			g.report.Warnf("%s is given in %s, but was read in %s as --unit says", field.Name, unit.Symbol, given.Symbol)
		}
		unit, err = given, nil
	case err != nil:
		return nil, "", invalidf("%w, with --unit", err)
	case field.Unit == "" && variable == calib.Temperature && least > 150:
		unit, err = units.Parse(variable, "K")
		g.report.Notef("%s has no unit, and is in kelvin by its size", field.Name)
	case field.Unit == "":
		g.report.Notef("%s has no unit, and was taken to be in %s", field.Name, unit.Symbol)
	}
	return unit.ToOwn, unit.Symbol, err
}
