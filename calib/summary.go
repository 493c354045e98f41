package calib

import (
	"math"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Summary is one run at the stations in brief, which is all that [Auto] needs of its long past.
// Each slice holds one value a station, NaN where missing, or is nil.
type Summary struct {
	Run time.Time
	// Parts holds the ensemble's moments: those of each part of a blend, in the order in which
	// Input.Parts first names them. They and Observed are not read for a run that is also in
	// Input.History, is the current one, or is valid within the window.
	Parts    []Moments
	Observed []float32
	// Related holds what else was known at the run's start.
	Related [RelationCount][]float32
}

// Moments holds the results of [Summarise] for each station.
type Moments struct{ Means, StdDevs []float32 }

// Summarise returns the mean and standard deviation of the members that are present, on the scale
// of the variable's errors. The mean is NaN without a member, and the other with fewer than two.
func Summarise[T float32 | float64](variable Variable, members []T) (mean, stdDev float64) {
	return summarise(weather.Of(variable), members)
}

func summarise[T float32 | float64](spec *weather.Spec, members []T) (mean, stdDev float64) {
	var count, sum, squares float64
	for _, member := range members {
		if value := float64(member); isPlausible(value) || spec.Limits.Allow(value) {
			value = onScaleOf(spec.Form, value)
			count++
			sum += value
			squares += value * value
		}
	}
	mean = sum / count
	if count < 2 {
		return mean, math.NaN()
	}
	return mean, math.Sqrt(max(squares-sum*mean, 0) / (count - 1))
}

// onScaleOf puts a value on the scale of errors. The square root evens out those of precipitation,
// which grow with its amount.
func onScaleOf(form weather.Form, value float64) float64 {
	switch form {
	case weather.Intermittent:
		return math.Sqrt(max(value, 0))
	case weather.Scaled:
		return max(value, 0)
	default:
		return value
	}
}

// Relation names something that a run's forecast can be compared with.
type Relation int

// The relations. Each is a mean from [Summarise], except the last.
const (
	EarlierLead Relation = iota // of the same run; see [NeighbouringLeads]
	LaterLead
	MuchEarlierLead
	MuchLaterLead
	PreviousRun // for the same valid time
	// NewestError is what was observed at the run's start, or just before it, less the mean
	// that was then forecast for that time, both as [Summarise] scales them.
	NewestError
	RelationCount
)

// NeighbouringLeads chooses among a run's leads, in ascending order, those that best show an error
// of timing: on each side the nearest that is 3 hours away, and the nearest that is twice as far
// as that one. None is over a day away.
func NeighbouringLeads(lead time.Duration, leads []time.Duration) map[Relation]time.Duration {
	const nearest = 3 * time.Hour
	chosen := map[Relation]time.Duration{}
	choose := func(relation Relation, side, least time.Duration) time.Duration {
		best := oneDay + 1
		for _, other := range leads {
			if gap := side * (other - lead); gap >= least && gap < best {
				best = gap
				chosen[relation] = other
			}
		}
		return best
	}
	choose(MuchEarlierLead, -1, 2*choose(EarlierLead, -1, nearest))
	choose(MuchLaterLead, 1, 2*choose(LaterLead, 1, nearest))
	return chosen
}
