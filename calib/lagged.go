package calib

import (
	"math"
	"slices"
	"time"
)

// mostLaggedStations is plenty for one correlation between each two leads.
const mostLaggedStations = 200

// LeadCorrelations returns how the standardised errors of each two forecasts went together, at one
// station and in one run, over their training windows. pairs counts the cases behind each
// correlation, which is 0 without any. The forecasts are usually leads of one run.
//
// Each correlation comes from the cases that its two forecasts share, so the matrix need not be
// positive definite.
func LeadCorrelations(forecasts []*Forecast) (correlations [][]float64, pairs [][]int) {
	stations, runs := recordedCases(forecasts)
	errs := make([][]int8, len(forecasts))
	for i, f := range forecasts {
		errs[i] = f.errorsAt(stations, runs)
		correlations = append(correlations, make([]float64, len(forecasts)))
		pairs = append(pairs, make([]int, len(forecasts)))
		for j := range i + 1 {
			correlations[i][j], pairs[i][j] = correlate(errs[i], errs[j])
			correlations[j][i] = correlations[i][j]
			pairs[j][i] = pairs[i][j]
		}
	}
	return correlations, pairs
}

// recordedCases numbers the runs that any forecast has errors for, and an even sample of the stations.
func recordedCases(forecasts []*Forecast) (stations map[string]int, runs []time.Time) {
	var ids []string
	for _, f := range forecasts {
		for _, s := range f.state.Errors.Stations {
			ids = append(ids, f.net.Stations[s].ID)
		}
		runs = append(runs, f.state.TrainingRuns...)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	stations = map[string]int{}
	for i := 0; i < len(ids); i += 1 + len(ids)/mostLaggedStations {
		stations[ids[i]] = len(stations)
	}
	slices.SortFunc(runs, time.Time.Compare)
	return stations, slices.CompactFunc(runs, time.Time.Equal)
}

// errorsAt lays out the forecast's recorded errors by station and then run. A missing one is math.MinInt8.
func (f *Forecast) errorsAt(stations map[string]int, runs []time.Time) []int8 {
	errs := slices.Repeat([]int8{math.MinInt8}, len(stations)*len(runs))
	record, days := f.state.Errors, len(f.state.TrainingRuns)
	for day, run := range f.state.TrainingRuns {
		column, _ := slices.BinarySearchFunc(runs, run, time.Time.Compare)
		for i, s := range record.Stations {
			if row, sampled := stations[f.net.Stations[s].ID]; sampled {
				errs[row*len(runs)+column] = int8(record.Errors[i*days+day])
			}
		}
	}
	return errs
}

// correlate takes errors of equal variance and no mean. It compares the size of their sums with
// that of their differences (Gnanadesikan & Kettenring 1972). With mean absolute values for the
// sizes, a Gaussian copula repeats how far the two usually lay apart, on which their minimum and
// maximum depend. Pearson's correlation would be lowered by a few days of sudden change.
func correlate(a, b []int8) (correlation float64, pairs int) {
	var sums, differences float64
	for i := range a {
		if a[i] != math.MinInt8 && b[i] != math.MinInt8 {
			sums += math.Abs(float64(a[i]) + float64(b[i]))
			differences += math.Abs(float64(a[i]) - float64(b[i]))
			pairs++
		}
	}
	if sums+differences == 0 {
		return 0, 0
	}
	return (square(sums) - square(differences)) / (square(sums) + square(differences)), pairs
}
