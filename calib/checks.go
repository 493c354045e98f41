package calib

import (
	"fmt"
	"maps"
	"math"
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
	FlagOutlier    FlagReason = "outlier"    // far from both the forecast and the neighbours
)

// Flag marks a doubtful observation. [Auto] leaves such values out of its training; the other
// methods leave out only the impossible ones.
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

// checkLimits is a variable's limits.
type checkLimits weather.Limits

func checkLimitsOf(v Variable) checkLimits { return checkLimits(weather.Of(v).Limits) }

func (l checkLimits) allow(value float64) bool { return weather.Limits(l).Allow(value) }

// screen runs the checks for a fit, and drops the pairs that no method may learn from.
func (w *window) screen() []Flag {
	flags := w.checkObservations()
	w.dropPairs(func(p pair) bool { return !w.spec().Limits.Allow(p.observed) })
	return flags
}

// warnAboutFlags names the stations whose sensors were found broken.
func (w *window) warnAboutFlags(flags []Flag) {
	var stations []string
	for _, flag := range flags {
		if flag.Reason == FlagStuck && !slices.Contains(stations, flag.Station) {
			stations = append(stations, flag.Station)
		}
	}
	if len(stations) > 0 {
		w.warn("the sensors of these stations were stuck: %q", stations)
	}
}

// brokenIn marks the values of one station's record, oldest first, that a faulty sensor gave.
// Forecasts holds the ensemble's mean for each, and none of either is NaN.
func brokenIn(spec *weather.Spec, observed, forecasts []float64) []bool {
	broken := make([]bool, len(observed))
	for i, value := range observed {
		broken[i] = !spec.Limits.Allow(value)
	}
	return broken
}

// checker runs the checks over a window.
type checker struct {
	*window
	limits weather.Limits
	// found holds the flags by index of pair.
	found map[int]Flag
	near  *neighbours
}

// checkObservations marks the window's doubtful pairs and returns their flags.
func (w *window) checkObservations() []Flag {
	c := checker{window: w, limits: w.spec().Limits, found: map[int]Flag{}}
	c.flagImpossible()
	for s := range w.Stations {
		c.flagStuck(s)
	}
	c.flagOutliers()
	var flags []Flag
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

// flagStuck looks for runs of one value at station s.
func (c *checker) flagStuck(s int) {
	pairs := c.pairsAt(s)
	for start, end := 0, 0; start < len(pairs); start = end {
		for end < len(pairs) && pairs[end].observed == pairs[start].observed {
			end++
		}
		if !c.isStuck(pairs[start:end]) {
			continue
		}
		for i := start; i < end; i++ {
			c.flag(c.firstPair[s]+i, FlagStuck, "the same value %d times running while the forecast changed", end-start)
		}
	}
}

// isStuck judges a run of equal observations. Calm, dry and drizzly spells are ordinary, so
// they count only when the forecast was well above them again and again.
func (c *checker) isStuck(run []pair) bool {
	const slight, clearlyMore = 0.5, 5
	if len(run) < c.limits.StuckDays {
		return false
	}
	low, high, above := math.Inf(1), math.Inf(-1), 0
	for _, p := range run {
		low, high = min(low, p.mean), max(high, p.mean)
		if p.mean > clearlyMore {
			above++
		}
	}
	if c.spec().Form != weather.Additive && run[0].observed <= slight {
		return above >= c.limits.StuckDays
	}
	return high-low >= c.limits.StuckRange
}
