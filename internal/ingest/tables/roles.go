package tables

import (
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// variable returns the variable that a role's values are of, or "".
func (r role) variable() weather.Variable { return roleVariables()[r] }

var roleVariables = sync.OnceValue(func() map[role]weather.Variable {
	variables := map[role]weather.Variable{roleU: weather.Variable(ofComponents), roleV: weather.Variable(ofComponents)}
	for _, spec := range weather.Specs() {
		variables[role(spec.Name)] = spec.Name
	}
	return variables
})

// roleOf returns the role under which a variable's values are read: a day's sum is a sum like
// any other, and a night's low is a low.
func roleOf(variable weather.Variable) role {
	if variable != "" && weather.Of(variable).Of != "" {
		return role(aggregateOf(weather.Of(variable).Of, weather.Of(variable).Over))
	}
	return role(variable)
}

func isBasic(variable weather.Variable) bool { return slices.Contains(basicVariables, variable) }

// holdsValues reports whether the role's cells are weather values.
func (r role) holdsValues() bool {
	return r.variable() != "" || r == roleValue || r == roleObservation || r == roleHumidity
}

func (r role) isComponent() bool { return r == roleU || r == roleV }

func (r role) isAngle() bool { return r == roleLat || r == roleLon }

func (r role) isTime() bool {
	return slices.Contains([]role{roleTime, roleDate, roleYear, roleDay, roleHour, roleMinute, roleStart, roleRun, roleRunDate, roleRunHour, roleValid, roleValidDate, roleValidHour}, r)
}

func (r role) needsUnit() bool {
	return r == roleElevation || r == roleModelElevation || r == roleLead || r == rolePeriod
}
