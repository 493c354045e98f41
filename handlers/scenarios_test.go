package handlers_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func column(values [][]float64, place int) (draws []float64) {
	for _, draw := range values {
		draws = append(draws, draw[place])
	}
	return draws
}

func TestScenariosAreSeededAndHaveThePublishedMargins(t *testing.T) {
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: weather.WindSpeed}, fixture.Network{Variable: weather.Precipitation})
	const places = `"places": [{"lat": 47, "lon": 11, "elevation": 1400}, {"lat": 47.5, "lon": 10.5, "id": "b"}, {"lat": 47, "lon": 11, "elevation": 1400}]`
	for _, variable := range oneOfEachForm {
		draw := func(seed int) *apitest.Reply {
			return server.Do(http.MethodPost, "/v1/scenarios?variable="+string(variable), fmt.Sprintf(`{%s, "draws": 4001, "seed": %d}`, places, seed))
		}
		reply := draw(1)
		if !bytes.Equal(reply.Body, draw(1).Body) || bytes.Equal(reply.Body[len(reply.Body)/2:][:500], draw(2).Body[len(reply.Body)/2:][:500]) {
			t.Errorf("%s: the seed does not decide the draws", variable)
		}
		drawn := apitest.Decode[api.Scenarios](reply)
		published := apitest.Decode[api.QuantilesBatch](server.Post("/v1/quantiles?variable="+string(variable), "application/json", "{"+places+"}"))
		for l, forecast := range drawn.Forecasts {
			for i, place := range published.Places {
				draws := column(forecast.Values, i)
				for _, q := range place.Forecasts[l].Quantiles {
					var below, atMost float64
					for _, value := range draws {
						below, atMost = below+map[bool]float64{true: 1}[value < q.Value]/4001, atMost+map[bool]float64{true: 1}[value <= q.Value]/4001
					}
					if len(draws) != 4001 || below > q.P+0.03 || atMost < q.P-0.03 {
						t.Errorf("%s: %.3f to %.3f of the draws lie under the %g quantile", variable, below, atMost, q.P)
					}
				}
			}
			if fmt.Sprint(column(forecast.Values, 0)) != fmt.Sprint(column(forecast.Values, 2)) {
				t.Errorf("%s: one place has two values", variable)
			}
		}
	}
	server.Post("/v1/scenarios", "application/json", `{"places": [{"lat": 1, "lon": 1}]}`).Expect(422, "places[0]", "outside")
	server.Post("/v1/scenarios", "application/json", `{"draws": 10000, "places": [`+strings.Repeat(`{"lat":47,"lon":11},`, 100)+`{"lat":47,"lon":11}]}`).Expect(422, "limit")
}

func TestLeadsGoTogetherAsTheirErrorsDid(t *testing.T) {
	t.Parallel()
	// The errors at 30 h repeat those at 24 h, and those at 36 h are their opposite.
	random := rand.New(rand.NewPCG(1, 2))
	stations, observations, forecasts := "station,lat,lon,elevation\n", "station,time,temperature\n", "station,init_time,lead_hours,m1,m2\n"
	for s := range 8 {
		stations += fmt.Sprintf("S%d,%.2f,%.2f,100\n", s, 46.5+random.Float64(), 10.5+random.Float64())
		for age := range 25 {
			run, miss := fixture.LastRun.AddDate(0, 0, -age), random.NormFloat64()
			for i, sign := range []float64{1, 1, -1} {
				lead, mean := 24+6*i, 5+3*random.NormFloat64()
				observations += fmt.Sprintf("S%d,%s,%.2f\n", s, run.Add(time.Duration(lead)*time.Hour).Format(time.RFC3339), mean+sign*miss)
				forecasts += fmt.Sprintf("S%d,%s,%d,%.2f,%.2f\n", s, run.Format(time.RFC3339), lead, mean-0.3, mean+0.3)
			}
		}
	}
	st := storetest.New(t)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, stations)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, observations)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: weather.Temperature}, forecasts)
	fixture.Publish(t, st, publish.Selection{}, calib.EMOS)
	leads := apitest.Decode[api.Scenarios](apitest.Serve(t, st).Post("/v1/scenarios", "application/json", `{"places": [{"lat": 47, "lon": 11}], "draws": 1000}`)).Forecasts
	alike := stat.Correlation(column(leads[0].Values, 0), column(leads[1].Values, 0), nil)
	opposite := stat.Correlation(column(leads[0].Values, 0), column(leads[2].Values, 0), nil)
	if alike < 0.85 || opposite > -0.85 {
		t.Errorf("leads whose errors were alike correlate by %.2f, and those whose were opposite by %.2f", alike, opposite)
	}
}

