package training

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Matching says which observation counts for a valid time.
type Matching struct {
	Variable calib.Variable
	// Period is the forecast's accumulation period; 0 for an instant or when not stated.
	Period    time.Duration
	Tolerance time.Duration
	// Cutoff hides what was observed after it, unless it is zero.
	Cutoff time.Time
	// StationKey keeps one station, unless it is 0.
	StationKey int32
}

// Observed is the value that counts for one station and valid time.
type Observed struct {
	Value float64
	// At is when it was observed, or when its accumulation ended.
	At time.Time
	// Period is its accumulation period, as the observations state it.
	Period time.Duration
}

// Match returns, for each valid time, what each station observed: the nearest value within the
// tolerance. Precipitation must cover the forecast's period, and shorter sums are added up to it.
func Match(ctx context.Context, st *store.Store, matching Matching, validTimes []time.Time) ([]map[int32]Observed, error) {
	query := store.ObservationQuery{
		Variable: matching.Variable, Times: validTimes, StationKey: matching.StationKey,
		Before: matching.Tolerance + matching.Period, After: matching.Tolerance,
	}
	around := make([][]store.Observation, len(validTimes))
	err := st.EachObservationAround(ctx, query, func(index int, observation store.Observation) {
		if matching.Cutoff.IsZero() || !observation.Time.After(matching.Cutoff) {
			around[index] = append(around[index], observation)
		}
	})
	if err != nil {
		return nil, err
	}
	matched := make([]map[int32]Observed, len(validTimes))
	for i, observations := range around {
		slices.SortFunc(observations, func(a, b store.Observation) int {
			return cmp.Or(cmp.Compare(a.StationKey, b.StationKey), a.Time.Compare(b.Time), cmp.Compare(b.Period, a.Period))
		})
		matched[i] = make(map[int32]Observed, len(observations))
		for len(observations) > 0 {
			key, count := observations[0].StationKey, 1
			for count < len(observations) && observations[count].StationKey == key {
				count++
			}
			if observed, found := matching.pick(observations[:count], validTimes[i]); found {
				matched[i][key] = observed
			}
			observations = observations[count:]
		}
	}
	return matched, nil
}

// pick chooses among one station's observations, which are in order of time and then longest
// period first. Of two that are as near, the earlier wins.
func (m Matching) pick(observations []store.Observation, valid time.Time) (best Observed, found bool) {
	for i, last := range observations {
		offset := last.Time.Sub(valid).Abs()
		if offset > m.Tolerance || found && offset >= best.At.Sub(valid).Abs() {
			continue
		}
		if m.Period == 0 || last.Period == 0 {
			best, found = Observed{Value: float64(last.Value), At: last.Time, Period: last.Period}, true
		} else if sum, whole := accumulate(observations[:i+1], m.Period); whole {
			best, found = Observed{Value: sum, At: last.Time, Period: m.Period}, true
		}
	}
	return best, found
}

// accumulate adds up the last observation and those that join it without a gap or an overlap
// over exactly the period.
func accumulate(observations []store.Observation, period time.Duration) (sum float64, whole bool) {
	last := observations[len(observations)-1]
	if last.Period > period {
		return 0, false
	}
	// reached maps a start time to the sum from there to the end.
	reached := map[int64]float64{last.Time.Add(-last.Period).Unix(): float64(last.Value)}
	for _, earlier := range slices.Backward(observations[:len(observations)-1]) {
		if later, joins := reached[earlier.Time.Unix()]; joins && earlier.Period > 0 {
			start := earlier.Time.Add(-earlier.Period).Unix()
			if _, known := reached[start]; !known {
				reached[start] = later + float64(earlier.Value)
			}
		}
	}
	sum, whole = reached[last.Time.Add(-period).Unix()]
	return sum, whole
}
