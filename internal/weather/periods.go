package weather

import (
	"math"
	"time"
)

// Family lists a variable with all that are extremes or sums of it, ingredients included.
func Family(name Variable) []Variable {
	family := []Variable{name}
	for _, spec := range table {
		if spec.Of == name {
			family = append(family, spec.Name)
		}
	}
	return family
}

// Base returns the variable that this one is an extreme or a sum of, or else this one.
func (s Spec) Base() Variable {
	if s.Of != "" {
		return s.Of
	}
	return s.Name
}

// Fold takes one more value into an aggregate that began at [Aggregate.Empty]. An Instant is a
// weighted sum, as between two leads, and an extreme has no use for the weight. NaN stays NaN.
func (a Aggregate) Fold(sofar, weight, value float64) float64 {
	switch a {
	case Min:
		return min(sofar, value)
	case Max:
		return max(sofar, value)
	}
	return sofar + weight*value
}

// Empty returns the aggregate of no values.
func (a Aggregate) Empty() float64 {
	switch a {
	case Min:
		return math.Inf(1)
	case Max:
		return math.Inf(-1)
	}
	return 0
}

// Length returns how long the hours last when the clocks do not change.
func (h Hours) Length() time.Duration { return time.Duration(h.To-h.From) * time.Hour }

// On returns the start and the end of the hours on the date of a time, in that time's zone.
func (h Hours) On(date time.Time) (start, end time.Time) {
	year, month, day := date.Date()
	return clockTime(year, month, day, h.From, date.Location()), clockTime(year, month, day, h.To, date.Location())
}

// clockTime takes an hour that the clocks skip, as some do midnight, for the moment when they jump.
func clockTime(year int, month time.Month, day, hour int, zone *time.Location) time.Time {
	t := time.Date(year, month, day, hour, 0, 0, 0, zone)
	if t.Hour() == (hour+23)%24 {
		return t.Add(time.Hour)
	}
	return t
}

// DateEnding returns the date whose hours end nearest to a time, in that time's zone.
func (h Hours) DateEnding(end time.Time) string {
	return end.Add(time.Duration(12-h.To) * time.Hour).Format(time.DateOnly)
}
