package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

// runLead is one lead of a run, with what it is judged against. Each slice of values has one
// for each of the same stations, or NaN.
type runLead struct {
	lead   time.Duration
	values []float64
	// earlier is the last forecast for the same valid time by a run that is not held, or nil.
	earlier []float64
	// past is oldest first. Leads of the same time of day share that of the first, which owns it.
	past     []pastDay
	ownsPast bool
}

type pastDay struct {
	valid              time.Time
	forecast, observed []float64
	held               bool
}

// trusted returns the day's forecast, or nil if its run is held.
func (d pastDay) trusted() []float64 {
	if d.held {
		return nil
	}
	return d.forecast
}

// judgeRun returns why a run is held, or nothing. Extreme weather is no reason: either no
// weather can give the values, or a mistake explains them better.
func judgeRun(spec *weather.Spec, leads []runLead) string {
	for _, lead := range leads {
		if reason := cmp.Or(lead.impossible(spec), lead.outOfReach(spec)); reason != "" {
			return fmt.Sprintf("at +%g h %s", lead.lead.Hours(), reason)
		}
	}
	if reason, misscaled := afterMisscaledHistory(spec, leads); misscaled {
		return reason
	}
	return rescaled(spec, leads)
}

// widespread is the share of a record, which is that of one spot, that a model gives at no
// quarter of the stations.
var widespread = map[weather.Dimension]float64{weather.Speed: 0.5, weather.Depth: 0.25}

func (l runLead) impossible(spec *weather.Spec) string {
	values := sample.Present(l.values)
	if len(values) == 0 {
		return ""
	}
	limits := spec.Limits
	limits.Least-- // rounding leaves some values just under zero
	if share, bounded := widespread[spec.Dimension]; bounded {
		limits.Most *= share
	}
	median := sensor.Median(values)
	switch {
	case !limits.Allow(sensor.Quantile(values, 0.25)) || !limits.Allow(sensor.Quantile(values, 0.75)):
		return fmt.Sprintf("its values run from %s to %s, which no weather gives%s",
			amount(spec, values[0]), amount(spec, values[len(values)-1]), l.likelySlip(spec, median))
	case spec.Form != weather.Intermittent && values[0] == 0 && values[len(values)-1] == 0 && len(values) > 2 && l.pastVaried():
		return fmt.Sprintf("every station has %s, which looks like a fill value: import the run again", amount(spec, median))
	}
	return ""
}

// pastVaried reports whether the stations differed in the oldest run that is known.
func (l runLead) pastVaried() bool {
	for _, d := range l.past {
		if values := sample.Present(d.forecast); len(values) > 1 {
			return slices.Min(values) < slices.Max(values)
		}
	}
	return false
}

// likelySlip names the unit that brings an impossible value nearest to the usual ones.
func (l runLead) likelySlip(spec *weather.Spec, value float64) string {
	var observed []float64
	for _, d := range l.past {
		observed = append(observed, sample.Present(d.observed)...)
	}
	usual := sensor.Median(observed)
	if len(observed) == 0 {
		usual = (spec.Look.Low + spec.Look.High) / 2
	}
	miss := func(slip sensor.Slip) float64 { return math.Abs(slip.Undo(value) - usual) }
	best := slices.MinFunc(sensor.Slips(spec, sensor.Forecasts), func(a, b sensor.Slip) int { return cmp.Compare(miss(a), miss(b)) })
	if miss(best) > (spec.Look.High-spec.Look.Low)/2 {
		return ": check their unit, and import them again"
	}
	return ": " + blame(best)
}

func blame(slip sensor.Slip) string {
	return fmt.Sprintf("they are likely in %s. If so, %s", slip.Words, slip.Remedy())
}

// reach compares values with each station's own past, by the median over the stations.
type reach struct {
	// departure is from the past's median. Excess is beyond its usual range, and 0 within it.
	departure, excess float64
	// value and usual are the run's and the past's medians, and contrast is the ratio of their
	// standard deviations over the stations. All are NaN without a past.
	value, usual, contrast float64
}

