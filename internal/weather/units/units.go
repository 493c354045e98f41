// Package units converts between each variable's own unit and those that files and clients use.
package units

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Unit is a linear scale for one variable.
type Unit struct {
	// Name is the unit's name in requests and replies.
	Name string
	// Symbol is how a legend shows it.
	Symbol   string
	Variable weather.Variable

	// A value in this unit is own*factor + offset.
	factor, offset float64
}

// entry is one unit of a dimension, whose own unit comes first.
type entry struct {
	dimension      weather.Dimension
	name, symbol   string
	factor, offset float64
	spellings      string
}

func (e entry) of(variable weather.Variable) Unit {
	return Unit{e.name, e.symbol, variable, e.factor, e.offset}
}

var table = []entry{
	{weather.Degrees, "degC", "°C", 1, 0, "c degc degreec degreesc celsius degcelsius degreecelsius degreescelsius cel"},
	{weather.Degrees, "degF", "°F", 1.8, 32, "f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit"},
	{weather.Degrees, "K", "K", 1, 273.15, "k degk degreek degreesk kelvin kelvins"},
	{weather.Speed, "m/s", "m/s", 1, 0, "m/s ms ms-1 mps m/sec meter/second metre/second meters/second"},
	{weather.Speed, "km/h", "km/h", 3.6, 0, "km/h kmh kmh-1 kph km/hr"},
	{weather.Speed, "kn", "kn", 3600.0 / 1852, 0, "kn kt kts knot knots"},
	{weather.Speed, "mph", "mph", 3600 / 1609.344, 0, "mph mi/h"},
	{weather.Depth, "mm", "mm", 1, 0, "mm kgm-2 kg/m2 kg/m² l/m2 l/m² millimeter millimetre millimeters millimetres"},
	{weather.Depth, "cm", "cm", 0.1, 0, "cm"},
	{weather.Depth, "m", "m", 0.001, 0, "m meter metre meters metres"},
	{weather.Depth, "in", "in", 1 / 25.4, 0, "in inch inches"},
}

var decoration = strings.NewReplacer(" ", "", "_", "", "°", "", "º", "", "*", "", "^", "", ".", "")

// Of lists a variable's units, its own first.
func Of(variable weather.Variable) []Unit {
	var all []Unit
	for _, entry := range table {
		if entry.dimension == weather.Of(variable).Dimension {
			all = append(all, entry.of(variable))
		}
	}
	return all
}

// Own returns the unit in which a variable is stored and calibrated.
func Own(variable weather.Variable) Unit { return Of(variable)[0] }

// Parse finds a variable's unit by any usual spelling. Empty text gives its own unit.
func Parse(variable weather.Variable, text string) (Unit, error) {
	spec, err := weather.Lookup(variable)
	if err != nil {
		return Unit{}, err
	}
	if text == "" {
		return Own(variable), nil
	}
	spelling := decoration.Replace(strings.ToLower(text))
	var names []string
	for _, entry := range table {
		if entry.dimension != spec.Dimension {
			continue
		}
		if slices.Contains(strings.Fields(entry.spellings), spelling) {
			return entry.of(variable), nil
		}
		names = append(names, entry.name)
	}
	return Unit{}, fmt.Errorf("%q is not a unit of %s: use %s", text, variable, strings.Join(names, ", "))
}

// ToOwn converts a value in this unit to the variable's own.
func (u Unit) ToOwn(value float64) float64 { return (value - u.offset) / u.factor }

// FromOwn converts a value in the variable's own unit to this one.
func (u Unit) FromOwn(value float64) float64 { return value*u.factor + u.offset }

// DifferenceFromOwn converts a difference or a standard deviation, which take no offset.
func (u Unit) DifferenceFromOwn(difference float64) float64 { return difference * u.factor }
