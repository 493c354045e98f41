package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// history imports one of the histories with a fault, and returns what the imports printed. Edit
// may change each line of the observations.
func (u terminal) history(name, variable string, edit func(line string) string) (printed string) {
	u.tb.Helper()
	folder := testenv.Shared(u.tb, "cases/histories/"+name)
	text := testenv.ReadFile(u.tb, filepath.Join(folder, "observations.csv"))
	var observations strings.Builder
	for line := range strings.Lines(string(text)) {
		if edit != nil {
			line = edit(line)
		}
		observations.WriteString(line)
	}
	printed = u.do("import", "stations", filepath.Join(folder, "stations.csv")) + u.importTable(observations.String(), "observations")
	forecasts := []string{"import", "forecasts", "--model", "m", "--variable", variable}
	if variable == "precipitation" {
		forecasts = append(forecasts, "--period", "24")
	}
	files, _ := filepath.Glob(filepath.Join(folder, "*.nc"))
	if files == nil {
		files = []string{filepath.Join(folder, "forecasts.csv")}
	}
	for _, file := range files {
		printed += u.do(append(forecasts, file)...)
	}
	return printed
}

func (u terminal) importTable(text string, args ...string) string {
	u.tb.Helper()
	path := testenv.TempFile(u.tb, "table.csv", text)
	return u.do(append(append([]string{"import"}, args...), path)...)
}

// findings gives each finding of fieldcast check as its kind and station.
func (u terminal) findings() string {
	u.tb.Helper()
	var outcome api.Check
	if err := json.Unmarshal([]byte(u.do("check", "--json")), &outcome); err != nil {
		u.tb.Fatal(err)
	}
	var found []string
	for _, finding := range outcome.Findings {
		found = append(found, strings.TrimSpace(finding.Kind+" "+finding.Station))
	}
	return strings.Join(found, ", ")
}

// served is what the tests read of an answer.
type served struct {
	Run       string
	Warnings  []string
	Forecasts []struct {
		Mean       float64
		Calibrated bool
	}
}

func servedAt(server *apitest.Server, path string) served {
	server.Refresh()
	return apitest.Decode[served](server.Get(path))
}

func TestABrokenSensorIsNamedAndLeftOut(t *testing.T) {
	diedLately := func(line string) string {
		station, rest, _ := strings.Cut(line, ",")
		at, _, _ := strings.Cut(rest, ",")
		if station == "S01" && at > "2024-03-20" {
			return station + "," + at + ",0\n"
		}
		return line
	}
	for name, c := range map[string]struct {
		folder, variable string
		edit             func(string) string
		findings         string
		place            string
		want             float64
	}{
		"dead anemometer":  {"dead-anemometer", "wind_speed", nil, "stuck S00", "S00", 7.5},
		"blocked gauge":    {"blocked-gauge", "precipitation", nil, "stuck S00", "S00", 9.8},
		"dead for 12 days": {"dead-anemometer", "wind_speed", diedLately, "stuck S00, stuck S01", "S01", 7.5},
	} {
		t.Run(name, func(t *testing.T) {
			u := newTerminal(t)
			if printed := u.history(c.folder, c.variable, c.edit); !strings.Contains(printed, "fieldcast exclude "+c.place) {
				t.Errorf("the imports did not warn:\n%s", printed)
			}
			if got := u.findings(); got != c.findings {
				t.Errorf("found %q, want %q", got, c.findings)
			}
			u.expect("status", "stuck, station "+c.place)
			u.do("calibrate")
			server := u.serve()
			server.Get("/v1/check?station="+c.place).Expect(200, `"kind":"stuck"`)
			server.Get("/v1/status").Expect(200, `"kind":"stuck"`)
			for _, path := range []string{"/v1/stations/" + c.place + "/forecast", "/v1/quantiles?lat=47.287&lon=10.542&elevation=400"} {
				answer := servedAt(server, path)
				forecast := answer.Forecasts[0]
				t.Logf("%s: %.2f", path, forecast.Mean)
				if math.Abs(forecast.Mean/c.want-1) > 0.15 || !forecast.Calibrated || !strings.Contains(fmt.Sprint(answer.Warnings), "stuck or dead") {
					t.Errorf("%s: %+v, want about %g with a warning", path, answer, c.want)
				}
			}
		})
	}
}

func TestRealCalmsAndDrySpellsAreNoFaults(t *testing.T) {
	for name, c := range map[string]struct{ variable, warning string }{"calm-month": {"wind_speed", ""}, "dry-month": {"precipitation", "wet"}} {
		u := newTerminal(t)
		if printed := u.history(name, c.variable, nil); strings.Contains(printed, "warning") || u.findings() != "" {
			t.Errorf("%s: found %q, and the imports printed\n%s", name, u.findings(), printed)
		}
		u.do("calibrate")
		answer := servedAt(u.serve(), "/v1/stations/S01/forecast")
		warnings := fmt.Sprint(answer.Warnings)
		if strings.Contains(warnings, "left out") || !strings.Contains(warnings, c.warning) || c.warning == "" && answer.Forecasts[0].Mean > 8 {
			t.Errorf("%s: %+v", name, answer)
		}
	}
}

func TestRainWhoseUnitWasMendedIsHeldAndThenServedRaw(t *testing.T) {
	u := newTerminal(t)
	if printed := u.history("rain-unit-change", "precipitation", nil); !strings.Contains(printed, "will be held") {
		t.Errorf("the imports did not warn:\n%s", printed)
	}
	u.expect("check", "unit, the whole network", "forecasts of m are likely in metres", "--unit m")
	if printed, _ := u.try("calibrate", "--run", "2024040100"); !strings.Contains(printed, "held") {
		t.Errorf("the run is not held:\n%s", printed)
	}
	u.do("calibrate", "--release", "--run", "2024040100")
	answer := servedAt(u.serve(), "/v1/stations/S00/forecast")
	if forecast := answer.Forecasts[0]; math.Abs(forecast.Mean-10) > 1 || forecast.Calibrated || !strings.Contains(fmt.Sprint(answer.Warnings), "metres") {
		t.Errorf("%+v, want about 10 mm, not calibrated, with the reason", answer)
	}
}
