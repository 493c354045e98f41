package calib

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// FlagReason says why an observation is doubted.
type FlagReason string

// The reasons to doubt an observation.
const (
	FlagImpossible FlagReason = "impossible" // outside what the variable can be
	FlagStuck      FlagReason = "stuck"      // the same value day after day while the weather changed
	FlagUnit       FlagReason = "unit"       // part of a stretch in which it, or its forecast, is plainly in another unit
	FlagOutlier    FlagReason = "outlier"    // far from both the forecast and the neighbours
)

// Flag marks a doubtful observation. [Auto] leaves such values out of its training; the other
// methods keep the outliers.
type Flag struct {
	Station string
	// Time is the valid time of the forecast that the observation was paired with.
	Time   time.Time
	Value  float64
	Reason FlagReason
	// Detail explains the reason in a sentence.
	Detail string
}

// CheckObservations checks every observation in the input's History that has a forecast
// beside it, whatever its time. It serves to judge the past; a fit checks its own window.
func CheckObservations(in *Input) ([]Flag, error) {
	if err := in.validate(); err != nil {
		return nil, fmt.Errorf("calib: %w", err)
	}
	w := &window{network: newNetwork(in)}
	w.collect(slices.Clone(in.History), time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC))
	return w.checkObservations(), nil
}

// checker runs the checks over a window.
type checker struct {
	*window
	limits weather.Limits
	// found holds the flags by index of pair.
	found map[int]Flag
	near  *neighbours
	// misscaled marks the days on which the whole network is in a wrong unit.
	misscaled map[int]bool
}

// check marks the window's doubtful pairs.
func (w *window) check() *checker {
	c := &checker{window: w, limits: w.spec().Limits, found: map[int]Flag{}, misscaled: map[int]bool{}}
	c.flagImpossible()
	c.flagStuck()
	c.flagUnits()
	c.flagOutliers()
	return c
}

func (w *window) checkObservations() []Flag { return w.check().flags() }

func (c *checker) flags() (flags []Flag) {
	for _, i := range slices.Sorted(maps.Keys(c.found)) {
		flags = append(flags, c.found[i])
	}
	return flags
}

// flag marks pair i, unless an earlier check has.
func (c *checker) flag(i int, reason FlagReason, format string, args ...any) {
	if p := &c.pairs[i]; !p.flagged {
		p.flagged = true
		c.found[i] = Flag{
			Station: c.Stations[p.station].ID, Time: c.days[p.day].Run.Add(c.Lead).UTC(),
			Value: p.observed, Reason: reason, Detail: fmt.Sprintf(format, args...),
		}
	}
}

func (c *checker) flagImpossible() {
	for i := range c.pairs {
		if !c.limits.Allow(c.pairs[i].observed) {
			c.flag(i, FlagImpossible, "outside %g to %g %s", c.limits.Least, c.limits.Most, c.spec().Dimension)
		}
	}
}
