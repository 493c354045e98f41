// Package madeup_test holds the product to "a variable is a row". It has a test binary to itself,
// since it adds to the table.
package madeup_test

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/maptile"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// madeUp has a row of each form. The first falls so fast with height that it is mostly negative.
var madeUp = []weather.Spec{{
	Name: "dragon_breath", Title: "Dragon's breath", Dimension: weather.Degrees, Form: weather.Additive, LapseRate: -0.02,
	Limits: weather.Limits{Least: -70, Most: 70, StuckDays: 5, StuckRange: 4, Outlier: 8},
	Look:   weather.Look{Colormap: "temperature", Low: -30, High: 30, HighStdDev: 4, Below: true, Thresholds: []float64{0}},
}, {
	Name: "broom_pace", Title: "Broom's pace", Dimension: weather.Speed, Form: weather.Scaled,
	Limits: weather.Limits{Most: 90, StuckDays: 5, StuckRange: 4, Outlier: 8},
	Look:   weather.Look{Colormap: "wind", High: 20, HighStdDev: 4, Threshold: 5, Thresholds: []float64{5}},
}, {
	Name: "manna", Title: "Manna", Dimension: weather.Depth, Over: weather.Sum, Form: weather.Intermittent,
	Limits: weather.Limits{Most: 500, StuckDays: 5, StuckRange: 2, Outlier: 6},
	Look:   weather.Look{Colormap: "precipitation", High: 10, HighStdDev: 4, Threshold: 1, Thresholds: []float64{1}},
}}

func init() {
	for _, spec := range madeUp {
		weather.Add(spec)
	}
}

var (
	place = geostat.Site{LatLon: geostat.LatLon{Lat: 47, Lon: 11}, Elevation: 1200}
	tile  = maptile.At(orb.Point{place.Lon, place.Lat}, 8)
)

// reads lists the routes that name a variable, each with a text that its answer must hold.
func reads(variable weather.Variable) map[string]string {
	name := string(variable)
	layers := "/v1/tiles/sim/" + name + "/latest/24/"
	return map[string]string{
		"/v1/quantiles?lat=47&lon=11&variable=" + name:                               `"calibrated":true`,
		"/v1/quantiles?lat=47&lon=11&format=csv&variable=" + name:                    name,
		"/v1/forecast?lat=47&lon=11&units=us&variables=" + name:                      name,
		"/v1/stations/S03/forecast?variable=" + name:                                 name,
		"/v1/stations/S03/history?variable=" + name:                                  name,
		"/v1/models/sim/runs?variable=" + name:                                       `"published"`,
		"/v1/fits/sim/" + name + "/latest/24":                                        `"auto"`,
		"/v1/verification?variable=" + name:                                          name,
		"/v1/observed?lead=24&variable=" + name:                                      "",
		"/edr/collections/sim/position?coords=POINT(11%2047)&parameter-name=" + name: name,
		layers + "mean/tile.json":                                                    name,
		layers + "mean/legend.json?rescale=fixed":                                    "",
		layers + fmt.Sprintf("mean/%d/%d/%d.mvt", tile.Z, tile.X, tile.Y):            "",
	}
}

func serve(t *testing.T) *apitest.Server {
	return apitest.Serve(t, storetest.New(t), func(config *handlers.Config) {
		config.Now = func() time.Time { return fixture.LastRun.Add(6 * time.Hour) }
	})
}

func upload(server *apitest.Server, variable weather.Variable) {
	stations, observations, forecasts := fixture.Network{Variable: variable, Leads: []int{24}}.Tables()
	server.Post("/v1/stations", "text/csv", stations).Expect(http.StatusOK)
	server.Post("/v1/observations", "text/csv", observations).Expect(http.StatusOK)
	server.Post("/v1/forecasts?model=sim&variable="+string(variable), "text/csv", forecasts).Expect(http.StatusOK)
}

