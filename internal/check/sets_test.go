package check

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// realSets gives the variable of each reference data set. A name may end in its files' suffix.
var realSets = map[string]weather.Variable{
	"pnw": weather.Temperature, "germany": weather.Temperature, "netherlands": weather.Temperature,
	"nordic/-temperature": weather.Temperature, "nordic/-wind_speed": weather.WindSpeed,
	"norway-precip": weather.Precipitation, "frankfurt-rain": weather.Precipitation,
	"innsbruck-tmin": weather.Temperature, "sylt": weather.Temperature, "hannover": weather.Temperature,
	"toulouse": weather.Temperature, "seoul-tmax": weather.Temperature,
	"airports-wind": weather.WindSpeed, "airports-dewpoint": weather.DewPoint,
}

// realSet is a reference data set, read without a database.
type realSet struct {
	series
	// runs holds the stations' ensemble means by run and lead, in seconds.
	runs map[int64]map[int64][]float64
}

var readSets sync.Map

// readSet returns a copy of a set, which the caller may spoil.
func readSet(tb testing.TB, name string) *realSet {
	tb.Helper()
	cached, found := readSets.Load(name)
	if !found {
		cached = parseSet(tb, name)
		readSets.Store(name, cached)
	}
	set := *cached.(*realSet)
	set.network = newNetwork(slices.Clone(set.stations))
	clone := func(tracks []track) (copied []track) {
		for _, points := range tracks {
			copied = append(copied, slices.Clone(points))
		}
		return copied
	}
	set.observed, set.forecast = clone(set.observed), clone(set.forecast)
	return &set
}

func parseSet(tb testing.TB, name string) *realSet {
	folder, suffix, _ := strings.Cut(name, "/")
	offset := 0.0
	if name == "pnw" {
		offset = -273.15
	}
	var stations []store.Station
	index := map[string]int{}
	for s, row := range refdata.Rows(tb, folder+"/stations.csv")[1:] {
		station := store.Station{ID: row[0], Elevation: refdata.Number(row[3]), ModelElevation: refdata.Number(append(row, "")[4])}
		station.Lat, station.Lon = refdata.Number(row[1]), refdata.Number(row[2])
		stations, index[row[0]] = append(stations, station), s
	}
	set := &realSet{runs: map[int64]map[int64][]float64{}}
	set.series = series{
		network: newNetwork(stations), spec: weather.Of(realSets[name]), model: "m", tolerance: hour / 2,
		observed: make([]track, len(stations)), forecast: make([]track, len(stations)),
	}
	for _, row := range refdata.Rows(tb, folder+"/observations"+suffix+".csv")[1:] {
		if s, known := index[row[0]]; known && row[2] != "" {
			set.observed[s] = append(set.observed[s], point{unix(row[1]), refdata.Number(row[2]) + offset})
		}
	}
	for _, row := range refdata.Rows(tb, folder+"/forecasts"+suffix+".csv")[1:] {
		s, known := index[row[0]]
		if !known {
			continue
		}
		run, lead := unix(row[1]), int64(refdata.Number(row[2])*hour)
		if set.runs[run] == nil {
			set.runs[run] = map[int64][]float64{}
		}
		if set.runs[run][lead] == nil {
			set.runs[run][lead] = slices.Repeat([]float64{math.NaN()}, len(stations))
		}
		sum, count := 0.0, 0.0
		for _, cell := range row[3:min(len(row), 15)] {
			if value := refdata.Number(cell); !math.IsNaN(value) {
				sum, count = sum+value, count+1
			}
		}
		set.runs[run][lead][s] = sum/count + offset
	}
	set.chooseFreshest()
	return set
}

func (set *realSet) chooseFreshest() {
	freshest := map[int64]int64{}
	for run, leads := range set.runs {
		for lead := range leads {
			freshest[run+lead] = max(freshest[run+lead], run)
		}
	}
	for valid, run := range freshest {
		for s, value := range set.runs[run][valid-run] {
			if !math.IsNaN(value) {
				set.forecast[s] = append(set.forecast[s], point{valid, value})
			}
		}
	}
	for _, points := range slices.Concat(set.observed, set.forecast) {
		slices.SortFunc(points, func(a, b point) int { return int(a.at - b.at) })
	}
}

func unix(text string) int64 {
	at, _ := store.ParseRun(text)
	return at.Unix()
}

// leadsOf gives a run as Run reads it, with each of its values changed.
func (set *realSet) leadsOf(run int64, change func(float64) float64) (leads []runLead) {
	const daySeconds = 24 * hour
	some := func(of func(s int) float64) (values []float64) {
		for s := 0; s < len(set.stations); s += len(set.stations)/runStations + 1 {
			values = append(values, of(s))
		}
		return values
	}
	forecastOf := func(run, lead int64) []float64 {
		return some(func(s int) float64 {
			if values := set.runs[run][lead]; values != nil {
				return values[s]
			}
			return math.NaN()
		})
	}
	pasts := map[int64][]pastDay{}
	for lead := int64(0); lead <= 120*hour; lead += hour {
		if set.runs[run][lead] == nil {
			continue
		}
		one := runLead{lead: time.Duration(lead) * time.Second, values: forecastOf(run, lead)}
		for s, value := range one.values {
			one.values[s] = change(value)
		}
		for back := int64(3 * hour); back <= 2*daySeconds && one.earlier == nil; back += 3 * hour {
			if set.runs[run-back][lead+back] != nil {
				one.earlier = forecastOf(run-back, lead+back)
			}
		}
		part := lead % daySeconds / (6 * hour)
		one.ownsPast = pasts[part] == nil
		for before := run - (pastDays+lead/daySeconds)*daySeconds; one.ownsPast && before < run; before += daySeconds {
			observed := some(func(s int) float64 {
				if value, found := set.observed[s].near(before+lead, set.tolerance); found && before+lead <= run {
					return value
				}
				return math.NaN()
			})
			pasts[part] = append(pasts[part], pastDay{forecast: forecastOf(before, lead), observed: observed})
		}
		one.past = pasts[part]
		leads = append(leads, one)
	}
	return leads
}
