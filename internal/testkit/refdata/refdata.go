// Package refdata loads the reference data sets beside the clone for tests of the
// calibration, without a database.
package refdata

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// Load reads one lead of a data set, such as "pnw". Every run is in History, oldest first,
// and Current is empty: see [At].
func Load(tb testing.TB, name string, variable calib.Variable, lead time.Duration) *calib.Input {
	tb.Helper()
	suffix, offset := ".csv", 0.0
	switch name {
	case "nordic":
		suffix = "-" + string(variable) + ".csv"
	case "pnw":
		offset = -273.15
	}
	in := &calib.Input{Variable: variable, Lead: lead}
	index := map[string]int{}
	for s, row := range Rows(tb, name+"/stations.csv")[1:] {
		station := calib.Station{ID: row[0], ModelElevation: math.NaN()}
		station.Lat, station.Lon, station.Elevation = Number(row[1]), Number(row[2]), Number(row[3])
		if len(row) > 4 {
			station.ModelElevation = Number(row[4])
		}
		in.Stations, index[station.ID] = append(in.Stations, station), s
	}

	forecasts := Rows(tb, name+"/forecasts"+suffix)
	in.Members = forecasts[0][3:]
	byValidTime := map[string]calib.Day{}
	for _, row := range forecasts[1:] {
		s, known := index[row[0]]
		if !known || Number(row[2]) != lead.Hours() {
			continue
		}
		run, err := time.Parse(time.RFC3339, row[1])
		if err != nil {
			tb.Fatal(err)
		}
		valid := run.Add(lead).Format(time.RFC3339)
		day, ok := byValidTime[valid]
		if !ok {
			day = calib.Day{Run: run, Members: missing(len(index) * len(in.Members)), Observed: missing(len(index))}
			byValidTime[valid], in.History = day, append(in.History, day)
		}
		for k, text := range row[3:] {
			day.Members[s*len(in.Members)+k] = Number(text) + offset
		}
	}
	for _, row := range Rows(tb, name+"/observations"+suffix)[1:] {
		if s, known := index[row[0]]; known && byValidTime[row[1]].Observed != nil {
			byValidTime[row[1]].Observed[s] = Number(row[2]) + offset
		}
	}
	slices.SortFunc(in.History, func(a, b calib.Day) int { return a.Run.Compare(b.Run) })
	return in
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

// Rows reads a table, such as "pnw-precip/pairs.csv", with its header.
func Rows(tb testing.TB, name string) [][]string {
	tb.Helper()
	file, err := os.Open(testenv.Shared(tb, "data/"+name))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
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
