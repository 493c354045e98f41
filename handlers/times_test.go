package handlers_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const somePlace = "lat=47&lon=11&elevation=800"

func forecastsAt(server *apitest.Server, query string) []api.Forecast {
	return apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?" + somePlace + "&" + query)).Forecasts
}

func timesOf(forecasts []api.Forecast) (times []string) {
	for _, forecast := range forecasts {
		times = append(times, forecast.Time.Format("02T15:04Z07:00"))
	}
	return times
}

// csvColumn returns the cells under a heading.
func csvColumn(t *testing.T, reply *apitest.Reply, name string) (cells []string) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(reply.Expect(200).Body)).ReadAll()
	if err != nil || !slices.Contains(rows[0], name) {
		t.Fatalf("no column %s in %s: %v", name, reply.Body, err)
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

// publishRun stores one run of two members at one station, with no history.
func publishRun(t *testing.T, server *apitest.Server, request ingest.Request, run string, valueByLead map[int]float64) {
	t.Helper()
	rows := "station,init_time,lead_hours,m1,m2\n"
	for lead, value := range valueByLead {
		rows += fmt.Sprintf("A,%s,%d,%g,%g\n", run, lead, value, value+1)
	}
	request.Kind, request.Model = ingest.Forecasts, "sim"
	fixture.ImportText(t, server.Store, ingest.Request{Kind: ingest.Stations}, "station,lat,lon,elevation\nA,47,11,800\n")
	fixture.ImportText(t, server.Store, request, rows)
	fixture.Publish(t, server.Store, publish.Selection{}, "")
	server.Refresh()
}

func TestATimeBetweenLeadsInterpolatesTheQuantiles(t *testing.T) {
	// The lead of 36 h is missing.
	server := serveNetworks(t, fixture.Network{Leads: []int{24, 30, 42}})
	own := forecastsAt(server, "members=true")
	got := forecastsAt(server, "members=true&time=2024-02-11T02:30:20.5%2B01:00")[0]
	if !got.Interpolated || !got.Calibrated || got.LeadHours != 25.5 || !got.Issued.Equal(fixture.LastRun) || len(own) != 3 || own[0].Interpolated {
		t.Fatalf("got %+v", got)
	}
	numbers := func(f api.Forecast) []float64 {
		return []float64{f.Mean, f.StdDev, f.KrigingStdDev, *f.RawMean, f.Quantiles[0].Value, f.Quantiles[4].Value, f.Members[2].Value}
	}
	for i, number := range numbers(got) {
		if want := 0.75*numbers(own[0])[i] + 0.25*numbers(own[1])[i]; math.Abs(number-want) > 0.002 {
			t.Errorf("number %d is %g, want %g", i, number, want)
		}
	}
	chance := forecastsAt(server, fmt.Sprint("time=2024-02-11T01:30&below=", got.Quantiles[1].Value))[0].Probabilities[0].P
	if math.Abs(chance-0.25) > 0.001 {
		t.Errorf("the chance below the lower quartile is %g", chance)
	}

	hourly := apitest.Decode[api.Quantiles](server.Get("/v1/stations/S03/forecast?step=1"))
	if len(hourly.Forecasts) != 19 || hourly.Forecasts[6].Interpolated || !hourly.Forecasts[12].Interpolated || hourly.Forecasts[3].KrigingStdDev != 0 ||
		!slices.Contains(hourly.Warnings, "at lead 31 to 41 h: interpolated between forecasts 12 h apart, so it misses what changes within a day") {
		t.Errorf("got %+v", hourly)
	}
	batch := server.Post("/v1/quantiles?format=csv", "application/json", `{"places": [{"lat": 47, "lon": 371}], "step": 12, "timezone": "Asia/Kolkata"}`)
	if got := fmt.Sprint(csvColumn(t, batch, "time"), csvColumn(t, batch, "interpolated"), csvColumn(t, batch, "lon")); got != "[2024-02-11T05:30:00+05:30 2024-02-11T17:30:00+05:30] [false true] [11 11]" {
		t.Errorf("got %s", got)
	}
	for query, want := range map[string]string{
		"step=0": "step:", "step=-1": "step:", "step=NaN": "step:", "step=1e300": "step:", "step=1&lead=24": "only one",
		"timezone=Mars/Olympus": "timezone:", "timezone=Local": "timezone:",
	} {
		server.Get("/v1/quantiles?"+somePlace+"&"+query).Expect(422, want)
	}
	for _, query := range []string{"time=2024-02-10T23:59", "time=2024-02-11T18:01", "time=9999-01-01", "step=100"} {
		server.Get("/v1/quantiles?" + somePlace + "&" + query).Expect(404)
	}
}

func TestLocalTimesAcrossClockChanges(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t))
	temperature := ingest.Request{Variable: weather.Temperature}
	publishRun(t, server, temperature, "2024033100", map[int]float64{0: 4, 2: 6})
	if got := fmt.Sprint(timesOf(forecastsAt(server, "step=1&timezone=Europe/Berlin"))); got != "[31T01:00+01:00 31T03:00+02:00 31T04:00+02:00]" {
		t.Errorf("in spring: %s", got)
	}
	server.Get("/v1/quantiles?"+somePlace+"&timezone=Europe/Berlin&time=2024-03-31T02:30").Expect(422, "skip")
	publishRun(t, server, temperature, "2024102700", map[int]float64{0: 4, 2: 6, 48: 7})
	if got := fmt.Sprint(timesOf(forecastsAt(server, "step=1&timezone=Europe/Berlin")[:3])); got != "[27T02:00+02:00 27T02:00+01:00 27T03:00+01:00]" {
		t.Errorf("in autumn: %s", got)
	}
	server.Get("/v1/quantiles?"+somePlace+"&timezone=Europe/Berlin&time=2024-10-27T02:30").Expect(422, "twice")
	server.Get("/v1/quantiles?"+somePlace+"&step=0.017").Expect(422, "limit of 2000")
	for query, lead := range map[string]float64{
		"timezone=Europe/Berlin&time=2024-10-27T02:30+01:00": 1.5,
		"timezone=Europe/Berlin&time=2024-10-27T14:30":       13.5,
		"timezone=Europe/Berlin&time=2024-10-27T14:30Z":      14.5,
		"timezone=+05:30&time=2024-10-27T07:00":              1.5,
	} {
		if got := forecastsAt(server, query)[0]; got.LeadHours != lead || got.Calibrated {
			t.Errorf("%s gives %+v", query, got)
		}
	}
}

func TestASumIsNeverSplit(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t))
	publishRun(t, server, ingest.Request{Variable: weather.Precipitation, Period: 6 * time.Hour}, "2024021000", map[int]float64{6: 1, 12: 8, 24: 3})
	for _, step := range []string{"1", "12"} {
		if got := fmt.Sprint(timesOf(forecastsAt(server, "step="+step))); got != "[10T06:00Z 10T12:00Z 11T00:00Z]" {
			t.Errorf("a step of %s gives %s", step, got)
		}
	}
	if got := forecastsAt(server, "time=2024-02-10T06:01")[0]; got.LeadHours != 12 || got.PeriodHours != 6 || got.Mean != 8.5 || got.Interpolated {
		t.Errorf("got %+v", got)
	}
	server.Get("/v1/quantiles?" + somePlace + "&time=2024-02-10T18:00").Expect(404)
	if got := csvColumn(t, server.Get("/v1/quantiles?"+somePlace+"&format=csv&lead=6"), "period_hours"); got[0] != "6" {
		t.Errorf("the CSV has the period %q", got)
	}
	server.Post("/v1/area", "application/json", `{"type": "Point", "coordinates": [11, 47]}`).Expect(200, `"period_hours":6`)
}