func TestOneRowIsEnoughToImportFitServeAndDraw(t *testing.T) {
	for _, spec := range madeUp {
		t.Run(string(spec.Name), func(t *testing.T) {
			server := serve(t)
			upload(server, spec.Name)
			fixture.Publish(t, server.Store, publish.Selection{}, "")
			server.Refresh()

			query := fmt.Sprintf("?lat=%g&lon=%g&elevation=%g&q=0.5", place.Lat, place.Lon, place.Elevation)
			answer := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles" + query))
			median := answer.Forecasts[0].Quantiles[0].Value
			truth := testweather.Errors{}.Observed(spec.Name, place, answer.Forecasts[0].Time)
			if answer.Variable != string(spec.Name) || math.Abs(median-truth) > 0.8 {
				t.Errorf("the median of %s is %g, and the truth %g", answer.Variable, median, truth)
			}
			for path, text := range reads(spec.Name) {
				t.Run("route", func(t *testing.T) { server.For(t).Get(path).Expect(http.StatusOK, text) })
			}
			server.Get("/v1/models").Expect(http.StatusOK, string(spec.Name), strings.Split(spec.Title, "'")[0])
			server.Get("/wmts/WMTSCapabilities.xml").Expect(http.StatusOK, "sim."+string(spec.Name)+".mean")
			server.Post("/v1/scenarios", "application/json", `{"places": [{"lat": 47, "lon": 11}], "draws": 5}`).Expect(http.StatusOK)
			for _, layer := range []string{"mean", "sd"} {
				wantPicture(t, server.Get(fmt.Sprintf("/v1/tiles/sim/%s/latest/24/%s/%d/%d/%d.png", spec.Name, layer, tile.Z, tile.X, tile.Y)))
			}
		})
	}
}

// wantPicture fails unless the tile shows a field: several colours, none of them clear.
func wantPicture(t *testing.T, reply *apitest.Reply) {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(reply.Expect(http.StatusOK).Body))
	if err != nil {
		t.Fatal(err)
	}
	colours := map[[3]uint32]bool{}
	for i := range picture.Bounds().Dx() {
		if r, g, b, a := picture.At(i, i).RGBA(); a > 0 {
			colours[[3]uint32{r, g, b}] = true
		}
	}
	if len(colours) < 2 {
		t.Errorf("the tile's diagonal has %d colours", len(colours))
	}
}

func TestAVariableWithoutARowIsAnErrorEverywhere(t *testing.T) {
	const unknown = "pixie_dust"
	server := serve(t)
	upload(server, weather.Default)
	fixture.Publish(t, server.Store, publish.Selection{}, "")
	server.Refresh()
	refused := func(what string, reply *apitest.Reply) {
		t.Helper()
		if reply.Status/100 != 4 || !bytes.Contains(reply.Body, []byte(unknown)) {
			t.Errorf("%s: status %d: %.300s", what, reply.Status, reply.Body)
		}
	}
	for path := range reads(unknown) {
		refused(path, server.Get(path))
	}
	_, observations, forecasts := fixture.Network{}.Tables()
	refused("forecasts", server.Post("/v1/forecasts?model=sim&variable="+unknown, "text/csv", forecasts))
	refused("observations", server.Post("/v1/observations?variable="+unknown, "text/csv", observations))
	refused("a column", server.Post("/v1/observations", "text/csv", strings.Replace(observations, string(weather.Default), unknown, 1)))
	refused("scenarios", server.Post("/v1/scenarios?variable="+unknown, "application/json", `{"places": [{"lat": 47, "lon": 11}]}`))
	refused("a calibration", server.Post("/v1/calibrations", "application/json", `{"variable": "`+unknown+`"}`))

	_, fitErr := calib.Fit(t.Context(), calib.Raw, &calib.Input{Variable: unknown, Members: []string{"m1"}})
	_, keysErr := publish.Selection{Variable: unknown}.Keys(t.Context(), server.Store)
	file := ingest.File{Name: "a.csv", Path: filepath.Join(t.TempDir(), "a.csv")}
	if err := os.WriteFile(file.Path, []byte("station,time,value\nS01,2024-02-01T00:00:00Z,3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, importErr := ingest.Import(t.Context(), server.Store, ingest.Request{Kind: ingest.Observations, Variable: unknown, Files: []ingest.File{file}})
	for _, err := range []error{fitErr, keysErr, importErr} {
		if err == nil || !strings.Contains(err.Error(), unknown) {
			t.Errorf("got %v, which does not name the variable", err)
		}
	}
}
