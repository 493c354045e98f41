package calib_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

var recordAs = flag.String("record", "", "store this release's fits under testdata/released/`VERSION`")

// A stored fit is gob over private field names, so a rename would lose a field without an error.
func TestReleasedFitsGiveTheirRecordedAnswers(t *testing.T) {
	paths, err := filepath.Glob("testdata/released/*/*.fit")
	if err != nil || len(paths) == 0 {
		t.Fatal("no released fits: ", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var forecast calib.Forecast
			if err := forecast.UnmarshalBinary(testenv.ReadFile(t, path)); err != nil {
				t.Fatal(err)
			}
			var want any
			if err := json.Unmarshal(testenv.ReadFile(t, strings.TrimSuffix(path, ".fit")+".json"), &want); err != nil {
				t.Fatal(err)
			}
			var got any
			if err := json.Unmarshal(recordedAnswers(t, &forecast), &got); err != nil {
				t.Fatal(err)
			}
			wantRecorded(t, "", got, want)
		})
	}
}

// TestRecordRelease stores a fit to simulated weather for each kind and each form of variable.
func TestRecordRelease(t *testing.T) {
	if *recordAs == "" {
		t.Skip("run with -record VERSION at a release")
	}
	folder := filepath.Join("testdata", "released", *recordAs)
	if err := os.MkdirAll(folder, 0o750); err != nil {
		t.Fatal(err)
	}
	for _, variable := range oneOfEachForm {
		w := world{variable: variable, stations: 36, members: 4, seed: 3, reliefM: 1800, heatIsland: 3, withCovariates: true}
		in := w.input()
		in.Members[0] = "control"
		in.History[20].Observed[5] += 45 // for a flag
		for s := range in.Stations {
			in.Stations[s].ModelElevation = 0.8*in.Stations[s].Elevation + 100
		}
		for _, day := range in.History[:30] {
			day.Observed[7] = math.NaN() // for a station without parameters
		}
		for _, method := range calib.Methods() {
			forecast := fitOrFail(t, method, in)
			if forecast.Method() != method {
				continue
			}
			data, err := forecast.MarshalBinary()
			if err != nil {
				t.Fatal(err)
			}
			name := filepath.Join(folder, fmt.Sprintf("%s-%s", method, variable))
			testenv.WriteFile(t, name+".fit", data)
			testenv.WriteFile(t, name+".json", recordedAnswers(t, forecast))
		}
	}
}

// recordedAnswers returns all that a forecast can be asked, as JSON with one answer a line.
func recordedAnswers(t *testing.T, f *calib.Forecast) []byte {
	correlation, fitted := f.ErrorCorrelation()
	answers := map[string]any{
		"method": f.Method(), "calibrated": f.Calibrated(), "variable": f.Variable(), "member names": f.MemberNames(),
		"covariates": f.Covariates(), "used covariates": f.UsedCovariates(), "training runs": f.TrainingRuns(),
		"warnings": f.Warnings(), "flags": f.Flags(), "parameters": f.Parameters(),
		"error correlation": correlation, "error correlation fitted": fitted,
	}
	prediction := func(p calib.Prediction) []any {
		d := p.Distribution
		krigingStdDev := p.KrigingStdDev
		if f.Variable() == calib.Precipitation {
			krigingStdDev = math.NaN() // the first release could give more than the whole standard deviation
		}
		return orNull(d.Mean(), d.StdDev(), d.Quantile(0.05), d.Quantile(0.5), d.Quantile(0.95), d.CDF(3), d.CRPS(3),
			krigingStdDev, p.LocalMean, p.LocalStdDev, p.RawMean)
	}
	local := &calib.Local{Members: []float64{4, 5.5, 3, 6}, WindowMeans: []float64{3, 3.2, 3.2, 3.2}, ModelElevation: 600}
	town := placeAt(47.2, 9.4, 400)
	town.Covariates = []float64{0.8, 0.1, 30}
	for name, place := range map[string]calib.Place{
		"town": town, "summit": placeAt(48.1, 10.6, 2600), "no elevation": placeAt(46.4, 8.3, math.NaN()),
	} {
		answers[name+", off the grid"] = prediction(f.Predict(place, nil))
		answers[name+", on the grid"] = prediction(f.Predict(place, local))
		answers[name+", members"] = orNull(f.Members(place)...)
		answers[name+", warnings"] = f.PlaceWarnings(place)
	}
	for _, station := range f.Stations()[5:9] {
		p, _ := f.AtStation(station.ID)
		answers[station.ID] = prediction(p)
		answers[station.ID+", members"] = orNull(f.StationMembers(station.ID)...)
		answers[station.ID+", summary"] = append(orNull(station.Bias, station.LocalMean, station.LocalStdDev), station.Pairs, station.Fitted)
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(answers)) {
		value, err := json.Marshal(answers[name])
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, fmt.Sprintf("%q: %s", name, value))
	}
	return []byte("{\n" + strings.Join(lines, ",\n") + "\n}\n")
}

// orNull turns NaN into nil, which JSON can hold.
func orNull(values ...float64) []any {
	out := make([]any, len(values))
	for i, value := range values {
		if !math.IsNaN(value) {
			out[i] = value
		}
	}
	return out
}

// wantRecorded compares decoded JSON. An object may have gained keys since it was recorded.
func wantRecorded(t *testing.T, path string, got, want any) {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key := range want {
			wantRecorded(t, path+"/"+key, object[key], want[key])
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			t.Errorf("%s = %v, want %v", path, got, want)
			return
		}
		for i := range want {
			wantRecorded(t, fmt.Sprintf("%s/%d", path, i), list[i], want[i])
		}
	default:
		gotNumber, gotOK := got.(float64)
		wantNumber, wantOK := want.(float64)
		if gotOK && wantOK {
			wantNear(t, path, gotNumber, wantNumber, 1e-6*max(1, math.Abs(wantNumber)))
		} else if got != want {
			t.Errorf("%s = %v, want %v", path, got, want)
		}
	}
}
