package calib

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	defaultWindowDays = 30
	// pairsToFit is the number of pairs that gives a station its own parameters.
	pairsToFit = 10
	oneDay     = 24 * time.Hour
)

// pair is one forecast at one station with what was then observed.
type pair struct {
	station, day   int
	observed       float64
	mean, variance float64
	// modelError is the error whose correlation the forecast keeps: the raw ensemble's, unless
	// the method sets its own.
	modelError float64
	// flagged is true when the observation checks doubt the value.
	flagged bool
}

// window is all that a method may learn from. It holds nothing observed after the run's
// start.
type window struct {
	*network
	// input is read by auto alone, for the days before the window. See newRecord.
	input *Input
	// days holds the runs that have a pair, oldest first. Their observations are removed:
	// those that may be used are in pairs.
	days []Day
	// pairs is ordered by station, then day.
	pairs []pair
	// firstPair[s] is the index of station s's first pair.
	firstPair []int
	// minPairs is the number of pairs that gives a station its own parameters.
	minPairs int
	// patchSize is that of geostat.NewNetwork; only tests set it.
	patchSize int
	warnings  []string
}

func newWindow(in *Input) *window {
	w := &window{network: newNetwork(in), input: in}
	w.minPairs = min(pairsToFit, max(3, w.WindowDays/2))
	w.collect(windowDays(in, w.WindowDays), in.Current.Run)
	w.StationMeans = w.forecastMeans()
	return w
}

// windowDays selects the earlier runs of the current run's hour whose valid times lie in
// the window that ends at the current run's start.
func windowDays(in *Input, length int) []Day {
	var days []Day
	for _, day := range in.History {
		age := in.Current.Run.Sub(day.Run)
		sinceValid := age - in.Lead
		if age > 0 && age%oneDay == 0 && sinceValid >= 0 && sinceValid < time.Duration(length)*oneDay {
			days = append(days, day)
		}
	}
	return days
}

// collect pairs the forecasts of the given days with the observations made by the deadline.
func (w *window) collect(days []Day, deadline time.Time) {
	for d := range days {
		days[d].Members = withoutFillValues(days[d].Members, w.spec().Limits)
	}
	usable := func(day *Day, s int) bool {
		return day.Observed != nil && day.Members != nil && isFinite(day.Observed[s]) &&
			(day.ObservedAt == nil || !day.ObservedAt[s].After(deadline)) &&
			slices.ContainsFunc(w.row(day.Members, s), isFinite)
	}
	days = slices.DeleteFunc(days, func(day Day) bool {
		for s := range w.Stations {
			if usable(&day, s) {
				return false
			}
		}
		return true
	})
	slices.SortStableFunc(days, func(a, b Day) int { return a.Run.Compare(b.Run) })
	days = slices.CompactFunc(days, func(a, b Day) bool { return a.Run.Equal(b.Run) })

	form := w.spec().Form
	w.pairs = make([]pair, 0, len(days)*len(w.Stations))
	w.firstPair = make([]int, len(w.Stations)+1)
	for s := range w.Stations {
		for d := range days {
			if usable(&days[d], s) {
				p := pair{station: s, day: d, observed: days[d].Observed[s]}
				p.mean, p.variance = memberMoments(w.row(days[d].Members, s))
				p.modelError = onScaleOf(form, p.observed) - onScaleOf(form, p.mean)
				w.pairs = append(w.pairs, p)
			}
		}
		w.firstPair[s+1] = len(w.pairs)
	}
	for _, day := range days {
		w.days = append(w.days, Day{Run: day.Run, Members: day.Members})
	}
}

// forecastMeans returns f̄ for each station and group over the window's days, whether or
// not the station observed them. It is NaN where there are too few forecasts.
func (w *window) forecastMeans() []float64 {
	groups := w.Groups.Count
	means := make([]float64, len(w.Stations)*groups)
	today := make([]float64, groups)
	for s := range w.Stations {
		sum, count := means[s*groups:(s+1)*groups], 0
		for _, day := range w.days {
			if w.Groups.means(w.row(day.Members, s), today); isFinite(today[0]) {
				for g := range sum {
					sum[g] += today[g]
				}
				count++
			}
		}
		for g := range sum {
			if sum[g] /= float64(count); count < w.minPairs {
				sum[g] = math.NaN()
			}
		}
	}
	return means
}

// dropPairs removes the pairs that no method should see from now on.
func (w *window) dropPairs(drop func(pair) bool) {
	w.pairs = slices.DeleteFunc(w.pairs, drop)
	clear(w.firstPair)
	for _, p := range w.pairs {
		w.firstPair[p.station+1]++
	}
	for s := range w.Stations {
		w.firstPair[s+1] += w.firstPair[s]
	}
}

// membersOf returns a pair's members, which alias the input. Some may be NaN, never all.
func (w *window) membersOf(p pair) []float64 { return w.row(w.days[p.day].Members, p.station) }

// pairsAt returns the pairs of station s, oldest first.
func (w *window) pairsAt(s int) []pair { return w.pairs[w.firstPair[s]:w.firstPair[s+1]] }

// fitted lists the stations with enough pairs for parameters of their own.
func (w *window) fitted() []int {
	var stations []int
	for s := range w.Stations {
		if len(w.pairsAt(s)) >= w.minPairs {
			stations = append(stations, s)
		}
	}
	return stations
}

// warn adds a sentence to the warnings of every answer from this forecast.
func (w *window) warn(format string, args ...any) {
	w.warnings = append(w.warnings, fmt.Sprintf(format, args...))
}