func (l runLead) reach(of func(pastDay) []float64, undo func(float64) float64) reach {
	var departures, excesses, values, usuals, own []float64
	for s, value := range l.values {
		own = own[:0]
		for _, d := range l.past {
			if past := of(d); past != nil && !math.IsNaN(past[s]) {
				own = append(own, past[s])
			}
		}
		if value = undo(value); len(own) == 0 || math.IsNaN(value) {
			continue
		}
		usual := sensor.Median(own)
		departures = append(departures, value-usual)
		excesses = append(excesses, value-min(max(value, sensor.Quantile(own, 0.1)), sensor.Quantile(own, 0.9)))
		values = append(values, value)
		usuals = append(usuals, usual)
	}
	r := reach{sensor.Median(departures), sensor.Median(excesses), sensor.Median(values), sensor.Median(usuals), math.NaN()}
	if len(values) >= 10 {
		r.contrast = sensor.StdDev(values) / sensor.StdDev(usuals)
	}
	return r
}

// outOfReach holds an additive variable to the last month's observations and forecasts. No such
// rule can hold wind or rain, which may be many times the month's most.
func (l runLead) outOfReach(spec *weather.Spec) string {
	if spec.Form != weather.Additive || spec.Limits.Outlier == 0 {
		return ""
	}
	unit := spec.Limits.Outlier
	references := []struct {
		name string
		of   func(pastDay) []float64
	}{
		{"observations", func(d pastDay) []float64 { return d.observed }},
		{"forecasts", pastDay.trusted},
	}
	var unexplained []string
	explained := false
	for _, reference := range references {
		far := l.reach(reference.of, func(value float64) float64 { return value })
		if math.IsNaN(far.excess) {
			continue
		}
		apart := fmt.Sprintf("its values are about %s, where the last month's %s were about %s: ",
			amount(spec, far.value), reference.name, amount(spec, far.usual))
		for _, slip := range sensor.Slips(spec, sensor.Forecasts) {
			if far.suggests(slip, unit) {
				mended := l.reach(reference.of, slip.Undo)
				if math.Abs(mended.excess) < math.Abs(far.excess)/3 && math.Abs(mended.departure) < math.Abs(far.departure)/2.75 {
					return apart + blame(slip)
				}
			}
		}
		// Cold waves go farther than heat does.
		if far.excess > 3*unit || far.excess < -5*unit {
			unexplained = append(unexplained, apart+"check their variable and unit, and import them again")
		} else {
			explained = true
		}
	}
	if explained || len(unexplained) == 0 {
		return ""
	}
	return unexplained[0]
}

// suggests reports whether values are so far off that a slip is worth trying. It takes less if
// the differences between the stations have grown by the slip's factor, and more if they have not.
func (r reach) suggests(slip sensor.Slip, unit float64) bool {
	needed := 1.5 * unit
	switch {
	case r.contrast > 0.9*slip.Factor:
		needed = unit
	case slip.Tenths(): // tenths would explain any cold wave after a month near zero
		return false
	case r.contrast < 0.7*slip.Factor:
		needed = 2.25 * unit
	}
	return math.Abs(r.excess) > needed && math.Abs(r.departure) > needed+unit
}

// rescaled finds a run that says what the run before said of the same times, but in another
// unit. A storm that is newly foreseen does not keep so exactly to a unit's factor.
func rescaled(spec *weather.Spec, leads []runLead) string {
	var pairs, reversed []sensor.Sample
	for _, lead := range leads {
		for s, earlier := range lead.earlier {
			if !math.IsNaN(earlier) && !math.IsNaN(lead.values[s]) {
				pairs = append(pairs, sensor.Sample{Observed: earlier, Expected: lead.values[s], Weight: 1})
				reversed = append(reversed, sensor.Sample{Observed: lead.values[s], Expected: earlier, Weight: 1})
			}
		}
	}
	for _, slip := range sensor.Slips(spec, sensor.Forecasts) {
		if !slip.Tenths() && matchOnceMended(spec, pairs, slip) {
			return "its values match those of the run before for the same times only once converted: " + blame(slip)
		}
		// Fits correct a steady factor in the wind, and so go wrong when it ends.
		if !slip.Tenths() && spec.Form == weather.Scaled && matchOnceMended(spec, reversed, slip) {
			return "the runs before it match its values for the same times only once converted: " + blame(slip)
		}
	}
	return ""
}

