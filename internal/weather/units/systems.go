package units

import (
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// System is a choice of one unit for each dimension.
type System string

// The systems. Metric is each variable's own unit.
const (
	Metric System = "metric"
	US     System = "us"
)

var usUnits = []string{"degF", "mph", "in"}

// Unit returns a variable's unit in the system.
func (s System) Unit(variable weather.Variable) Unit {
	all := Of(variable)
	for _, unit := range all {
		if s == US && slices.Contains(usUnits, unit.Name) {
			return unit
		}
	}
	return all[0]
}
