package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// ModelSettings is the stored form of a model's settings. A zero field means the default,
// which the methods supply.
type ModelSettings struct {
	Method     calib.Method `json:"method,omitempty"`
	WindowDays int          `json:"window_days,omitempty"`
	// Groups lists sets of exchangeable members by name; other members then stand alone.
	// The name "*" stands for every member not named elsewhere.
	Groups [][]string `json:"groups,omitempty"`
	// Extent is where the model answers; by default, around its stations.
	Extent   *geo.Extent `json:"extent,omitempty"`
	MarginKm *float64    `json:"margin_km,omitempty"`
	// ToleranceMinutes is how far an observation may lie from the valid time it counts for.
	ToleranceMinutes *int `json:"tolerance_minutes,omitempty"`
	// AccumulationHours is the period of the precipitation forecasts; by default, as they come.
	AccumulationHours int `json:"accumulation_hours,omitempty"`
	// BelowSeaLevel takes terrain under 0 m for land, not sea floor.
	BelowSeaLevel   bool   `json:"below_sea_level,omitempty"`
	StaleAfterHours int    `json:"stale_after_hours,omitempty"`
	Attribution     string `json:"attribution,omitempty"`
	Simulated       bool   `json:"simulated,omitempty"`
	// Timezone names the zone of the model's days and nights, as geo.ParseZone reads it.
	Timezone string `json:"timezone,omitempty"`
	// HourlyTo is the lead in hours up to which the hours between the model's leads are fitted.
	HourlyTo *int `json:"hourly_to,omitempty"`
	// BlendOf names the models that a blend is made from. It has no ensembles of its own.
	BlendOf []string `json:"blend_of,omitempty"`
}

// MethodOr returns the requested method, or the model's own if none is.
func (m ModelSettings) MethodOr(requested calib.Method) calib.Method {
	return cmp.Or(requested, m.Method, calib.Auto)
}

// Days returns the length of the training window in days.
func (m ModelSettings) Days() int { return cmp.Or(m.WindowDays, 30) }

// Window returns the length of the training window.
func (m ModelSettings) Window() time.Duration { return time.Duration(m.Days()) * 24 * time.Hour }

// Margin returns how many km the default extent reaches beyond the stations.
func (m ModelSettings) Margin() float64 {
	if m.MarginKm == nil {
		return 50
	}
	return *m.MarginKm
}

// Tolerance returns how far an observation may lie from a valid time.
func (m ModelSettings) Tolerance() time.Duration {
	if m.ToleranceMinutes == nil {
		return 30 * time.Minute
	}
	return time.Duration(*m.ToleranceMinutes) * time.Minute
}

// Accumulation returns the wanted period of precipitation, or 0 for the files' own.
func (m ModelSettings) Accumulation() time.Duration {
	return time.Duration(m.AccumulationHours) * time.Hour
}

// StaleAfter returns the age at which the latest run counts as stale.
func (m ModelSettings) StaleAfter() time.Duration {
	return time.Duration(cmp.Or(m.StaleAfterHours, 36)) * time.Hour
}

// Hourly returns the lead up to which the hours between the model's leads are fitted.
func (m ModelSettings) Hourly() time.Duration {
	if m.HourlyTo == nil {
		return 48 * time.Hour
	}
	return time.Duration(*m.HourlyTo) * time.Hour
}

// Zone returns the set time zone, or else the whole-hour offset of the centre of the model's extent.
func (m ModelSettings) Zone(extent geo.Extent) *time.Location {
	if zone, err := geo.ParseZone(m.Timezone); err == nil {
		return zone
	}
	hours := int(math.Round(geo.NormalLon((extent.West+extent.East)/2) / 15))
	return geo.FixedZone(hours * 3600)
}

// ExtentAround returns the set extent, or else the stations' with the margin.
// It reports false when there is neither.
func (m ModelSettings) ExtentAround(stations []geostat.LatLon) (geo.Extent, bool) {
	if m.Extent != nil {
		return *m.Extent, true
	}
	if len(stations) == 0 {
		return geo.Extent{}, false
	}
	return geo.Around(stations).Grow(m.Margin()), true
}

// GroupNumbers returns calib.Input.Groups for the members: nil when no groups are set.
func (m ModelSettings) GroupNumbers(members []string) []int {
	if len(m.Groups) == 0 {
		return nil
	}
	groupOf := func(name string) int {
		return slices.IndexFunc(m.Groups, func(group []string) bool { return slices.Contains(group, name) })
	}
	numbers := make([]int, len(members))
	for k, name := range members {
		if numbers[k] = groupOf(name); numbers[k] < 0 {
			numbers[k] = groupOf("*")
		}
		if numbers[k] < 0 {
			numbers[k] = len(m.Groups) + k
		}
	}
	return numbers
}

// Validate names the first setting that is out of range.
func (m ModelSettings) Validate() error {
	if !slices.Contains(calib.Methods(), m.MethodOr("")) {
		return fmt.Errorf("method %q is not one of %v", m.Method, calib.Methods())
	}
	for _, limit := range []struct {
		name             string
		value, low, high float64
	}{
		{"the window in days", float64(m.Days()), 1, 366},
		{"the margin in km", m.Margin(), 0, 2000},
		{"the tolerance in minutes", m.Tolerance().Minutes(), 0, 360},
		{"the accumulation in hours", float64(m.AccumulationHours), 0, 240},
		{"the last hourly lead", m.Hourly().Hours(), 0, 240},
		{"the hours until a run is stale", m.StaleAfter().Hours(), 1, 1e6},
	} {
		if !(limit.value >= limit.low && limit.value <= limit.high) {
			return fmt.Errorf("%s must lie between %g and %g, not %g", limit.name, limit.low, limit.high, limit.value)
		}
	}
	if _, err := geo.ParseZone(m.Timezone); m.Timezone != "" && err != nil {
		return err
	}
	named := slices.Sorted(slices.Values(slices.Concat(m.Groups...)))
	for i := 1; i < len(named); i++ {
		if named[i] == named[i-1] {
			return fmt.Errorf("member %q is named twice in the groups", named[i])
		}
	}
	return nil
}
