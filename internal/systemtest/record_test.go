package systemtest

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var record = flag.String("record", "", "make a backup and its answers in testdata/`RELEASE`")

// A release that changes a stored format adds its own folder:
//
//	go test ./internal/systemtest -run TestRecordRelease -record v2
func TestRecordRelease(t *testing.T) {
	if *record == "" {
		t.Skip("needs -record")
	}
	dir, err := filepath.Abs(filepath.Join("testdata", *record))
	must(t, err)
	if _, err := os.Stat(dir); err == nil {
		t.Fatalf("%s exists, and a record is never made again", dir)
	}
	s := newSite(t, pgtest.URL(t))
	s.importEveryKind()
	paths := append(s.publishEveryMethod(), s.publishEveryProduct()...)
	server := s.serve("--no-worker")
	var lines []string
	for _, path := range paths {
		answer, err := json.Marshal(server.getJSON(path))
		must(t, err)
		lines = append(lines, fmt.Sprintf("%q: %s", path, answer))
	}
	db := s.connect()
	for _, rows := range []string{
		"forecasts WHERE calibrated AND variable = 'dew_point'", "forecasts WHERE calibrated AND variable = 'wind_gust'",
		"forecasts WHERE calibrated AND derived AND local_date = '' AND term_weights IS NOT NULL", "forecasts WHERE calibrated AND local_date <> ''",
		"forecasts WHERE calibrated AND model = 'blend'", "forecasts WHERE base_id IS NOT NULL", "update_scores", "exclusions",
	} {
		if count(t, db, rows) == 0 {
			t.Fatalf("the record would have no %s", rows)
		}
	}
	must(t, os.Mkdir(dir, 0o755))
	s.succeed("backup", filepath.Join(dir, "backup.zip"))
	must(t, os.WriteFile(filepath.Join(dir, "answers.json"), []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o644))
}

// importEveryKind stores the models "table" and "grid", with one lead.
func (s *site) importEveryKind() {
	first := run(-29)
	s.succeed("import", "stations", writeFile(s.t, "stations.csv", testweather.Stations()))
	s.succeed("import", "terrain", writeRaster(s.t, testweather.Elevation))
	s.succeed("import", "covariate", "--name=coast", writeRaster(s.t, func(at geostat.LatLon) float64 { return 100 * (55 - at.Lat) }))
	for _, variable := range []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation} {
		s.importObservations(variable, testweather.Every(day, first, run(0)))
		s.importTable("table", variable, first, run(0), 24)
	}
	s.importGrids("grid", first, run(0), 24)
	s.succeed("exclude", "S3", "--variable=temperature", "--from=2010-06-20", "--to=2010-06-23")
	s.succeed("model", "set", "grid", "--simulated")
	s.succeed("model", "set", "table", "--simulated")
}

// publishEveryMethod returns the requests that show them.
func (s *site) publishEveryMethod() []string {
	paths := []string{"/v1/stations", "/v1/exclusions"}
	for i, method := range calib.Methods() {
		run := store.FormatRun(run(i + 1 - len(calib.Methods())))
		s.succeed("calibrate", "--run", run, "--method", string(method))
		for _, series := range []string{"grid&variable=temperature", "table&variable=temperature", "table&variable=wind_speed", "table&variable=precipitation"} {
			paths = append(paths, placeAndStation(fmt.Sprintf("model=%s&run=%s", series, run))...)
		}
	}
	return append(paths, "/v1/quantiles?lat=47.6&lon=11.2&model=grid", "/v1/verification?model=grid&from=2010-06-01&to=2010-07-02")
}

// publishEveryProduct adds one run of the later variables, and of hours, days, a blend and an
// update, and returns the requests that show them.
func (s *site) publishEveryProduct() (paths []string) {
	first, issued := run(-14), run(0).Add(7*time.Hour)
	s.importObservations(weather.Temperature, reportTimes(first, run(1)))
	s.importGrids("steps", first, run(0), sixHourly...)
	for _, variable := range []weather.Variable{weather.DewPoint, weather.WindGust} {
		s.importObservations(variable, testweather.Every(day, first, run(0)))
		s.importTable("steps", variable, first, run(0), 24)
	}
	s.succeed("model", "blend", "blend", "--of=steps,grid")
	for _, model := range []string{"steps", "blend"} {
		s.succeed("model", "set", model, "--simulated", "--timezone=UTC", "--hourly-to=7")
		s.succeed("calibrate", "--model", model)
	}
	s.succeed("calibrate", "--model=steps", "--variable=temperature", "--issued", issued.Format(time.RFC3339))
	for _, variable := range []string{"temperature", "temperature&lead=7", "temperature_min", "temperature_max", "dew_point", "wind_gust"} {
		paths = append(paths, placeAndStation("model=steps&variable="+variable)...)
	}
	paths = append(paths, placeAndStation("model=blend&variable=temperature")...)
	return append(paths, "/v1/forecast?lat=48&lon=10.5&model=steps&step=6", "/v1/verification?model=steps&variable=temperature&from=2010-06-01&to=2010-07-02")
}

func placeAndStation(query string) []string {
	query += "&q=0.1,0.5,0.9&above=5"
	return []string{"/v1/quantiles?lat=48&lon=10.5&" + query, "/v1/stations/S5/forecast?" + query}
}
