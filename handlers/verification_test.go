package handlers_test

import (
	"math"
	"net/http"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/verify"
)

// serveScored publishes the runs of 1 to 10 February at two leads and six stations, and scores them.
func serveScored(t *testing.T) (*apitest.Server, *store.Store) {
	st := storetest.New(t)
	fixture.Network{Stations: 6}.Import(t, st)
	fixture.Publish(t, st, publish.Selection{First: fixture.LastRun.AddDate(0, 0, -9), Last: fixture.LastRun}, calib.EMOS)
	scoreAgain(t, st)
	return apitest.Serve(t, st), st
}

func scoreAgain(t *testing.T, st *store.Store) {
	if _, err := verify.ScorePublished(t.Context(), st); err != nil {
		t.Fatal(err)
	}
}

func TestVerificationOfPublishedForecasts(t *testing.T) {
	server, st := serveScored(t)
	get := func(query string) api.Verification {
		return apitest.Decode[api.Verification](server.Get("/v1/verification" + query))
	}
	all := get("")
	if all.Overall.Cases != 120 || len(all.ByLead) != 2 || len(all.ByDay) != 11 || len(all.ByStation) != 6 ||
		all.SkillInterval.Low < 0.4 || all.Raw.CRPS != all.Overall.RawCRPS || all.Methods[0] != (api.MethodCases{Method: "emos", Cases: 120}) {
		t.Errorf("got %+v, overall %+v", all, all.Overall)
	}
	for query, want := range map[string]int{
		"?lead=48": 60, "?from=2024-02-05&to=2024-02-06": 24, "?to=2024020200": 6, "?from=2024-02-12T01:00:00%2B01:00": 6,
	} {
		if got := get(query).Overall.Cases; got != want {
			t.Errorf("%s: %d cases, want %d", query, got, want)
		}
	}
	if got := get("?unit=degF").Raw.Bias; math.Abs(got-1.8*all.Raw.Bias) > 1e-4 {
		t.Errorf("a bias of %g °C is %g °F", all.Raw.Bias, got)
	}
	if none := get("?lead=6"); none.Overall != nil || len(none.Warnings) != 1 {
		t.Errorf("with nothing scored: %+v", none)
	}

	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, "station,time,temperature\nS01,2024-02-12T00:00:00Z,40\n")
	scoreAgain(t, st)
	if got := get("").Overall; got.Cases != 120 || got.CRPS < all.Overall.CRPS+0.1 {
		t.Errorf("after a correction: %+v, before %+v", got, all.Overall)
	}
}

func TestStationHistory(t *testing.T) {
	server, _ := serveScored(t)
	const route = "/v1/stations/S01/history"
	history := apitest.Decode[api.StationHistory](server.Get(route + "?lead=48&unit=K")).History
	first, last := history[0], history[len(history)-1]
	if len(history) != 26 || len(first.Forecasts) != 0 || !last.Time.Equal(fixture.LastRun.Add(48*time.Hour)) {
		t.Fatalf("%d times, from %+v to %+v", len(history), first, last)
	}
	own := apitest.Decode[api.StationHistory](server.Get(route + "?from=2024-02-12")).History[0]
	if math.Abs(last.Forecasts[0].Mean-273.15-own.Forecasts[0].Mean)+math.Abs(*last.Observed-273.15-*own.Observed) > 1e-4 ||
		last.Forecasts[0].SD != own.Forecasts[0].SD {
		t.Errorf("in K %+v, in °C %+v", last, own)
	}
	server.Get(route+"?from=9000-01-01").Expect(http.StatusOK, `"history":[]`)

	server.Get("/v1/stations/nowhere/history").Expect(http.StatusNotFound, "nowhere")
	server.Get(route+"?from=2020-01-01&to=2024-01-01").Expect(http.StatusUnprocessableEntity, "366 days")
	for _, path := range []string{route, "/v1/verification"} {
		for query, name := range map[string]string{
			"from=February": "from:", "from=2024-02-05&to=2024-02-04": "to:", "unit=mm": "unit:", "lead=NaN": "lead:", "lead=-1": "lead:",
		} {
			server.Get(path+"?"+query).Expect(http.StatusUnprocessableEntity, name)
		}
	}
}
