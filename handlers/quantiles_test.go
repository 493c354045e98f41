package handlers_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var oneOfEachForm = []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation}

// serveNetworks publishes each network's newest run, and serves it on that run's morning.
func serveNetworks(t *testing.T, networks ...fixture.Network) *apitest.Server {
	t.Helper()
	t.Parallel()
	st := storetest.New(t)
	for _, network := range networks {
		network.Import(t, st)
	}
	fixture.Publish(t, st, publish.Selection{}, "")
	return apitest.Serve(t, st, func(config *handlers.Config) {
		config.Now = func() time.Time { return fixture.LastRun.Add(6 * time.Hour) }
	})
}

func TestQuantilesAtAPlace(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	got := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47&lon=11&elevation=800&q=0.1,0.9&below=0&above=0&members=true"))
	if got.Model != "sim" || got.Unit != "degC" || got.Method != "auto" || !got.Calibrated || !got.Run.Equal(fixture.LastRun) ||
		got.Location.ElevationSource != "request" || len(got.Forecasts) != 2 || len(got.Warnings) != 0 {
		t.Fatalf("got %+v", got)
	}
	tomorrow := got.Forecasts[0]
	// Observations have noise of 1, and the members are 2 too warm.
	site := geostat.Site{LatLon: geostat.LatLon{Lat: 47, Lon: 11}, Elevation: 800}
	truth := testweather.Errors{}.Observed(weather.Temperature, site, tomorrow.Time)
	if math.Abs(tomorrow.Mean-truth) > 0.7 || tomorrow.StdDev < 0.8 || tomorrow.StdDev > 1.5 {
		t.Errorf("the forecast is %g ± %g, and the truth %g ± 1", tomorrow.Mean, tomorrow.StdDev, truth)
	}
	if sum := tomorrow.Probabilities[0].P + tomorrow.Probabilities[1].P; math.Abs(sum-1) > 1e-5 || len(tomorrow.Members) != 5 {
		t.Errorf("got %+v", tomorrow)
	}

	threshold := tomorrow.Quantiles[1].Value*1.8 + 32
	fahrenheit := apitest.Decode[api.Quantiles](server.Get(fmt.Sprint("/v1/quantiles?lat=47&lon=11&elevation=800&unit=F&time=2024-02-11T01:00:00+01:00&below=", threshold))).Forecasts
	if f := fahrenheit[0]; len(fahrenheit) != 1 || math.Abs(f.Mean-(tomorrow.Mean*1.8+32)) > 0.01 ||
		math.Abs(f.StdDev-tomorrow.StdDev*1.8) > 0.01 || math.Abs(f.Probabilities[0].P-0.9) > 0.001 {
		t.Errorf("in °F it is %+v", fahrenheit)
	}
	server.Get("/v1/quantiles?lat=47&lon=11&q=0.2&q=0.8").Expect(200, `"p":0.2,`, `"p":0.8,`)
	server.Do(http.MethodHead, "/v1/quantiles?lat=47&lon=11", "").Expect(200)
	server.Get("/v1/area").Expect(405, "takes POST")
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(200, `"elevation_source":"stations"`, "elevation is a guess")
}

func TestBadRequestsNameTheirParameter(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	for query, want := range map[string]string{
		"lon=11":                                                 "422 lat:",
		"lat=NaN&lon=11":                                         "422 lat:",
		"lat=47&lon=east":                                        "422 lon:",
		"lat=91&lon=11":                                          "422 lat:",
		"lat=11&lon=47":                                          "422 outside the model's extent, which is 9.",
		"lat=47&lon=11&elevation=nan":                            "422 elevation:",
		"lat=47&lon=11&elevation=99999":                          "422 elevation:",
		"lat=47&lon=11&q=0.5,1":                                  "422 q:",
		"lat=47&lon=11&q=NaN":                                    "422 q:",
		"lat=47&lon=11&below=-Inf":                               "422 below:",
		"lat=47&lon=11&unit=mph":                                 "422 unit:",
		"lat=47&lon=11&latitude=47":                              "422 latitude:",
		"lat=47&lon=11&variable=snow":                            "422 variable:",
		"lat=47&lon=11&variable=wind_speed":                      "404 variable:",
		"lat=47&lon=11&model=gefs":                               "404 there is sim",
		"lat=47&lon=11&run=yesterday":                            "422 run:",
		"lat=47&lon=11&run=2020010100":                           "404 between 2024011700 and 2024021000",
		"lat=47&lon=11&run=2024020900":                           "404 not published",
		"lat=47&lon=11&lead=6":                                   "404 it has 24, 48",
		"lat=47&lon=11&time=2024021212":                          "404 time:",
		"lat=47&lon=11&lead=24&time=2024021100":                  "422 not both",
		"lat=47&lon=11&q=" + strings.Repeat("0.5,", 200) + "0.5": "422 limit of 200",
	} {
		status, _ := strconv.Atoi(want[:3])
		reply := server.Get("/v1/quantiles?"+query).Expect(status, want[4:])
		if reply.Header.Get("Content-Type") != "application/problem+json" {
			t.Errorf("%s: the content type is %s", query, reply.Header.Get("Content-Type"))
		}
	}
}

