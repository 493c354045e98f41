package handlers_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// publishHourly publishes a run with 6-hourly leads to 48 h, and all that is derived from it.
// The stations report every hour, but for S0, which reports at the leads alone.
func publishHourly(tb testing.TB, st *store.Store, network testweather.Network, settings store.ModelSettings, variables ...weather.Variable) {
	tb.Helper()
	const step = 6 * time.Hour
	first := fixture.LastRun.AddDate(0, 0, -16)
	fixture.ImportText(tb, st, ingest.Request{Kind: ingest.Stations}, network.Stations())
	if _, err := st.UpdateModel(tb.Context(), "sim", func(s *store.ModelSettings) { *s = settings }); err != nil {
		tb.Fatal(err)
	}
	for _, variable := range variables {
		var period time.Duration
		if weather.Of(variable).Over != weather.Instant {
			period = step
		}
		observations := network.Observations(variable, testweather.Every(max(period, time.Hour), first, fixture.LastRun))
		observations = regexp.MustCompile(`(?m)^S0,.*T(0[^06]|1[^28]|2.):.*\n`).ReplaceAllString(observations, "")
		fixture.ImportText(tb, st, ingest.Request{Kind: ingest.Observations, Period: period}, observations)
		forecasts := network.Forecasts(variable, testweather.Every(testweather.Day, first, fixture.LastRun), testweather.Members, 6, 12, 18, 24, 30, 36, 42, 48)
		fixture.ImportText(tb, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: variable, Period: period}, forecasts)
	}
	fixture.Publish(tb, st, publish.Selection{}, "")
}

func TestFittedHoursAndDaysChangeNoDefault(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	publishHourly(t, st, testweather.Usual, store.ModelSettings{Timezone: "Asia/Kolkata", HourlyTo: new(12)}, weather.WindSpeed)
	server := apitest.Serve(t, st)
	const place = "lat=48&lon=10"
	plain := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?" + place))
	runs := apitest.Decode[api.RunList](server.Get("/v1/models/sim/runs"))
	if plain.Variable != "wind_speed" || len(plain.Forecasts) != 8 || runs.Total != 17 || len(runs.Runs[0].Leads) != 8 {
		t.Errorf("by default: %+v, and %d runs", plain, runs.Total)
	}
	server.Get("/v1/models/sim/runs?hours=true&limit=1").Expect(200, `"lead_hours":7,`, `"derived":true`)
	model := apitest.Decode[api.ModelList](server.Get("/v1/models")).Models[0]
	wind, strongest := model.Variables[0], model.Variables[1]
	if model.Timezone != "Asia/Kolkata" || len(wind.LeadHours) != 8 || len(wind.AllLeadHours) != 13 || wind.Derived || wind.UnitScales[1].Factor != 3.6 ||
		!strongest.Derived || !strongest.Daily || strongest.Of != wind.Name || !slices.Contains(strongest.Dates, "2024-02-11") {
		t.Errorf("got %+v", model)
	}

	for path, want := range map[string]string{
		"/v1/quantiles?" + place + "&": "false false true",
		"/v1/stations/S5/forecast?":    "false false true",
		"/v1/stations/S0/forecast?":    "false true true",
	} {
		hours := apitest.Decode[api.Quantiles](server.Get(path + "step=1")).Forecasts
		if got := fmt.Sprint(hours[0].Interpolated, hours[3].Interpolated, hours[9].Interpolated); len(hours) != 43 || got != want {
			t.Errorf("%s: of %d hours, 6, 9 and 15 are interpolated: %s", path, len(hours), got)
		}
	}
	halves := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?step=0.5&" + place)).Forecasts
	if math.Abs(halves[3].Mean-(halves[2].Mean+halves[4].Mean)/2) > 0.002 {
		t.Errorf("7.5 h does not lie between the fitted hours: %+v", halves[2:5])
	}

	for _, query := range []string{place, place + "&elevation=1500", "lat=48&lon=10.5", place} {
		alone := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?step=1&above=10&timezone=UTC&" + query))
		together := apitest.Decode[api.Weather](server.Get("/v1/forecast?timezone=UTC&" + query))
		if !reflect.DeepEqual(together.Series["wind_speed"].Forecasts, alone.Forecasts) || !reflect.DeepEqual(together.Location, alone.Location) {
			t.Errorf("%s: /v1/forecast differs from /v1/quantiles", query)
		}
	}

	const day = `"time":"2024-02-12T00:00:00+05:30","lead_hours":42.5,"period_hours":24,"date":"2024-02-11"`
	for _, when := range []string{"2024-02-11", "2024-02-11T00:01", "2024-02-12T00:00"} {
		server.Get("/v1/quantiles?variable=wind_speed_max&timezone=Asia/Kolkata&"+place+"&time="+when).Expect(200, day)
	}
	server.Get("/v1/forecast?station=S5").Expect(200, day, `"timezone":"Asia/Kolkata"`, `"time":"2024-02-10T12:30:00+05:30"`, `"kriging_sd":0,`)
	server.Get("/v1/forecast?timezone=UTC&"+place).Expect(200, "wind_speed_max: days and nights are those of the model's time zone")
	server.Post("/v1/area?variable=wind_speed_max&time=2024-02-11", "application/json", `{"type": "Point", "coordinates": [10, 48]}`).Expect(200, `"date":"2024-02-11"`)
}