func TestAreas(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	const square = `{"type": "Polygon", "coordinates": [[[10.5,46.5],[11.5,46.5],[11.5,47.5],[10.5,47.5],[10.5,46.5]]]}`
	wrapped := server.Do(http.MethodPost, "/v1/area", `{"geometry": `+square+`, "below": [3], "above": [11]}`)
	bare := server.Do(http.MethodPost, "/v1/area?below=3&above=11", `{"type": "Feature", "properties": {}, "geometry": `+square+`}`)
	area := apitest.Decode[api.Area](wrapped)
	if !bytes.Equal(wrapped.Body, bare.Body) || area.Places < 200 || len(area.Forecasts) != 2 {
		t.Fatalf("got %s, and for the bare feature %s", wrapped.Body, bare.Body)
	}
	centre := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47&lon=11&below=3&above=11"))
	for l, forecast := range area.Forecasts {
		for i := range forecast.Mean {
			if forecast.Min[i].Value >= forecast.Mean[i].Value || forecast.Mean[i].Value >= forecast.Max[i].Value || area.AllLeads.Min[i].Value > forecast.Min[i].Value {
				t.Errorf("the statistics are out of order: %+v", forecast)
			}
		}
		for i, anywhere := range forecast.Probabilities {
			if anywhere.P < centre.Forecasts[l].Probabilities[i].P-0.01 || anywhere.P > area.AllLeads.Probabilities[i].P {
				t.Errorf("the chance anywhere is %g, and at the centre %+v", anywhere.P, centre.Forecasts[l].Probabilities[i])
			}
		}
	}
	point := apitest.Decode[api.Area](server.Do(http.MethodPost, "/v1/area?lead=24", `{"geometry": {"type": "Point", "coordinates": [11,47]}, "draws": 5000}`))
	if got, want := point.Forecasts[0].Min[2].Value, centre.Forecasts[0].Quantiles[2].Value; math.Abs(got-want) > 0.1 {
		t.Errorf("a point's median is %g, and its published one %g", got, want)
	}
	server.Do(http.MethodPost, "/v1/area", `{"type": "LineString", "coordinates": [[11,47],[30,47]]}`).Expect(422, "geometry:", "outside")
	server.Do(http.MethodPost, "/v1/area", `{"type": "Circle"}`).Expect(422, "geometry:")
	server.Do(http.MethodPost, "/v1/area", `{}`).Expect(422, "geometry")
	server.Do(http.MethodPost, "/v1/area", strings.Repeat(" ", 5<<20)).Expect(413)
}

// BenchmarkArea asks for western Washington on the pnw data, at its one lead.
func BenchmarkArea(b *testing.B) {
	st := storetest.New(b)
	fixture.Shared(b, st, "pnw", weather.Temperature)
	fixture.Publish(b, st, publish.Selection{}, "")
	server := apitest.Serve(b, st)
	ask := func() {
		server.Do(http.MethodPost, "/v1/area?below=0", `{"type": "Polygon", "coordinates": [[[-124,46],[-121,46],[-121,49],[-124,49],[-124,46]]]}`).Expect(200)
	}
	began := time.Now()
	ask()
	first := time.Since(began)
	for b.Loop() {
		ask()
	}
	b.ReportMetric(first.Seconds()*1000, "first-ms")
}
