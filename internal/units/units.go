// Package units converts between each variable's own unit and those that files and clients use.
package units

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
)

// Unit is a linear scale for one variable.
type Unit struct {
	// Name is the unit's name in requests and replies.
	Name string
	// Symbol is how a legend shows it.
	Symbol   string
	Variable calib.Variable

	// A value in this unit is own*factor + offset.
	factor, offset float64
}

var table = []struct {
	unit      Unit
	spellings string
}{
	{Unit{"degC", "°C", calib.Temperature, 1, 0}, "c degc degreec degreesc celsius degcelsius degreecelsius degreescelsius cel"},
	{Unit{"degF", "°F", calib.Temperature, 1.8, 32}, "f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit"},
	{Unit{"K", "K", calib.Temperature, 1, 273.15}, "k degk degreek degreesk kelvin kelvins"},
	{Unit{"m/s", "m/s", calib.WindSpeed, 1, 0}, "m/s ms ms-1 mps m/sec meter/second metre/second meters/second"},
	{Unit{"km/h", "km/h", calib.WindSpeed, 3.6, 0}, "km/h kmh kmh-1 kph km/hr"},
	{Unit{"kn", "kn", calib.WindSpeed, 3600.0 / 1852, 0}, "kn kt kts knot knots"},
	{Unit{"mph", "mph", calib.WindSpeed, 3600 / 1609.344, 0}, "mph mi/h"},
	{Unit{"mm", "mm", calib.Precipitation, 1, 0}, "mm kgm-2 kg/m2 kg/m² l/m2 l/m² millimeter millimetre millimeters millimetres"},
	{Unit{"cm", "cm", calib.Precipitation, 0.1, 0}, "cm"},
	{Unit{"m", "m", calib.Precipitation, 0.001, 0}, "m meter metre meters metres"},
	{Unit{"in", "in", calib.Precipitation, 1 / 25.4, 0}, "in inch inches"},
}

var decoration = strings.NewReplacer(" ", "", "_", "", "°", "", "º", "", "*", "", "^", "", ".", "")

// Of lists a variable's units, its own first.
func Of(variable calib.Variable) []Unit {
	var all []Unit
	for _, entry := range table {
		if entry.unit.Variable == variable {
			all = append(all, entry.unit)
		}
	}
	return all
}

// Own returns the unit in which a variable is stored and calibrated.
func Own(variable calib.Variable) Unit {
	for _, entry := range table {
		if entry.unit.Variable == variable {
			return entry.unit
		}
	}
	return Unit{Variable: variable, factor: 1}
}

// Parse finds a variable's unit by any usual spelling. Empty text gives its own unit.
func Parse(variable calib.Variable, text string) (Unit, error) {
	if text == "" {
		return Own(variable), nil
	}
	spelling := decoration.Replace(strings.ToLower(text))
	var names []string
	for _, entry := range table {
		if entry.unit.Variable != variable {
			continue
		}
		if slices.Contains(strings.Fields(entry.spellings), spelling) {
			return entry.unit, nil
		}
		names = append(names, entry.unit.Name)
	}
	return Unit{}, fmt.Errorf("%q is not a unit of %s: use %s", text, variable, strings.Join(names, ", "))
}

// ToOwn converts a value in this unit to the variable's own.
func (u Unit) ToOwn(value float64) float64 { return (value - u.offset) / u.factor }

// FromOwn converts a value in the variable's own unit to this one.
func (u Unit) FromOwn(value float64) float64 { return value*u.factor + u.offset }

// DifferenceFromOwn converts a difference or a standard deviation, which take no offset.
func (u Unit) DifferenceFromOwn(difference float64) float64 { return difference * u.factor }
