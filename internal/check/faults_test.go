package check

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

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

func TestTheRealSetsHaveFewFindings(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(realSets)) {
		for _, source := range []string{"forecasts", "neighbours"} {
			set := readSet(t, name)
			if source == "neighbours" {
				clear(set.forecast)
			}
			stations := map[string]bool{}
			for _, finding := range set.spoilAndJudge(func(*realSet, []int) {}, "") {
				stations[finding.Station] = true
				t.Logf("%s by its %s: %s", name, source, finding)
			}
			if stations[""] || 100*len(stations) > 3*len(set.stations) {
				t.Errorf("%s by its %s: findings at %v", name, source, slices.Sorted(maps.Keys(stations)))
			}
		}
	}
}

func TestAFaultInARealSetIsNamed(t *testing.T) {
	january, late := part{0, 30.5 / 365}, part{0.75, 1}
	for _, c := range []struct {
		set, station string
		spoil        fault
		kind, says   string
	}{
		{"germany", "", scaled(january, 1.8, 32), Unit, "from 2016-01-01T00:00Z to 2016-01-31T00:00Z"},
		{"germany", "161", scaled(january, 1.8, 32), Unit, "--unit degF"},
		{"germany", "", forecastsScaled(1.8, 32), Unit, "forecasts of m are likely in Fahrenheit"},
		{"germany", "", scaled(all, 10, 0), Unit, "tenths"},
		{"seoul-tmax", "7", scaled(late, 10, 0), Unit, "tenths"},
		{"nordic/-wind_speed", "", scaled(all, 1.944, 0), Unit, "--unit kn"},
		{"nordic/-wind_speed", "", scaled(all, 3.6, 0), Unit, "--unit km/h"},
		{"airports-wind", "EDDT", scaled(all, 3.6, 0), Unit, "--unit km/h"},
		{"airports-wind", "EGLL", scaled(late, 1.944, 0), Unit, "--unit kn"},
		{"frankfurt-rain", "", scaled(late, 1/25.4, 0), Unit, "--unit in"},
		{"frankfurt-rain", "", forecastsScaled(0.001, 0), Unit, "forecasts of m are likely in metres"},
		{"norway-precip", "3290", scaled(all, 0.001, 0), Unit, "--unit m"},
		{"hannover", "", scaled(all, 1, -50), Unit, "no known unit"},

		{"netherlands", "", shifted(all, 2), TimeShift, "2 h earlier"},
		{"netherlands", "", shifted(all, -8), TimeShift, "--timezone -08:00"},
		{"netherlands", "Schiphol", shifted(all, -1), TimeShift, "1 h later"},
		{"airports-wind", "LFPG", shifted(all, 6), TimeShift, "6 h earlier"},
		{"germany", "", shifted(late, 1), TimeShift, "meet no forecast's time"},
		{"frankfurt-rain", "", shifted(all, -24), TimeShift, "24 h later"},

		{"germany", "", swapped, Position, "exchanged"},
		{"netherlands", "", swapped, Position, "exchanged"},
		{"netherlands", "Schiphol", swapped, Position, "exchanged"},
		{"pnw", "KSEA", moved(func(lat, lon float64) (float64, float64) { return lat, -lon }), Position, "sign of longitude"},
		{"pnw", "KSEA", moved(func(lat, lon float64) (float64, float64) { return lat - 3, lon + 3 }), Position, "follow those of"},
		{"germany", "", raised(1/metresPerFoot, 0), Elevation, "feet"},
		{"germany", "161", raised(1, 1200), Elevation, "that of about"},

		{"germany", "71", scaled(part{0.5, 0.53}, 0, 12.5), Stuck, "read 12.5 °C"},
		{"germany", "", scaled(late, 0, 0), Stuck, "23 of 23 stations"},
		{"airports-wind", "LIMC", scaled(part{0.989, 1}, 0, 0), Stuck, "fieldcast exclude LIMC --variable wind_speed"},
		{"norway-precip", "3290", scaled(all, 0, 0), Stuck, "read 0 mm"},
	} {
		findings := readSet(t, c.set).spoilAndJudge(c.spoil, c.station)
		named := slices.ContainsFunc(findings, func(f api.Finding) bool {
			return f.Kind == c.kind && f.Station == c.station && strings.Contains(f.String(), c.says)
		})
		// Only the two large sets have findings of their own.
		if !named || len(findings) > 1 && c.set != "pnw" && c.set != "norway-precip" {
			t.Errorf("%s, %s at %q: want %q alone, got %v", c.set, c.kind, c.station, c.says, findings)
		}
	}
}

func TestAStationWithoutForecastsIsJudgedByItsNeighbours(t *testing.T) {
	for kind, spoil := range map[string]fault{Unit: scaled(all, 1.8, 32), Stuck: scaled(part{0.9, 1}, 0, 3)} {
		set := readSet(t, "seoul-tmax")
		clear(set.forecast)
		if findings := set.spoilAndJudge(spoil, "7"); len(findings) != 1 || findings[0].Kind != kind || findings[0].Station != "7" {
			t.Errorf("want %s, got %v", kind, findings)
		}
	}
}

// heldShare returns the share of a set's runs, or of every so manyth, that are held once changed.
func heldShare(set *realSet, every int, change func(float64) float64) float64 {
	held, judged := 0.0, 0.0
	for i, run := range slices.Sorted(maps.Keys(set.runs)) {
		if i%every == 0 {
			judged++
			if judgeRun(set.spec, set.leadsOf(run, change)) != "" {
				held++
			}
		}
	}
	return held / judged
}

func TestNoRealRunIsHeld(t *testing.T) {
	for name := range realSets {
		if share := heldShare(readSet(t, name), 1, func(value float64) float64 { return value }); share > 0 {
			t.Errorf("%s: %.2f%% of the runs are held", name, 100*share)
		}
	}
}

func TestRealRunsAreHeldInAnotherUnitAndNotInExtremeWeather(t *testing.T) {
	for _, c := range []struct {
		set            string
		factor, offset float64
		least, most    float64
	}{
		{"germany", 1.8, 32, 0.9, 1}, {"pnw", 1.8, 32, 0.8, 1}, {"netherlands", 1.8, 32, 0.9, 1}, {"seoul-tmax", 1.8, 32, 1, 1},
		{"germany", 1, -25, 0, 0}, {"netherlands", 1, -25, 0, 0}, {"germany", 1, 12, 0, 0},
		{"airports-wind", 1, 20, 0, 0}, {"airports-wind", 4, 0, 0, 0.01}, {"norway-precip", 10, 30, 0, 0},
	} {
		share := heldShare(readSet(t, c.set), 7, func(value float64) float64 { return value*c.factor + c.offset })
		if share < c.least || share > c.most {
			t.Errorf("%+v: the share held is %.2f", c, share)
		}
	}
}
