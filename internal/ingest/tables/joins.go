package tables

import (
	"math"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// planJoins links the groups that are combined within a row, and drops ingredients that have no
// use. Forecasts' components are joined later, since they may come in different rows or files.
func (l *layout) planJoins(groups []*valueColumns, withComponents bool) []*valueColumns {
	for _, group := range groups {
		var partner func(meaning) bool
		switch named := group.named; {
		case named.role == roleU && withComponents:
			partner, group.join = func(m meaning) bool { return m.role == roleV }, speed
		case named.role == roleHumidity:
			partner, group.join = func(m meaning) bool { return m.role == withHumidity }, dewPoint
		case named.part == mainPart:
			partner, group.join = func(m meaning) bool { return m.part > mainPart && m.period == named.period }, addPart
		default:
			continue
		}
		for _, other := range groups {
			if partner(other.named) && slices.Equal(other.members, group.members) {
				group.with = append(group.with, other)
				other.ingredient = other.named.role != withHumidity || !l.wants(other.named)
			}
		}
	}
	return slices.DeleteFunc(groups, func(group *valueColumns) bool {
		idle := !group.ingredient && (!l.wants(group.named) || group.named.part > mainPart) || group.named.role == roleHumidity && group.with == nil
		for _, column := range group.columns {
			if idle {
				delete(l.used, column)
			}
		}
		return idle
	})
}

// nameJoins says for the report which columns are combined.
func (l *layout) nameJoins() {
	for _, group := range slices.Concat(l.observed, l.forecast) {
		for _, q := range l.quantitiesOf(group) {
			for _, other := range l.quantitiesOf(group.with...) {
				if !other.skipped && !strings.Contains(q.joined, other.from) {
					q.joined += " with " + other.from
				}
			}
		}
	}
}

// joinRow combines the row's values with those of the other groups.
func (v *valueColumns) joinRow() {
	for _, other := range v.with {
		for i, own := range v.row.values {
			partner := float32(math.NaN())
			if other.row.quantity != nil {
				partner = other.row.values[i]
			}
			v.row.values[i] = v.join(own, partner)
		}
	}
}

func speed(u, v float32) float32 { return float32(math.Hypot(float64(u), float64(v))) }

func dewPoint(humidity, temperature float32) float32 {
	if isNaN(humidity) {
		return humidity
	}
	return float32(weather.DewPointOf(float64(temperature), float64(humidity)))
}

// addPart allows for tables that leave a part empty when none of it fell.
func addPart(sum, part float32) float32 {
	switch {
	case !(part > 0):
		return sum
	case isNaN(sum):
		return part
	}
	return sum + part
}
