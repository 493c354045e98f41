package calib

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

// screen runs the checks for a fit, and drops the pairs that no method may learn from.
func (w *window) screen() []Flag {
	c := w.check()
	index := -1
	w.dropPairs(func(p pair) bool {
		index++
		return p.flagged && c.found[index].Reason != FlagOutlier
	})
	if len(c.misscaled) > 0 {
		w.dropDays(c.misscaled)
	}
	return c.flags()
}

// warnAboutFlags says what screen left out, and what it kept in doubt.
func (w *window) warnAboutFlags(flags []Flag) {
	var causes []string
	stations := map[string][]string{}
	for _, flag := range flags {
		cause := flag.Detail
		if flag.Reason == FlagStuck {
			cause = "the sensor was stuck or dead"
		} else if flag.Reason != FlagUnit {
			continue
		}
		if stations[cause] == nil {
			causes = append(causes, cause)
		}
		stations[cause] = append(stations[cause], flag.Station)
	}
	for _, cause := range causes {
		count := len(stations[cause])
		w.warn("the fit left out %d flagged observations at %s, since %s: see fieldcast check", count, someOf(slices.Compact(stations[cause])), cause)
	}
	for _, fault := range w.networkFaults() {
		// A steady factor in the forecasts is one that the fit corrects, and one site may truly have it.
		if fault.Side == sensor.Observations && len(w.Stations) >= 3 || fault.Changed {
			w.warn("%s, and the fit took them as they are: see fieldcast check", fault)
		}
	}
}

func someOf(names []string) string {
	const most = 5
	if len(names) > most {
		return fmt.Sprintf("%d stations", len(names))
	}
	return strings.Join(names, ", ")
}

// dropDays removes days that have no pairs left, so that their forecasts enter no mean either.
func (w *window) dropDays(drop map[int]bool) {
	var kept []Day
	index := make([]int, len(w.days))
	for d, day := range w.days {
		if index[d] = len(kept); !drop[d] {
			kept = append(kept, day)
		}
	}
	for i := range w.pairs {
		w.pairs[i].day = index[w.pairs[i].day]
	}
	w.days = kept
	w.StationMeans = w.forecastMeans()
}

// soundRecord appends a station's pairs that have no flag yet to a record, and their indices to at.
func (c *checker) soundRecord(s int, record []sensor.Sample, at []int) ([]sensor.Sample, []int) {
	for i := c.firstPair[s]; i < c.firstPair[s+1]; i++ {
		if p := &c.pairs[i]; !p.flagged {
			record = append(record, sensor.Sample{Observed: p.observed, Expected: p.mean, Weight: 1})
			at = append(at, i)
		}
	}
	return record, at
}

// flagStuck flags the runs of one value that neither the model nor the neighbours explain.
func (c *checker) flagStuck() {
	var record []sensor.Sample
	var at []int
	var runs [][]int
	witnesses := func(sample int) (observed []float64) {
		for _, witness := range c.witnesses(&c.pairs[at[sample]]) {
			observed = append(observed, witness.observed)
		}
		return observed
	}
	for s := range c.Stations {
		record, at = c.soundRecord(s, record[:0], at[:0])
		for _, run := range sensor.Stuck(c.spec(), record, witnesses) {
			runs = append(runs, slices.Clone(at[run.From:run.To]))
		}
	}
	for _, run := range runs {
		for _, i := range run {
			c.flag(i, FlagStuck, "the same value %d times running while the weather changed", len(run))
		}
	}
}

// flagUnits flags the stretches that are plainly in another unit: the network's, then each station's.
func (c *checker) flagUnits() {
	spec := c.spec()
	for _, fault := range c.networkFaults() {
		// One summit may have three times the model's wind, but no network has.
		if fault.Plain || fault.Side == sensor.Observations && fault.Factor > 3 && len(c.Stations) >= 5 {
			c.flagDays(fault)
		}
	}
	slips := sensor.Slips(spec, sensor.Observations)
	var record []sensor.Sample
	var at []int
	for s := range c.Stations {
		record, at = c.soundRecord(s, record[:0], at[:0])
		for _, fault := range sensor.Misscales(spec, record, slips, sensor.Norm{}) {
			for i := fault.From; i < fault.To && fault.Plain; i++ {
				c.flag(at[i], FlagUnit, "the observations are likely in %s", fault.Words)
			}
		}
	}
}

// networkFault is a stretch of the window's days on which the whole network is in a wrong unit.
type networkFault struct{ sensor.Misscaled }

func (f networkFault) String() string {
	return fmt.Sprintf("the %s of %d days are likely in %s", f.Side, f.To-f.From, f.Words)
}

func (w *window) networkFaults() (faults []networkFault) {
	const enoughStations = 60
	byDay := make([][]sensor.Sample, len(w.days))
	for s := 0; s < len(w.Stations); s += len(w.Stations)/enoughStations + 1 {
		for _, p := range w.pairsAt(s) {
			if !p.flagged {
				byDay[p.day] = append(byDay[p.day], sensor.Sample{Observed: p.observed, Expected: p.mean, Weight: 1})
			}
		}
	}
	for _, fault := range sensor.Misscales(w.spec(), sensor.OfNetwork(w.spec(), byDay), sensor.EitherSide(w.spec()), sensor.Norm{}) {
		faults = append(faults, networkFault{fault})
	}
	return faults
}

func (c *checker) flagDays(fault networkFault) {
	detail := fault.String()
	for i := range c.pairs {
		if day := c.pairs[i].day; day >= fault.From && day < fault.To {
			c.flag(i, FlagUnit, "%s", detail)
		}
	}
	for day := fault.From; day < fault.To; day++ {
		c.misscaled[day] = true
	}
}

// brokenIn marks the values of one station's daily record, oldest first, that a faulty sensor or
// a wrong unit gave. Forecasts holds the ensemble's mean for each, and none of either is NaN.
func brokenIn(spec *weather.Spec, observed, forecasts []float64) []bool {
	broken := make([]bool, len(observed))
	record := make([]sensor.Sample, len(observed))
	for i, value := range observed {
		broken[i] = !spec.Limits.Allow(value)
		record[i] = sensor.Sample{Observed: value, Expected: forecasts[i], Weight: 1}
	}
	stretches := sensor.Stuck(spec, record, nil)
	for _, fault := range sensor.Misscales(spec, record, sensor.EitherSide(spec), sensor.Norm{}) {
		if fault.Plain {
			stretches = append(stretches, fault.Stretch)
		}
	}
	for _, stretch := range stretches {
		for i := stretch.From; i < stretch.To; i++ {
			broken[i] = true
		}
	}
	return broken
}
