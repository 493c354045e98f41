package check

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/api"
)

// fault spoils some stations of a set.
type fault func(set *realSet, stations []int)

// part is a share of a set's time, from 0 to 1.
type part struct{ from, to float64 }

var all = part{0, 1}

func (set *realSet) bounds(p part) (first, last int64) {
	first = math.MaxInt64
	for _, points := range set.observed {
		if len(points) > 0 {
			first, last = min(first, points[0].at), max(last, points[len(points)-1].at)
		}
	}
	length := float64(last - first)
	return first + int64(p.from*length), first + int64(p.to*length)
}

func changed(p part, change func(*point)) fault {
	return func(set *realSet, stations []int) {
		first, last := set.bounds(p)
		for _, s := range stations {
			points := set.observed[s].during(first, last)
			for i := range points {
				change(&points[i])
			}
			slices.SortStableFunc(set.observed[s], func(a, b point) int { return int(a.at - b.at) })
		}
	}
}

func scaled(p part, factor, offset float64) fault {
	return changed(p, func(at *point) { at.value = at.value*factor + offset })
}

func shifted(p part, hours int64) fault {
	return changed(p, func(at *point) { at.at += hours * hour })
}

func forecastsScaled(factor, offset float64) fault {
	return func(set *realSet, _ []int) {
		for _, points := range set.forecast {
			for i := range points {
				points[i].value = points[i].value*factor + offset
			}
		}
	}
}

func moved(to func(lat, lon float64) (float64, float64)) fault {
	return func(set *realSet, stations []int) {
		for _, s := range stations {
			set.stations[s].Lat, set.stations[s].Lon = to(set.stations[s].Lat, set.stations[s].Lon)
		}
		set.network = newNetwork(set.stations)
	}
}

func raised(factor, metres float64) fault {
	return func(set *realSet, stations []int) {
		for _, s := range stations {
			set.stations[s].Elevation = set.stations[s].Elevation*factor + metres
		}
	}
}

var swapped = moved(func(lat, lon float64) (float64, float64) { return lon, lat })

// spoilAndJudge spoils one station, or all of them for "".
func (set *realSet) spoilAndJudge(spoil fault, id string) []api.Finding {
	var stations []int
	for s, station := range set.stations {
		if id == "" || station.ID == id {
			stations = append(stations, s)
		}
	}
	spoil(set, stations)
	findings := judgePlaces(set.network, slices.Repeat([]ground{groundOf(nil)}, len(set.stations)))
	return merge(findings, set.judge())
}
