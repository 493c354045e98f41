package sensor

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// slight is the most that a calm or a drizzle reads, and idle the most that a seized
	// anemometer does.
	slight, idle = 0.5, 0.2
	// A run of slight values is a fault once its chance is below e to the minus this. Calms
	// hang together more than dry days with rain all around do.
	calmSurprise, drySurprise = 12, 9
	// frozenSurprise is the same for a run of any other value.
	frozenSurprise = 9.5
	// unwitnessed is the least chance that the model is wrong on a day when no neighbour can say.
	unwitnessed = 0.3
)

// Witnesses returns what the nearest stations observed at the time of a record's sample.
type Witnesses func(sample int) []float64

// Stuck returns the runs of one value that the weather does not explain. Witnesses may be nil.
func Stuck(spec *weather.Spec, record []Sample, witnesses Witnesses) []Stretch {
	runs := longRuns(spec, record)
	if len(runs) == 0 || spec.Limits.StuckDays == 0 || spec.Limits.StuckRange == 0 {
		return nil
	}
	repeats := repeatRate(record, runs)
	var stuck []Stretch
	for _, run := range runs {
		var fault bool
		if spec.Form == weather.Additive || record[run.From].Observed > slight {
			fault = frozen(spec.Limits, record[run.From:run.To], repeats, len(record))
		} else {
			fault = dead(spec, record, run, runs, witnesses)
		}
		if fault {
			stuck = append(stuck, run)
		}
	}
	return stuck
}

// longRuns returns the runs of one value that are long enough to be judged.
func longRuns(spec *weather.Spec, record []Sample) (runs []Stretch) {
	same := func(a, b float64) bool { return a == b || spec.Form == weather.Scaled && max(a, b) <= idle }
	for from, to := 0, 0; from < len(record); from = to {
		for to < len(record) && same(record[to].Observed, record[from].Observed) {
			to++
		}
		days := spec.Limits.StuckDays
		if weight := WeightOf(record[from:to]); weight >= float64(days) || to-from > days+2 && weight >= float64(days)/2 {
			runs = append(runs, Stretch{from, to})
		}
	}
	return runs
}

// WeightOf adds up the weights.
func WeightOf(samples []Sample) (weight float64) {
	for _, sample := range samples {
		weight += sample.Weight
	}
	return weight
}

// repeatRate returns how often a value equals the one before it outside the long runs, which
// tells how coarsely the station reports.
func repeatRate(record []Sample, runs []Stretch) float64 {
	repeats, all := 0.1, 3.0
	for i := 1; i < len(record); i++ {
		if len(runs) > 0 && i >= runs[0].From {
			i, runs = runs[0].To-1, runs[1:]
			continue
		}
		all++
		if record[i].Observed == record[i-1].Observed {
			repeats++
		}
	}
	return repeats / all
}

// frozen reports whether the forecast moved while the value did not, for longer than chance
// allows among so many samples. The longer the run, the less the forecast need have moved.
func frozen(limits weather.Limits, run []Sample, repeats float64, among int) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, sample := range run {
		low = min(low, sample.Expected)
		high = max(high, sample.Expected)
	}
	moved := (high - low) / limits.StuckRange
	surprise := 2*moved - WeightOf(run[1:])*math.Log(repeats)
	return moved*max(1, WeightOf(run)/float64(limits.StuckDays)) >= 1 && surprise >= frozenSurprise+math.Log(float64(among))
}

// dead judges a run of calm or dry reports. Each is given its best excuse: the model had little
// too, the neighbours had, or this station often reads so when the model has more.
func dead(spec *weather.Spec, record []Sample, run Stretch, runs []Stretch, witnesses Witnesses) bool {
	level, needed := record[run.From].Observed, float64(drySurprise)
	if spec.Form == weather.Scaled {
		level, needed = max(level, idle), calmSurprise
	}
	habit := habitOf(spec, record, level, runs)
	surprise := 0.0
	for i := run.From; i < run.To && surprise < needed; i++ {
		sample := record[i]
		chance := max(habit, chanceOfNothing(spec, sample.Expected))
		if chance > 0.95 {
			continue
		}
		around := unwitnessed
		if witnesses != nil {
			around = shareAtMost(witnesses(i), level)
		}
		if sample.Expected > 5 { // all of a feed's sensors may die together
			around = min(around, unwitnessed)
		}
		// Calms last for hours, whereas each wet step is an event of its own.
		weight := sample.Weight
		if spec.Form == weather.Scaled {
			weight *= math.Sqrt(weight)
		}
		surprise -= weight * math.Log(max(chance, around))
	}
	return surprise >= needed
}

// chanceOfNothing is a generous chance that a sound sensor reads nothing, given the forecast.
func chanceOfNothing(spec *weather.Spec, expected float64) float64 {
	return math.Exp(-max(expected, 0) / (0.4 * spec.Limits.StuckRange))
}

// shareAtMost is smoothed, so that a few witnesses prove less than many.
func shareAtMost(values []float64, level float64) float64 {
	count := unwitnessed
	for _, value := range values {
		if value <= level {
			count++
		}
	}
	return count / float64(len(values)+1)
}

// habitOf returns how often a station reads no more than level although the model has more. It
// passes over very long runs, so that two spells of one fault do not excuse each other.
func habitOf(spec *weather.Spec, record []Sample, level float64, runs []Stretch) float64 {
	low, all, from := 0.0, 1.0, 0
	count := func(samples []Sample) {
		for _, sample := range samples {
			weight := 1 - chanceOfNothing(spec, sample.Expected)
			all += weight
			if sample.Observed <= level {
				low += weight
			}
		}
	}
	for _, run := range runs {
		if WeightOf(record[run.From:run.To]) >= 1.5*float64(spec.Limits.StuckDays) {
			count(record[from:run.From])
			from = run.To
		}
	}
	count(record[from:])
	return low / all
}
