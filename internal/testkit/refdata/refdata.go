// Package refdata loads the reference data sets beside the clone for tests of the
// calibration, without a database.
package refdata

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// Archive is all the leads of one model in a data set.
type Archive struct {
	// Leads is in ascending order.
	Leads []time.Duration
	// input has no lead and no history.
	input calib.Input
	// members is by lead and run, and observed by time.
	members  map[time.Duration]map[time.Time][]float64
	observed map[time.Time][]float64
}

// Open reads a data set, such as "pnw", or another of its models, such as "toulouse/ukmo".
func Open(tb testing.TB, name string, variable calib.Variable) *Archive {
	tb.Helper()
	name, model, other := strings.Cut(name, "/")
	forecasts, observations, offset := "/forecasts.csv", "/observations.csv", 0.0
	switch {
	case other:
		forecasts = "/forecasts-" + model + ".csv"
	case name == "nordic":
		forecasts = "/forecasts-" + string(variable) + ".csv"
		observations = "/observations-" + string(variable) + ".csv"
	case name == "pnw":
		offset = -273.15
	}
	return read(tb, name, forecasts, observations, variable, offset)
}

// read adds the offset to every value.
func read(tb testing.TB, name, forecasts, observations string, variable calib.Variable, offset float64) *Archive {
	tb.Helper()
	a := &Archive{members: map[time.Duration]map[time.Time][]float64{}, observed: map[time.Time][]float64{}}
	a.input.Variable = variable
	index := map[string]int{}
	for s, row := range Rows(tb, name+"/stations.csv")[1:] {
		station := calib.Station{ID: row[0], ModelElevation: math.NaN()}
		station.Lat, station.Lon, station.Elevation = Number(row[1]), Number(row[2]), Number(row[3])
		if len(row) > 4 {
			station.ModelElevation = Number(row[4])
		}
		a.input.Stations = append(a.input.Stations, station)
		index[station.ID] = s
	}
	// fill puts a row's values, which follow its station and time, into that time's table.
	fill := func(tables map[time.Time][]float64, row, values []string) {
		at := parseTime(tb, row[1])
		if s, known := index[row[0]]; known {
			if tables[at] == nil {
				tables[at] = missing(len(index) * len(values))
			}
			for k, text := range values {
				tables[at][s*len(values)+k] = Number(text) + offset
			}
		}
	}
	rows := Rows(tb, name+forecasts)
	a.input.Members = rows[0][3:]
	for _, row := range rows[1:] {
		lead := time.Duration(Number(row[2]) * float64(time.Hour))
		if a.members[lead] == nil {
			a.members[lead] = map[time.Time][]float64{}
		}
		fill(a.members[lead], row, row[3:])
	}
	for _, row := range Rows(tb, name+observations)[1:] {
		fill(a.observed, row, row[2:3])
	}
	a.Leads = slices.Sorted(maps.Keys(a.members))
	return a
}

func parseTime(tb testing.TB, text string) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006010215"} {
		if at, err := time.Parse(layout, text); err == nil {
			return at
		}
	}
	tb.Fatalf("%q is not a time", text)
	return time.Time{}
}

// Case reads one of the made-up histories with a fault, with its last run as the current one.
func Case(tb testing.TB, name string, variable calib.Variable) *calib.Input {
	tb.Helper()
	archive := read(tb, "../cases/histories/"+name, "/forecasts.csv", "/observations.csv", variable, 0)
	in := archive.Lead(archive.Leads[0])
	in.Current = in.History[len(in.History)-1]
	return in
}

// Load reads one lead of a data set. See [Archive.Lead].
func Load(tb testing.TB, name string, variable calib.Variable, lead time.Duration) *calib.Input {
	tb.Helper()
	return Open(tb, name, variable).Lead(lead)
}

// Lead returns one lead. Every run is in History, oldest first, and Current is empty: see [At].
func (a *Archive) Lead(lead time.Duration) *calib.Input {
	in := a.input
	in.Lead = lead
	for _, run := range slices.SortedFunc(maps.Keys(a.members[lead]), time.Time.Compare) {
		day := calib.Day{Run: run, Members: a.members[lead][run], Observed: missing(len(in.Stations))}
		copy(day.Observed, a.observed[run.Add(lead)])
		in.History = append(in.History, day)
	}
	return &in
}

