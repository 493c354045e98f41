package calib

import (
	"maps"
	"math"
	"slices"
	"time"
)

// Memory is how far back [Auto] learns from. Older days would have next to no weight.
const Memory = 3653 * oneDay

// record is all that auto learns from: the runs before the window, the window's, and last the
// current one. Like a window, it holds nothing observed after the current run's start.
type record struct {
	days []Summary
	// starts holds each run's start in days from the current one's, so none is positive.
	starts []float64
	// leadDays is the lead in days.
	leadDays float64
	// firstInWindow is the index of the window's first day, and today that of the current run.
	firstInWindow, today int
}

func newRecord(w *window, parts *partWeights) *record {
	older := map[time.Duration]Summary{}
	related := map[time.Duration][RelationCount][]float32{}
	isOlder := func(age time.Duration) bool {
		return age%oneDay == 0 && age-w.Lead >= time.Duration(w.WindowDays)*oneDay && age <= Memory
	}
	for _, day := range w.input.Past {
		age := w.Run.Sub(day.Run)
		related[age] = day.Related
		if isOlder(age) && day.Parts != nil && day.Observed != nil {
			older[age] = day
		}
	}
	for _, day := range w.input.History {
		if age := w.Run.Sub(day.Run); isOlder(age) && day.Members != nil && day.Observed != nil {
			older[age] = Summary{Run: day.Run, Parts: parts.summarise(w.network, day.Members), Observed: w.observedInTime(day)}
		}
	}

	r := &record{leadDays: w.Lead.Hours() / 24, firstInWindow: len(older), today: len(older) + len(w.days)}
	r.days = make([]Summary, 0, r.today+1)
	for _, age := range slices.Backward(slices.Sorted(maps.Keys(older))) {
		r.days = append(r.days, older[age])
	}
	for _, day := range w.days {
		observed := slices.Repeat([]float32{float32(math.NaN())}, len(w.Stations))
		r.days = append(r.days, Summary{Run: day.Run, Parts: parts.summarise(w.network, day.Members), Observed: observed})
	}
	for _, p := range w.pairs {
		if !p.flagged {
			r.days[r.firstInWindow+p.day].Observed[p.station] = float32(p.observed)
		}
	}
	r.days = append(r.days, Summary{Run: w.Run, Parts: parts.summarise(w.network, w.Current)})
	for d := range r.days {
		age := w.Run.Sub(r.days[d].Run)
		r.days[d].Related = related[age]
		r.starts = append(r.starts, -age.Hours()/24)
	}
	return r
}

// observedInTime returns those of a day's observations that were made by the current run's start.
func (w *window) observedInTime(day Day) []float32 {
	observed := make([]float32, len(day.Observed))
	for s, value := range day.Observed {
		if day.ObservedAt != nil && day.ObservedAt[s].After(w.Run) {
			value = math.NaN()
		}
		observed[s] = float32(value)
	}
	return observed
}

// valueAt reads one station from a slice of a Summary.
func valueAt(values []float32, s int) float64 {
	if values == nil {
		return math.NaN()
	}
	return float64(values[s])
}

// weights returns exp(−age / memory) for each day, with the memory in days.
func (r *record) weights(memory float64) []float64 {
	weights := make([]float64, len(r.days))
	for d, start := range r.starts {
		weights[d] = math.Exp(min(start+r.leadDays, 0) / memory)
	}
	return weights
}

// fading takes exponentially weighted means of a daily series as they stood at each run's start.
type fading struct {
	// newest holds the last day that was valid by each day's start, or −1.
	newest []int
	// step is the weight lost from the day before, and wait from the newest valid day.
	step, wait []float64
}

func (r *record) fading(memory float64) *fading {
	n := len(r.days)
	f := &fading{newest: make([]int, n), step: make([]float64, n), wait: make([]float64, n)}
	lag := max(math.Ceil(r.leadDays), 1)
	newest := -1
	for d, start := range r.starts {
		for r.starts[newest+1]+lag <= start {
			newest++
		}
		f.newest[d] = newest
		f.step[d] = math.Exp((r.starts[max(d-1, 0)] - start) / memory)
		f.wait[d] = math.Exp(min(r.starts[max(newest, 0)]+lag-start, 0) / memory)
	}
	return f
}

// means returns each day's mean of the earlier values, which may be NaN. A mean of few values is
// shrunk to zero: shares holds the part that is left.
func (f *fading) means(values []float64) (means, shares []float64) {
	const priorDays = 0.5
	means = make([]float64, len(values))
	shares = make([]float64, len(values))
	var sum, total float64
	next := 0
	for d, newest := range f.newest {
		for ; next <= newest; next++ {
			sum *= f.step[next]
			total *= f.step[next]
			if value := values[next]; isFinite(value) {
				sum += value
				total++
			}
		}
		scale := f.wait[d] / (f.wait[d]*total + priorDays)
		means[d] = sum * scale
		shares[d] = total * scale
	}
	return means, shares
}