// matchOnceMended reports whether undoing a slip in the expected values brings them to the observed.
func matchOnceMended(spec *weather.Spec, pairs []sensor.Sample, slip sensor.Slip) bool {
	var stored, mended, sizes []float64
	for _, pair := range pairs {
		undone := sensor.Sample{Observed: pair.Observed, Expected: slip.Undo(pair.Expected), Weight: 1}
		if after, telling := undone.Departure(spec); telling {
			mended = append(mended, math.Abs(after))
			stored = append(stored, math.Abs(pair.Expected-pair.Observed))
			sizes = append(sizes, math.Log(pair.Observed))
		}
	}
	left := sensor.Median(mended)
	switch {
	case len(mended) < 20:
		return false
	case spec.Form == weather.Additive:
		return sensor.Median(stored) > max(spec.Limits.Outlier, 5*left)
	case spec.Form == weather.Scaled: // the pattern must match as well as the level
		return left < min(0.15, sensor.StdDev(sizes)/2)
	}
	return left < math.Abs(math.Log(slip.Factor))/6
}

// afterMisscaledHistory judges a run whose forerunners the observations show to be in a wrong
// unit. It is held while it goes on in that unit, and once more when it is the first to leave
// it and no sound history is left. The runs after that pass, and their fits leave the wrong days out.
func afterMisscaledHistory(spec *weather.Spec, leads []runLead) (reason string, misscaled bool) {
	for _, lead := range leads {
		if !lead.ownsPast {
			continue
		}
		fault, level, found := lead.misscaledHistory(spec)
		if !found {
			continue
		}
		// Whether values lie nearer to the wrong forecasts than to what those should have been.
		wrong := func(values []float64) bool {
			own := levelOf(spec, sample.Present(values))
			if spec.Form == weather.Additive {
				return math.Abs(own-level) < math.Abs(own-fault.Undo(level))
			}
			return math.Abs(math.Log(own/level)) < math.Abs(math.Log(own/fault.Undo(level)))
		}
		var all []float64
		for _, other := range leads {
			all = append(all, other.values...)
		}
		history := fmt.Sprintf("the observations show that the runs before it are likely in %s", fault.Words)
		switch previous := lead.previous(); {
		case levelOf(spec, sample.Present(all)) == 0: // no rain is none in any unit
		case wrong(all):
			reason = history + ", and it looks like them. If so, " + fault.Remedy()
		case wrong(previous) && fault.From == 0:
			reason = history + ", and it is not, so they cannot calibrate it. If so, " + fault.Remedy()
		}
		return reason, true
	}
	return "", false
}

// misscaledHistory returns the fault that the newest verified forecasts have, and their level.
func (l runLead) misscaledHistory(spec *weather.Spec) (fault sensor.Misscaled, level float64, found bool) {
	byDay := make([][]sensor.Sample, len(l.past))
	for i, d := range l.past {
		for s, observed := range d.observed {
			if !math.IsNaN(observed) && !math.IsNaN(d.forecast[s]) {
				byDay[i] = append(byDay[i], sensor.Sample{Observed: observed, Expected: d.forecast[s], Weight: 1})
			}
		}
	}
	record := sensor.OfNetwork(spec, byDay)
	faults := sensor.Misscales(spec, record, sensor.EitherSide(spec), sensor.Norm{})
	if len(faults) == 0 {
		return fault, 0, false
	}
	fault = faults[len(faults)-1]
	var forecasts []float64
	for i := fault.From; i < fault.To; i++ {
		if record[i].Weight > 0 {
			forecasts = append(forecasts, sample.Present(l.past[i].forecast)...)
		}
	}
	return fault, levelOf(spec, forecasts), fault.Side == sensor.Forecasts && fault.Plain && fault.To == len(record)
}

// previous returns the values of the last run before this one that were not all zero.
func (l runLead) previous() []float64 {
	for _, d := range slices.Backward(l.past) {
		if values := sample.Present(d.forecast); slices.ContainsFunc(values, func(value float64) bool { return value != 0 }) {
			return values
		}
	}
	return nil
}

// levelOf returns the size of values, which for rain is that of the wettest.
func levelOf(spec *weather.Spec, values []float64) float64 {
	if spec.Form == weather.Intermittent {
		return sensor.Quantile(values, 1)
	}
	return sensor.Median(values)
}

// amount writes a value with its unit.
func amount(spec *weather.Spec, value float64) string {
	if math.Abs(value) >= 100 && math.Abs(value) < 1e6 {
		return fmt.Sprintf("%.0f %s", value, spec.Dimension)
	}
	return fmt.Sprintf("%.3g %s", value, spec.Dimension)
}
