// Package sensor finds the stretches of a record that a dead sensor or a wrong unit explains. The
// fits, the gate and the check of stored data all judge by it, and so agree.
package sensor

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Sample is an observation beside what was expected of it. Neither is NaN. A record is a slice
// of them, oldest first.
type Sample struct {
	Observed, Expected float64
	// Weight is the sample's worth as evidence: see [Weight] and [OfNetwork].
	Weight float64
}

// Weight returns the worth of one of a station's reports that come the given hours apart. Daily
// ones count in full, and closer ones for less, since they share their weather.
func Weight(hoursApart float64) float64 { return math.Sqrt(min(hoursApart/24, 1)) }

// Stretch is record[From:To].
type Stretch struct{ From, To int }

// Departure returns how far an observation lies from what was expected: their difference for an
// additive variable, and else the logarithm of their ratio. It is false where a ratio says
// nothing about scale: for a zero, and for two slight values. Nor does a sample of no weight tell.
func (s Sample) Departure(spec *weather.Spec) (departure float64, telling bool) {
	if spec.Form == weather.Additive {
		return s.Observed - s.Expected, s.Weight > 0
	}
	if s.Weight == 0 || s.Observed <= 0 || s.Expected <= 0 || max(s.Observed, s.Expected) < spec.Limits.StuckRange/2 {
		return 0, false
	}
	return math.Log(s.Observed / s.Expected), true
}

// OfNetwork returns the record of a whole network, given its stations' samples at each time. It
// has the sample of the median departure, with more weight for more stations, and with none at a
// time when too few of them tell.
func OfNetwork(spec *weather.Spec, times [][]Sample) []Sample {
	most := 0
	for _, stations := range times {
		most = max(most, len(stations))
	}
	record := make([]Sample, len(times))
	for i, stations := range times {
		// One or two stations that report alone do not speak for many.
		if len(stations) >= min(3, (most+1)/2) {
			record[i] = typical(spec, stations)
		}
	}
	return record
}

func typical(spec *weather.Spec, stations []Sample) Sample {
	type ranked struct {
		departure float64
		index     int
	}
	order := make([]ranked, 0, len(stations))
	for i, sample := range stations {
		if departure, telling := sample.Departure(spec); telling {
			order = append(order, ranked{departure, i})
		}
	}
	if len(order) == 0 {
		return Sample{}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.departure, b.departure) })
	middle := order[len(order)/2]
	if other := order[(len(order)-1)/2]; math.Abs(other.departure) < math.Abs(middle.departure) {
		middle = other
	}
	sample := stations[middle.index]
	sample.Weight *= min(math.Pow(float64(len(order)), 0.25), 5)
	return sample
}

// Means returns the mean of a record's observations, and of what was expected.
func Means(record []Sample) (observed, expected float64) {
	count := 0.0
	for _, sample := range record {
		if sample.Weight > 0 {
			observed += sample.Observed
			expected += sample.Expected
			count++
		}
	}
	return observed / count, expected / count
}

// Strongest returns the stretch of the greatest sum, and that sum. It is empty if no vote is positive.
func Strongest(votes []float64) (best Stretch, most float64) {
	from, sum := 0, 0.0
	for i, vote := range votes {
		if sum <= 0 {
			from, sum = i, 0
		}
		if sum += vote; sum > most {
			best, most = Stretch{from, i + 1}, sum
		}
	}
	return best, most
}

// Quantile sorts values and interpolates between them. It is NaN when there are none.
func Quantile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	whole, part := math.Modf(p * float64(len(values)-1))
	low := int(whole)
	return values[low] + part*(values[min(low+1, len(values)-1)]-values[low])
}

// Median sorts values. It is NaN when there are none.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// StdDev estimates a standard deviation from the quartiles, which gross errors do not move.
// It sorts values.
func StdDev(values []float64) float64 {
	return (Quantile(values, 0.75) - Quantile(values, 0.25)) / 1.349
}