func TestVariablesShownTogetherAgree(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t))
	const run = "2024021000"
	publishRun(t, server, ingest.Request{Variable: weather.Temperature}, run, map[int]float64{0: 5, 6: 5, 12: 5})
	publishRun(t, server, ingest.Request{Variable: weather.DewPoint}, run, map[int]float64{0: 2, 6: 8, 12: 2})
	publishRun(t, server, ingest.Request{Variable: weather.WindSpeed}, run, map[int]float64{0: 9, 6: 3, 12: 3})
	publishRun(t, server, ingest.Request{Variable: weather.WindGust, Period: 6 * time.Hour}, run, map[int]float64{6: 5, 12: 5})
	got := apitest.Decode[api.Weather](server.Get("/v1/forecast?" + somePlace + "&q=0.1,0.9&above=dew_point:6.5&above=wind_gust:7"))
	summary := func(variable string, i int) string {
		f := got.Series[variable].Forecasts[i]
		return fmt.Sprint(f.Mean, f.Quantiles, f.Probabilities[0].P)
	}
	for _, c := range []struct{ got, want string }{
		{summary("dew_point", 1), "3.5 [{0.1 3} {0.9 4}] 0"},
		{summary("dew_point", 6), "5.5 [{0.1 5} {0.9 6}] 0"},
		{summary("wind_gust", 0), "8.5 [{0.1 8} {0.9 9}] 1"}, // the wind at 1 h
		{summary("wind_gust", 1), "5.5 [{0.1 5} {0.9 6}] 0"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
	if got.Calibrated || got.Timezone != "+01:00" || len(got.Series["temperature"].Forecasts[0].Probabilities) != 0 {
		t.Errorf("got %+v", got)
	}

	us := server.Get("/v1/forecast?" + somePlace + "&units=us&variables=wind_speed,temperature&hours=0&format=csv")
	cells := fmt.Sprint(csvColumn(t, us, "unit"), csvColumn(t, us, "mean"), csvColumn(t, us, "p_below_32"), csvColumn(t, us, "time")[0])
	if cells != "[degF mph] [41.9 21.251] [0 ]2024-02-10T01:00:00+01:00" {
		t.Errorf("got %s", cells)
	}
	for query, want := range map[string]string{
		"lat=47": "422 lon:", "lat=10&lon=10": "422 outside", "station=B": "404 no station", "station=A&lat=47": "422 not both",
		"station=A&variables=snow": "422 variables:", "station=A&variables=precipitation": "404 variables:", "station=A&units=si": "422 units:",
		"station=A&below=cold": "422 below:", "station=A&below=snow:1": "422 below:", "station=A&above=NaN": "422 above:", "station=A&step=0": "422 step:",
	} {
		if reply := server.Get("/v1/forecast?" + query); fmt.Sprint(reply.Status) != want[:3] || !strings.Contains(string(reply.Body), want[4:]) {
			t.Errorf("%s: %d %.200s", query, reply.Status, reply.Body)
		}
	}
}

func TestEachVariableComesFromItsOwnLatestRun(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t))
	publishRun(t, server, ingest.Request{Variable: weather.Temperature}, "2024021006", map[int]float64{0: 5, 6: 5})
	publishRun(t, server, ingest.Request{Variable: weather.WindSpeed}, "2024021000", map[int]float64{0: 3, 12: 3})
	publishRun(t, server, ingest.Request{Variable: weather.DewPoint}, "2024020100", map[int]float64{0: 1, 6: 1})
	reply := server.Get("/v1/forecast?station=A&step=4&timezone=UTC").Expect(200, "wind_speed: from the earlier run 2024021000", "dew_point is left out")
	got := apitest.Decode[api.Weather](reply)
	wind := got.Series["wind_speed"]
	if text := fmt.Sprint(slices.Sorted(maps.Keys(got.Series)), got.Run.Hour(), wind.Run.Hour(), timesOf(wind.Forecasts)); text != "[temperature wind_speed] 6 0 [10T06:00Z 10T10:00Z]" {
		t.Errorf("got %s", text)
	}
	server.Get("/v1/forecast?station=A&variables=temperature,dew_point").Expect(404, "dew_point")
	if named := apitest.Decode[api.Weather](server.Get("/v1/forecast?station=A&run=2024020100")); len(named.Series) != 1 {
		t.Errorf("got %+v", named)
	}
}

