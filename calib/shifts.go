package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// shift is a lasting step in the errors, as after a model's upgrade or a sensor's move. The days
// before it are brought to the level after it, so that they still teach all but the bias.
type shift struct {
	day  int
	size float64
}

const (
	// A step is measured over up to shiftReach cases on each side, and needs a week of them.
	shiftReach, shiftWeek = 45, 7
)

// shiftStdErrors is how clear a step must be. Errors wander, and every day is tried, so it is high.
const shiftStdErrors = 6

// findShifts measures what is left of the known steps in a daily series of residuals, which may
// hold NaN, and looks for more by the test of Alexandersson 1986. It returns all of them, the known
// ones first.
func findShifts(residuals []float64, known []shift) (found []shift) {
	const mostShifts = 12
	var days []int
	values := make([]float64, 0, len(residuals))
	for day, value := range residuals {
		if isFinite(value) {
			days = append(days, day)
			values = append(values, value)
		}
	}
	if len(values) < 3*shiftWeek {
		return nil
	}
	sums := make([]float64, len(values)+1)
	floats.CumSum(sums[1:], values)
	// step returns the rise at case i, and its variance for cases of variance one.
	step := func(i int) (size, variance float64) {
		before := min(i, shiftReach)
		after := min(len(values)-i, shiftReach)
		size = (sums[i+after]-sums[i])/float64(after) - (sums[i]-sums[i-before])/float64(before)
		return size, 1/float64(before) + 1/float64(after)
	}
	remove := func(i int) {
		size, _ := step(i)
		found = append(found, shift{days[i], size})
		floats.AddConst(size, values[:i])
		floats.CumSum(sums[1:], values)
	}
	for _, s := range known {
		i, _ := slices.BinarySearch(days, s.day)
		remove(i)
	}
	usual, longRun := steadyVariances(values)
	least := square(shiftStdErrors) * longRun
	for len(found) < mostShifts {
		best, clearest := 0, least
		for i := shiftWeek; i <= len(values)-shiftWeek; i++ {
			size, variance := step(i)
			if square(size) <= clearest*variance {
				continue
			}
			// A restless season must show a larger step.
			variance *= max(stat.Variance(values[i:min(i+shiftReach, len(values))], nil)/usual, 1)
			if square(size) > clearest*variance {
				best, clearest = i, square(size)/variance
			}
		}
		if best == 0 {
			break
		}
		remove(best)
	}
	return found
}

// steadyVariances returns the variance of a value, and n times that of a mean of n values. They are
// taken from differences between successive days and weeks, which a step hardly moves.
func steadyVariances(values []float64) (daily, longRun float64) {
	daily = minStdDev
	for i := 1; i < len(values); i++ {
		daily += square(values[i]-values[i-1]) / float64(2*len(values))
	}
	var changes []float64
	for i := shiftWeek; i+shiftWeek <= len(values); i += shiftWeek {
		changes = append(changes, math.Abs(floats.Sum(values[i:i+shiftWeek])-floats.Sum(values[i-shiftWeek:i])))
	}
	slices.Sort(changes)
	const medianOfNormal = 0.6745
	weekly := square(changes[(len(changes)-1)/2]/medianOfNormal) / (2 * shiftWeek)
	return daily, max(daily, weekly)
}

// lower moves a track's mean down before each shift.
func (t *track) lower(shifts []shift) {
	for _, s := range shifts {
		rows, _ := slices.BinarySearch(t.day, s.day)
		floats.AddConst(-s.size, t.mean.offset[:rows])
	}
}

// levelNetwork takes out the shifts that the sample's stations share.
func (f *autoFit) levelNetwork() {
	sums := make([]float64, len(f.record.days))
	counts := make([]float64, len(f.record.days))
	for _, src := range f.sample {
		for i := range src.observed {
			sums[src.day[i]] += src.residual(i)
			counts[src.day[i]]++
		}
	}
	floats.Div(sums, counts)
	found := findShifts(sums, f.shifts)
	for _, src := range f.sample {
		src.lower(found)
	}
	for k, s := range found {
		f.long.mean.pooled[0] += s.size
		if k < len(f.shifts) {
			found[k].size += f.shifts[k].size
		}
	}
	f.shifts = found
	for _, src := range f.sample {
		f.long.mean.evaluate(src.mean)
	}
}

// levelStation takes out the shifts that are one station's own.
func (f *autoFit) levelStation(src *source) {
	src.shifts = findShifts(src.byDay(src.residual), src.shifts)
	src.lower(src.shifts)
	for _, s := range src.shifts {
		src.mean.own[0] += s.size
	}
	f.long.mean.evaluate(src.mean)
}
