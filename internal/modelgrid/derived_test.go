package modelgrid_test

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// sixHourly returns a run of three members to 24 h.
func sixHourly(a area, run time.Time) string {
	var dataset netcdf.Dataset
	add := func(name, standardName, unit string, values []float64, dimensions ...string) {
		if slices.Equal(dimensions, []string{name}) {
			dataset.Dimensions = append(dataset.Dimensions, netcdf.Dimension{Name: name, Length: len(values)})
		}
		dataset.Variables = append(dataset.Variables, netcdf.Variable{Name: name, Dimensions: dimensions, Doubles: values, Attributes: []netcdf.Attribute{
			{Name: "standard_name", Value: standardName}, {Name: "units", Value: unit}, {Name: "coordinates", Value: "run"},
		}})
	}
	since := "hours since " + run.Format(time.DateOnly)
	add("run", "forecast_reference_time", since, []float64{0})
	add("time", "time", since, grid.Steps(0, 6, 5), "time")
	add("member", "realization", "1", grid.Steps(0, 1, 3), "member")
	add("lat", "latitude", "degrees_north", grid.Steps(a.north, -a.step, a.rows), "lat")
	add("lon", "longitude", "degrees_east", grid.Steps(a.west, a.step, a.columns), "lon")
	var values []float64
	for i := range 5 * 3 {
		valid := run.Add(time.Duration(i/3) * 6 * hour)
		values = append(values, a.field(func(at geostat.LatLon) float64 { return testweather.Member(weather.Temperature, at, valid, i%3) })...)
	}
	add("tas", "air_temperature", "degC", values, "time", "member", "lat", "lon")
	var file bytes.Buffer
	return testenv.Must(&file, netcdf.Write(&file, dataset)).String()
}

// At a station that stands on a point of every grid, the map's ensemble is the station's.
func TestDerivedAndBlendedMembersOnTheGrid(t *testing.T) {
	t.Parallel()
	s, last := newSite(t), firstRun.AddDate(0, 0, 12)
	node := geostat.LatLon{Lat: 48, Lon: 10}
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Stations}, testweather.Stations())
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Stations}, "station,lat,lon\nnode,48,10\n")
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Observations}, testweather.Usual.Observations(weather.Temperature, testweather.Every(hour, firstRun, last)))
	for _, run := range testweather.Every(testweather.Day, firstRun, last) {
		fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Forecasts, Model: "coarse"}, sixHourly(area{8, 50, 1, 6, 5}, run))
		fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Forecasts, Model: "fine"}, sixHourly(alps, run))
	}
	testenv.Must(s.UpdateModel(t.Context(), "fine", func(settings *store.ModelSettings) { settings.Timezone = "UTC" }))
	testenv.Must(s.Blend(t.Context(), "both", []string{"coarse", "fine"}))
	for _, key := range []store.Key{
		{Model: "fine", Variable: weather.Temperature, Run: last, Lead: 8 * hour},
		{Model: "fine", Variable: weather.TemperatureMin, Run: last, Lead: 24 * hour},
		{Model: "both", Variable: weather.Temperature, Run: last, Lead: 12 * hour},
		{Model: "both", Variable: weather.TemperatureMax, Run: last, Lead: 24 * hour},
	} {
		p := s.publish(key, calib.Adaptive)
		local, want := p.local(node), p.Fitted.StationMembers("node")
		if local == nil || !slices.EqualFunc(local.Members, want, func(a, b float64) bool { return math.Abs(a-b) < 0.03 }) {
			t.Fatalf("%s: the grid has %+v, and the station %v", key, local, want)
		}
		fromStation, _ := p.Fitted.AtStation("node")
		onGrid := p.predict(node, math.NaN())
		if !p.Calibrated || len(local.WindowMeans) == 0 || math.Abs(onGrid.Mean()-fromStation.Distribution.Mean()) > 0.3 || p.grid.Points() < 30 {
			t.Errorf("%s: %g on a grid of %d points with f̄ %v, and %g at the station", key, onGrid.Mean(), p.grid.Points(), local.WindowMeans, fromStation.Distribution.Mean())
		}
	}

	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Forecasts, Model: "fine", Variable: weather.Temperature},
		"station,init_time,lead_hours,0,1,2\n"+"node,"+last.Format(time.RFC3339)+",6,28,28,28\n")
	p := s.publish(store.Key{Model: "fine", Variable: weather.Temperature, Run: last, Lead: 6 * hour}, "")
	if p.local(node) != nil || !slices.Contains(p.Warnings, modelgrid.GridLeftOut) {
		t.Errorf("a grid unlike the table gave the warnings %q", p.Warnings)
	}
}
