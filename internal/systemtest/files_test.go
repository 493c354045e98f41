package systemtest

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const day = testweather.Day

// sixHourly is the fewest leads that make a day's extremes.
var sixHourly = []int{6, 12, 18, 24}

// reportTimes lists every third hour, which is enough for a day's extremes, and 07:00, which
// follows a lead of sixHourly.
func reportTimes(first, last time.Time) []time.Time {
	return slices.DeleteFunc(testweather.Every(time.Hour, first, last), func(t time.Time) bool { return t.Hour()%3 != 0 && t.Hour() != 7 })
}

func (s *site) importObservations(variable weather.Variable, times []time.Time) {
	s.succeed("import", "observations", writeFile(s.t, "observations.csv", testweather.Usual.Observations(variable, times)))
}

func (s *site) importTable(model string, variable weather.Variable, first, last time.Time, leadHours ...int) {
	table := testweather.Forecasts(variable, first, last, testweather.Members, leadHours...)
	s.succeed("import", "forecasts", "--model", model, "--variable", string(variable), writeFile(s.t, "forecasts.csv", table))
}

func (s *site) importGrids(model string, first, last time.Time, leadHours ...int) {
	args := []string{"import", "forecasts", "--model", model}
	for _, start := range testweather.Every(day, first, last) {
		args = append(args, writeFile(s.t, "run.nc", griddedRun(s.t, start, leadHours...)))
	}
	s.succeed(args...)
}

// writeFile returns the path of a new file.
func writeFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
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

// griddedRun returns one run as NetCDF, with the model's orography.
func griddedRun(t *testing.T, start time.Time, leadHours ...int) string {
	lats, lons := []float64{46, 47, 48, 49, 50}, []float64{8, 9, 10, 11, 12, 13}
	field := func(value func(geostat.LatLon) float64) (values []float64) {
		for _, lat := range lats {
			for _, lon := range lons {
				values = append(values, value(geostat.LatLon{Lat: lat, Lon: lon}))
			}
		}
		return values
	}
	var members, leads, temperatures []float64
	for m := range testweather.Members {
		members = append(members, float64(m))
	}
	for _, lead := range leadHours {
		leads = append(leads, float64(lead))
		for m := range members {
			temperatures = append(temperatures, field(func(at geostat.LatLon) float64 {
				return testweather.Member(weather.Temperature, at, start.Add(time.Duration(lead)*time.Hour), m)
			})...)
		}
	}
	variable := func(name, units string, values []float64, dimensions ...string) netcdf.Variable {
		attributes := []netcdf.Attribute{{Name: "standard_name", Value: name}, {Name: "units", Value: units}}
		return netcdf.Variable{Name: name, Dimensions: dimensions, Attributes: attributes, Doubles: values}
	}
	hours := "hours since " + start.Format(time.DateTime)
	var file bytes.Buffer
	must(t, netcdf.Write(&file, netcdf.Dataset{
		Dimensions: []netcdf.Dimension{
			{Name: "time", Length: len(leads)}, {Name: "realization", Length: len(members)},
			{Name: "latitude", Length: len(lats)}, {Name: "longitude", Length: len(lons)},
		},
		Variables: []netcdf.Variable{
			variable("forecast_reference_time", hours, []float64{0}),
			variable("time", hours, leads, "time"),
			variable("realization", "1", members, "realization"),
			variable("latitude", "degrees_north", lats, "latitude"),
			variable("longitude", "degrees_east", lons, "longitude"),
			variable("surface_altitude", "m", field(testweather.Elevation), "latitude", "longitude"),
			variable("air_temperature", "degC", temperatures, "time", "realization", "latitude", "longitude"),
		},
	}))
	return file.String()
}