func TestEveryMethodAndVariableGivesOrderedFiniteAnswers(t *testing.T) {
	// The network straddles longitude 180.
	centre := geostat.LatLon{Lat: -40, Lon: 180}
	var networks []fixture.Network
	for _, variable := range oneOfEachForm {
		networks = append(networks, fixture.Network{Variable: variable, Centre: centre, Leads: []int{24}})
	}
	server := serveNetworks(t, networks...)
	random := rand.New(rand.NewPCG(3, 4))
	for _, method := range calib.Methods() {
		fixture.Publish(t, server.Store, publish.Selection{}, method)
		server.Refresh()
		for range 30 {
			variable := oneOfEachForm[random.IntN(len(oneOfEachForm))]
			path := fmt.Sprintf("/v1/quantiles?variable=%s&lat=%f&lon=%f&elevation=%d&q=0.000001,0.1,0.5,0.9,0.999999",
				variable, -41+2*random.Float64(), 179+2*random.Float64(), random.IntN(9500)-500)
			forecast := apitest.Decode[api.Quantiles](server.Get(path)).Forecasts[0]
			ordered := slices.IsSortedFunc(forecast.Quantiles, func(a, b api.Quantile) int { return int(1e6 * (a.Value - b.Value)) })
			if !ordered || variable != weather.Temperature && forecast.Quantiles[0].Value < 0 || forecast.Calibrated == (method == calib.Raw) {
				t.Errorf("%s: %s gives %+v", method, path, forecast)
			}
		}
	}
}

func TestManyPlacesAsJSONAndCSV(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	const body = `{"places": [{"id": "=1+1", "lat": 47, "lon": 11, "elevation": 800}, {"lat": 47.5, "lon": 11.5}], "q": [0.5], "lead": 48}`
	// As curl -d sends it, and with no token.
	batch := apitest.Decode[api.QuantilesBatch](server.Do(http.MethodPost, "/v1/quantiles", body, "Content-Type", "application/x-www-form-urlencoded"))
	single := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47.5&lon=11.5&lead=48"))
	if len(batch.Places) != 2 || batch.Places[0].ID != "=1+1" || batch.Places[1].Forecasts[0].Mean != single.Forecasts[0].Mean {
		t.Fatalf("got %+v, and alone %+v", batch, single)
	}

	rows, err := csv.NewReader(bytes.NewReader(server.Post("/v1/quantiles?format=csv&below=0&members=true", "application/json", body).Expect(200).Body)).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatalf("got %v, %v", rows, err)
	}
	median := rows[2][slices.Index(rows[0], "q0.5")]
	if rows[1][0] != "'=1+1" || median != fmt.Sprint(batch.Places[1].Forecasts[0].Quantiles[0].Value) || !slices.Contains(rows[0], "member_m5") {
		t.Errorf("got %v", rows)
	}

	places := func(count int, lat string) string {
		return `{"places": [` + strings.Repeat(`{"lat":47,"lon":11},`, count-1) + `{"lat":` + lat + `,"lon":11}]}`
	}
	server.Post("/v1/quantiles", "application/json", places(3, "20")).Expect(422, "places[2]", "outside")
	server.Post("/v1/quantiles", "application/json", places(10001, "47")).Expect(422, "places", "10000")
	server.Post("/v1/quantiles?q=0.5"+strings.Repeat(",0.5", 150), "application/json", places(10000, "47")).Expect(422, "fewer at a time")
	server.Post("/v1/quantiles", "application/json", `{"places": [`).Expect(400)
}

func TestAColdStartAndAnOldRunSaySo(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	server := apitest.Serve(t, st)
	server.Get("/v1/models").Expect(200, `"models":[]`)
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(404, "import some first")
	fixture.Network{Runs: 1}.Import(t, st)
	server.Refresh()
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(404, "fieldcast calibrate")
	fixture.Publish(t, st, publish.Selection{}, "")
	server.Refresh()
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(200, `"method":"raw"`, `"calibrated":false`, "not calibrated", `"stale":true`)
	if named := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47&lon=11&run=2024021000")); named.Stale {
		t.Error("a run that was asked for by name is called stale")
	}
}

func TestACachedForecastNeedsNoDatabase(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(200)
	server.Store.Close()
	for _, path := range []string{"/v1/quantiles?lat=47.3&lon=10.7", "/v1/stations/S03/forecast", "/v1/stations", "/v1/models"} {
		server.Get(path).Expect(200)
	}
}