func TestABlendOfAllModelsIsTheDefault(t *testing.T) {
	server := serveNetworks(t, fixture.Network{Model: "a", Runs: 1}, fixture.Network{Model: "b", Runs: 1},
		fixture.Network{Model: "a", Runs: 1, Variable: weather.WindSpeed})
	server.Get("/v1/forecast?"+somePlace).Expect(422, "name one of a, b")
	if _, err := server.Store.Blend(t.Context(), "best", []string{"a", "b"}); err != nil {
		t.Fatal(err)
	}
	fixture.Publish(t, server.Store, publish.Selection{}, "")
	server.Refresh()
	server.Get("/v1/forecast?"+somePlace).Expect(200, `"model":"best"`)
	server.Get("/v1/quantiles?variable=wind_speed&"+somePlace).Expect(200, `"model":"a"`)
	server.Get("/v1/models").Expect(200, `"blend_of":["a","b"]`)
}

// publishEveryVariable has a simulated network of the paper's size.
func publishEveryVariable(tb testing.TB, st *store.Store) {
	network := testweather.Network{ID: "S%d", Errors: testweather.Usual.Errors}
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		at := geostat.LatLon{Lat: 46 + 8*random.Float64(), Lon: 6 + 9*random.Float64()}
		network.Sites = append(network.Sites, geostat.Site{LatLon: at, Elevation: testweather.Elevation(at)})
	}
	publishHourly(tb, st, network, store.ModelSettings{}, weather.Temperature, weather.WindSpeed, weather.Precipitation, weather.DewPoint, weather.WindGust)
}

// BenchmarkForecast asks for 48 hours of every variable, at one place and at a new one each time.
func BenchmarkForecast(b *testing.B) {
	st := storetest.New(b)
	publishEveryVariable(b, st)
	askForecasts(b, apitest.Serve(b, st).Handler)
}

func askForecasts(b *testing.B, handler http.Handler) {
	random := rand.New(rand.NewPCG(3, 4))
	ask := func(b *testing.B, degrees float64) (forecasts int) {
		path := fmt.Sprintf("/v1/forecast?lat=%f&lon=%f", 47+degrees*random.Float64(), 7+degrees*random.Float64())
		request := httptest.NewRequest(http.MethodGet, path, nil)
		request.RemoteAddr = "127.0.0.1:1" // which has no rate limit
		reply := httptest.NewRecorder()
		if handler.ServeHTTP(reply, request); reply.Code != http.StatusOK {
			b.Fatalf("%s: %s", path, reply.Body)
		}
		return strings.Count(reply.Body.String(), `"lead_hours"`)
	}
	forecasts := ask(b, 0)
	for i, name := range []string{"same_place", "new_place"} {
		b.Run(name, func(b *testing.B) {
			report := testenv.Measure(b)
			for b.Loop() {
				ask(b, 6*float64(i))
			}
			report()
			b.ReportMetric(float64(forecasts), "forecasts")
		})
	}
}
