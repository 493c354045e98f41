package handlers

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// The words that WMTS allows for a dimension's value.
const (
	defaultValue = "default"
	currentLead  = "current"
)

// dimension is a choice that a WMTS layer leaves to its client.
type dimension struct {
	ID, Unit, Default string
	// Current says whether it takes the word "current".
	Current bool
	Values  []string
}

// isUnfilled reports whether a client asks for a dimension's default, or left a template's {name} in place.
func isUnfilled(value string) bool {
	return value == "" || value == defaultValue || strings.HasPrefix(value, "{") && strings.HasSuffix(value, "}")
}

// timeDimensions returns the two ways to choose a run's forecast. Clients send the default of
// the one that was not chosen, so only one default can be a real value.
func timeDimensions(run *catalog.Run) []dimension {
	leads := dimension{ID: "lead", Unit: "h", Default: shortNumber(run.Published[0].Lead.Hours())}
	for _, lead := range run.Published {
		leads.Values = append(leads.Values, shortNumber(lead.Lead.Hours()))
	}
	times := dimension{ID: "Time", Unit: "ISO8601", Default: defaultValue, Current: true}
	for _, lead := range run.Hours {
		times.Values = append(times.Values, lead.Valid().Format(time.RFC3339))
	}
	return []dimension{leads, times}
}

// layerDimensions returns the parameter that a layer needs, if any.
func layerDimensions(name string, unit units.Unit) []dimension {
	switch name {
	case layer.Quantile:
		return []dimension{{ID: "q", Default: "0.9", Values: strings.Fields("0.05 0.1 0.25 0.5 0.75 0.9 0.95")}}
	case layer.Probability:
		look := weather.Of(unit.Variable).Look
		inUnit := func(own float64) string { return shortNumber(math.Round(unit.FromOwn(own)*1e6) / 1e6) }
		threshold := dimension{ID: "above", Unit: unit.Name, Default: inUnit(look.Threshold)}
		if look.Below {
			threshold.ID = "below"
		}
		for _, own := range look.Thresholds {
			threshold.Values = append(threshold.Values, inUnit(own))
		}
		return []dimension{threshold}
	}
	return nil
}

// mapLead finds the forecast that a valid time names, or without one a lead.
func mapLead(run *catalog.Run, lead, valid string, now func() time.Time) (*catalog.Lead, error) {
	switch {
	case !isUnfilled(valid):
		return leadAtTime(run, valid, now)
	case isUnfilled(lead):
		return run.Published[0], nil
	case lead == currentLead:
		return leadAtTime(run, lead, now)
	}
	hours, err := strconv.ParseFloat(lead, 64)
	if err != nil {
		return nil, invalid("path.lead", "%q is neither a number of hours nor %s", lead, currentLead)
	}
	return run.LeadHours(hours)
}

// leadAtTime takes a time, a daily variable's date, or "current": the first forecast that is
// not past, or else the last.
func leadAtTime(run *catalog.Run, text string, now func() time.Time) (*catalog.Lead, error) {
	if text == currentLead {
		for _, lead := range run.Hours {
			if !lead.Valid().Before(now()) {
				return lead, nil
			}
		}
		return run.Hours[len(run.Hours)-1], nil
	}
	if _, err := time.Parse(time.DateOnly, text); err == nil && weather.Of(run.Series.Variable).Daily() {
		return run.LeadOn(text)
	}
	valid, err := catalog.ParseTime("time", text)
	if err != nil {
		return nil, err
	}
	return run.LeadAt(valid)
}
