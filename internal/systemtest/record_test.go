package systemtest

import (
	"bytes"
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
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

var record = flag.String("record", "", "make a backup and its answers in testdata/`RELEASE`")

// A release that changes a stored format adds its own folder:
//
//	go test ./internal/systemtest -run TestRecordRelease -record v2
func TestRecordRelease(t *testing.T) {
	if *record == "" {
		t.Skip("needs -record")
	}
	s := newSite(t, pgtest.URL(t))
	s.importEveryKind()
	paths := []string{"/v1/stations"}
	for i, method := range calib.Methods() {
		run := store.FormatRun(run(i + 1 - len(calib.Methods())))
		s.succeed("calibrate", "--run", run, "--method", string(method))
		for _, series := range []string{"grid&variable=temperature", "table&variable=temperature", "table&variable=wind_speed", "table&variable=precipitation"} {
			query := fmt.Sprintf("model=%s&run=%s&q=0.1,0.5,0.9&above=5", series, run)
			paths = append(paths, "/v1/quantiles?lat=48&lon=10.5&"+query, "/v1/stations/S5/forecast?"+query)
		}
	}
	paths = append(paths, "/v1/quantiles?lat=47.6&lon=11.2&model=grid", "/v1/verification?model=grid&from=2010-06-01&to=2010-07-02")

	dir, err := filepath.Abs(filepath.Join("testdata", *record))
	must(t, err)
	must(t, os.MkdirAll(dir, 0o755))
	s.succeed("backup", filepath.Join(dir, "backup.zip"))
	server := s.serve("--no-worker")
	var lines []string
	for _, path := range paths {
		answer, err := json.Marshal(server.getJSON(path))
		must(t, err)
		lines = append(lines, fmt.Sprintf("%q: %s", path, answer))
	}
	must(t, os.WriteFile(filepath.Join(dir, "answers.json"), []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o644))
}

const recordedRuns = 30

func (s *site) importEveryKind() {
	dir := s.t.TempDir()
	file := func(name, content string) string {
		must(s.t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		return filepath.Join(dir, name)
	}
	first := run(1 - recordedRuns)
	s.succeed("import", "stations", file("stations.csv", testweather.Stations()))
	s.succeed("import", "terrain", writeRaster(s.t, testweather.Elevation))
	s.succeed("import", "covariate", "--name=coast", writeRaster(s.t, func(at geostat.LatLon) float64 { return 100 * (55 - at.Lat) }))
	for _, variable := range []calib.Variable{calib.Temperature, calib.WindSpeed, calib.Precipitation} {
		s.succeed("import", "observations", file("observations.csv", testweather.Observations(variable, first, run(0))))
		s.succeed("import", "forecasts", "--model=table", "--variable", string(variable),
			file("forecasts.csv", testweather.Forecasts(variable, first, run(0), testweather.Members, 24)))
	}
	grids := []string{"import", "forecasts", "--model=grid"}
	for day := range recordedRuns {
		grids = append(grids, file(fmt.Sprint(day, ".nc"), griddedRun(s.t, first.AddDate(0, 0, day))))
	}
	s.succeed(grids...)
	s.succeed("model", "set", "grid", "--simulated")
	s.succeed("model", "set", "table", "--simulated")
}

func writeRaster(t *testing.T, value func(geostat.LatLon) float64) string {
	layout := geotiff.Layout{Columns: 50, Rows: 40, West: 8, North: 50, LonStep: 0.1, LatStep: 0.1, Bands: make([]geotiff.OutputBand, 1)}
	var values []float32
	for row := range layout.Rows {
		for column := range layout.Columns {
			values = append(values, float32(value(geostat.LatLon{Lat: 49.95 - 0.1*float64(row), Lon: 8.05 + 0.1*float64(column)})))
		}
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "raster.tif"))
	must(t, err)
	must(t, geotiff.Write(file, layout, func(int) ([]float32, error) { return values, nil }))
	must(t, file.Close())
	return file.Name()
}

// griddedRun returns one run at +24 h as NetCDF, with the model's orography.
func griddedRun(t *testing.T, start time.Time) string {
	lats, lons := []float64{46, 47, 48, 49, 50}, []float64{8, 9, 10, 11, 12, 13}
	field := func(value func(geostat.LatLon) float64) (values []float64) {
		for _, lat := range lats {
			for _, lon := range lons {
				values = append(values, value(geostat.LatLon{Lat: lat, Lon: lon}))
			}
		}
		return values
	}
	var members, temperatures []float64
	for m := range testweather.Members {
		members = append(members, float64(m))
		temperatures = append(temperatures, field(func(at geostat.LatLon) float64 {
			return testweather.Member(calib.Temperature, at, start.Add(testweather.Day), m)
		})...)
	}
	variable := func(name, units string, values []float64, dimensions ...string) netcdf.Variable {
		attributes := []netcdf.Attribute{{Name: "standard_name", Value: name}, {Name: "units", Value: units}}
		return netcdf.Variable{Name: name, Dimensions: dimensions, Attributes: attributes, Doubles: values}
	}
	hours := "hours since " + start.Format(time.DateTime)
	var file bytes.Buffer
	must(t, netcdf.Write(&file, netcdf.Dataset{
		Dimensions: []netcdf.Dimension{
			{Name: "time", Length: 1}, {Name: "realization", Length: len(members)},
			{Name: "latitude", Length: len(lats)}, {Name: "longitude", Length: len(lons)},
		},
		Variables: []netcdf.Variable{
			variable("forecast_reference_time", hours, []float64{0}),
			variable("time", hours, []float64{24}, "time"),
			variable("realization", "1", members, "realization"),
			variable("latitude", "degrees_north", lats, "latitude"),
			variable("longitude", "degrees_east", lons, "longitude"),
			variable("surface_altitude", "m", field(testweather.Elevation), "latitude", "longitude"),
			variable("air_temperature", "degC", temperatures, "time", "realization", "latitude", "longitude"),
		},
	}))
	return file.String()
}
