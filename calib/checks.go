package calib

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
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

// checkLimits holds the thresholds of the checks for one variable.
type checkLimits struct {
	// least and most lie just beyond the world's records.
	least, most float64
	// A sensor is stuck after stuckDays equal values while the forecast moved by stuckRange.
	stuckDays  int
	stuckRange float64
	// outlier is the least departure that is ever doubted, on the scale of errors.
	outlier float64
}

func checkLimitsOf(v Variable) checkLimits {
	switch v {
	case WindSpeed:
		return checkLimits{least: 0, most: 115, stuckDays: 6, stuckRange: 5, outlier: 10}
	case Precipitation:
		return checkLimits{least: 0, most: 2000, stuckDays: 5, stuckRange: 2, outlier: 6}
	default:
		return checkLimits{least: -90, most: 60, stuckDays: 5, stuckRange: 4, outlier: 8}
	}
}

func (l checkLimits) allow(value float64) bool { return value >= l.least && value <= l.most }

// checker runs the checks over a window.
type checker struct {
	*window
	limits checkLimits
	// found holds the flags by index of pair.
	found map[int]Flag
	near  *neighbours
}

// checkObservations marks the window's doubtful pairs and returns their flags.
func (w *window) checkObservations() []Flag {
	c := checker{window: w, limits: checkLimitsOf(w.Variable), found: map[int]Flag{}}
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
		if !c.limits.allow(c.pairs[i].observed) {
			c.flag(i, FlagImpossible, "outside %g to %g %s", c.limits.least, c.limits.most, c.spec().Dimension)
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
	if len(run) < c.limits.stuckDays {
		return false
	}
	low, high, above := math.Inf(1), math.Inf(-1), 0
	for _, p := range run {
		low, high = min(low, p.mean), max(high, p.mean)
		if p.mean > clearlyMore {
			above++
		}
	}
	if c.Variable != Temperature && run[0].observed <= slight {
		return above >= c.limits.stuckDays
	}
	return high-low >= c.limits.stuckRange
}
