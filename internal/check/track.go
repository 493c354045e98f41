package check

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	hour = 3600
	day  = 24 * time.Hour
)

// point is a value at a time in Unix seconds.
type point struct {
	at    int64
	value float64
}

// track is one station's values, oldest first.
type track []point

// from returns the index of the first point at or after a time.
func (t track) from(at int64) int {
	i, _ := slices.BinarySearchFunc(t, at, func(p point, at int64) int { return cmp.Compare(p.at, at) })
	return i
}

// near returns the value nearest to a time, if one lies within the tolerance.
func (t track) near(at, tolerance int64) (value float64, found bool) {
	value, _ = t[t.from(at-tolerance):].seek(at, tolerance)
	return value, !math.IsNaN(value)
}

// seek is near for times that are asked for in order. It gives NaN for none, and the track to
// ask next.
func (t track) seek(at, tolerance int64) (value float64, rest track) {
	for len(t) > 1 && t[1].at-at < at-t[0].at {
		t = t[1:]
	}
	if len(t) == 0 || max(t[0].at-at, at-t[0].at) > tolerance {
		return math.NaN(), t
	}
	return t[0].value, t
}

// during returns the points from first to last inclusive.
func (t track) during(first, last int64) track { return t[t.from(first):t.from(last+1)] }

// without returns a copy that lacks the points from first to last inclusive.
func (t track) without(first, last int64) track {
	return slices.Concat(t[:t.from(first)], t[t.from(last+1):])
}

// observedTracks sorts observations into a track for each station key. For a sum or an extreme
// it keeps the values that cover the period, and joins shorter ones to make it.
func observedTracks(spec *weather.Spec, observations []store.Observation, period time.Duration) map[int32]track {
	byStation := map[int32][]store.Observation{}
	for _, o := range observations {
		byStation[o.StationKey] = append(byStation[o.StationKey], o)
	}
	tracks := make(map[int32]track, len(byStation))
	for key, own := range byStation {
		slices.SortFunc(own, func(a, b store.Observation) int {
			return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(b.Period, a.Period))
		})
		values := make(track, 0, len(own))
		for i, o := range own {
			if len(values) > 0 && values[len(values)-1].at == o.Time.Unix() {
				continue
			}
			if value, whole := joined(spec.Over, own[:i+1], period); whole {
				values = append(values, point{o.Time.Unix(), value})
			}
		}
		tracks[key] = values
	}
	return tracks
}

// joined returns the value over the period that ends with the last observation.
func joined(over weather.Aggregate, observations []store.Observation, period time.Duration) (value float64, whole bool) {
	last := observations[len(observations)-1]
	value = float64(last.Value)
	if over == weather.Instant || period == 0 || last.Period == 0 {
		return value, true
	}
	covered := last.Period
	for _, earlier := range slices.Backward(observations) {
		start := last.Time.Add(-covered)
		if covered >= period || earlier.Time.Before(start) {
			break
		}
		if !earlier.Time.Equal(start) || earlier.Period != last.Period {
			continue
		}
		covered += earlier.Period
		switch over {
		case weather.Min:
			value = min(value, float64(earlier.Value))
		case weather.Max:
			value = max(value, float64(earlier.Value))
		default:
			value += float64(earlier.Value)
		}
	}
	return value, covered == period
}