// Related returns, for each daily run of a lead, the related forecasts that a database would give.
func (a *Archive) Related(lead time.Duration) []calib.Summary {
	const day = 24 * time.Hour
	var past []calib.Summary
	for _, run := range slices.SortedFunc(maps.Keys(a.members[lead]), time.Time.Compare) {
		summary := calib.Summary{Run: run}
		for relation, other := range calib.NeighbouringLeads(lead, a.Leads) {
			summary.Related[relation] = a.means(a.members[other][run])
		}
		summary.Related[calib.PreviousRun] = a.means(a.members[lead+day][run.Add(-day)])
		if errors := a.means(a.members[day][run.Add(-day)]); errors != nil && a.observed[run] != nil {
			for s, observed := range a.means(a.observed[run]) {
				errors[s] = observed - errors[s]
			}
			summary.Related[calib.NewestError] = errors
		}
		past = append(past, summary)
	}
	return past
}

// means summarises a table with the same number of values for each station.
func (a *Archive) means(values []float64) (means []float32) {
	for row := range slices.Chunk(values, max(len(values)/len(a.input.Stations), 1)) {
		mean, _ := calib.Summarise(a.input.Variable, row)
		means = append(means, float32(mean))
	}
	return means
}

// Blend joins inputs of the same stations and lead as the named parts, on the runs of the first.
func Blend(names []string, parts []*calib.Input) *calib.Input {
	in := *parts[0]
	in.Members, in.History = nil, nil
	for j, part := range parts {
		for _, member := range part.Members {
			in.Members = append(in.Members, names[j]+"/"+member)
			in.Parts = append(in.Parts, names[j])
		}
	}
	for _, day := range parts[0].History {
		day.Members = nil
		for s := range in.Stations {
			for _, part := range parts {
				size := len(part.Members)
				members := missing(size)
				if d, found := find(part, day.Run); found {
					members = part.History[d].Members[s*size:][:size]
				}
				day.Members = append(day.Members, members...)
			}
		}
		in.History = append(in.History, day)
	}
	return &in
}

func find(in *calib.Input, run time.Time) (int, bool) {
	return slices.BinarySearchFunc(in.History, run, func(day calib.Day, run time.Time) int { return day.Run.Compare(run) })
}

// At returns the input with one run of its history as the current one.
func At(tb testing.TB, in *calib.Input, run time.Time) *calib.Input {
	tb.Helper()
	i := slices.IndexFunc(in.History, func(day calib.Day) bool { return day.Run.Equal(run) })
	if i < 0 {
		tb.Fatalf("no run at %v", run)
	}
	out := *in
	out.Current = in.History[i]
	return &out
}

// Hide returns the input without the given stations' observations.
func Hide(in *calib.Input, ids map[string]bool) *calib.Input {
	out := *in
	out.History = slices.Clone(in.History)
	for d := range out.History {
		observed := slices.Clone(out.History[d].Observed)
		for s := range observed {
			if ids[in.Stations[s].ID] {
				observed[s] = math.NaN()
			}
		}
		out.History[d].Observed = observed
	}
	return &out
}

// Holdout returns the ids of the stations that are held out of fits to "pnw".
func Holdout(tb testing.TB) map[string]bool {
	tb.Helper()
	ids := map[string]bool{}
	for _, row := range Rows(tb, "pnw/holdout.txt") {
		ids[strings.TrimSpace(row[0])] = true
	}
	return ids
}

// Rows reads a table, such as "pnw-precip/pairs.csv", with its header. It may be stored gzipped.
func Rows(tb testing.TB, name string) [][]string {
	tb.Helper()
	path := filepath.Join(testenv.Shared(tb, "data"), name)
	if _, err := os.Stat(path); err != nil {
		path += ".gz"
	}
	file, err := os.Open(path)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			tb.Fatal(err)
		}
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	return rows
}

// Number reads a cell, giving NaN for an empty one.
func Number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

func missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
