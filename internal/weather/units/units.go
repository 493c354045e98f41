// Package units converts between each variable's own unit and those that files and clients use.
package units

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Unit is a linear scale for one variable.
type Unit struct {
	// Name is the unit's name in requests and replies.
	Name string
	// Symbol is how a legend shows it.
	Symbol   string
	Variable weather.Variable
	// Per is set for a rate, whose own unit is then that much an hour. Only Stated gives one.
	Per time.Duration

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
	return Unit{Name: e.name, Symbol: e.symbol, Variable: variable, factor: e.factor, offset: e.offset}
}

// table gives the spellings as compact leaves them.
var table = []entry{
	{weather.Degrees, "degC", "°C", 1, 0, "c oc celsius cel centigrade centigrados с"},
	{weather.Degrees, "degF", "°F", 1.8, 32, "f fahrenheit"},
	{weather.Degrees, "K", "K", 1, 273.15, "k kelvin kelvins"},
	{weather.Speed, "m/s", "m/s", 1, 0, "ms ms1 mps msec msec1 msek mseg мс"},
	{weather.Speed, "km/h", "km/h", 3.6, 0, "kmh kmh1 kph kmph kmhr kmu kmt kmhod кмч"},
	{weather.Speed, "kn", "kn", 3600.0 / 1852, 0, "kn kt kts knot knots knoten knopen knop knob noeuds nœuds nudos nodi"},
	{weather.Speed, "mph", "mph", 3600 / 1609.344, 0, "mph mih mih1"},
	{weather.Depth, "mm", "mm", 1, 0, "mm kgm2 lm2 lqm мм"},
	{weather.Depth, "cm", "cm", 0.1, 0, "cm"},
	{weather.Depth, "m", "m", 0.001, 0, "m"},
	{weather.Depth, "in", "in", 1 / 25.4, 0, "in inch inches pulgadas pouces zoll"},
}

// Of lists a variable's units, its own first.
func Of(variable weather.Variable) []Unit {
	var all []Unit
	for _, entry := range table {
		if entry.dimension == weather.Of(variable).Dimension {
			all = append(all, entry.of(variable))
		}
	}
	if dimension := string(weather.Of(variable).Dimension); all == nil {
		return []Unit{{Name: dimension, Symbol: dimension, Variable: variable, factor: 1}}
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
	if text == "" || text == string(spec.Dimension) {
		return Own(variable), nil
	}
	spelling := compact(text)
	var names []string
	for _, entry := range table {
		if entry.dimension != spec.Dimension {
			continue
		}
		if entry.spelled(spelling) {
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
