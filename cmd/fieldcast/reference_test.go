package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestPacificNorthwestFromTablesToAnswers(t *testing.T) {
	t.Parallel()
	user := newTerminal(t)
	user.importShared("pnw", "uwme", ".csv")
	user.do("import", "terrain", testenv.Shared(t, "data/pnw/terrain.tif"))
	user.expect("calibrate --from 2004022400 --to 2004022600 --method adaptive", "3 published")
	server := user.serve()
	seattle := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47.6&lon=-122.3"))
	rainier := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=46.85&lon=-121.76"))
	if seattle.Method != "adaptive" || seattle.Location.ElevationSource != "terrain" || *rainier.Location.Elevation < 2500 ||
		math.Abs(seattle.Forecasts[0].Mean-9) > 4 || rainier.Forecasts[0].Mean > seattle.Forecasts[0].Mean-10 {
		t.Errorf("Seattle has %+v, and Mount Rainier %+v", seattle, rainier)
	}
	server.Get("/v1/quantiles?lat=47&lon=-124.8").Expect(200, `"elevation":0,`)
	for _, layer := range []string{"mean", "sd", "kriging_sd"} {
		server.Get("/v1/tiles/uwme/temperature/latest/48/"+layer+"/6/10/22.png").Expect(200, "PNG")
		server.Get("/v1/tiles/uwme/temperature/latest/48/"+layer+"/6/10/22.geojson").Expect(200, "Polygon")
	}
}

func TestSmallAndNewNetworksAnswerWithHonestWarnings(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, suffix, place string
		calibrated          bool
		warning             string
		low, high           float64
	}{
		{"germany", ".csv", "lat=50.5&lon=9&elevation=2500", true, "lapse rate", -25, 0},
		{"netherlands", ".csv", "lat=52.1&lon=5.2&lead=24", true, "", -10, 30},
		{"nordic", "-temperature.csv", "lat=60&lon=11", false, "not calibrated", 0, 30},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			user := newTerminal(t)
			user.importShared(c.name, c.name, c.suffix)
			user.expect("calibrate", " 0 failed")
			got := apitest.Decode[api.Quantiles](user.serve().Get("/v1/quantiles?" + c.place))
			forecast := got.Forecasts[0]
			if got.Calibrated != c.calibrated || !strings.Contains(strings.Join(got.Warnings, "\n"), c.warning) ||
				forecast.Mean < c.low || forecast.Mean > c.high || forecast.StdDev <= 0 || forecast.StdDev > 8 {
				t.Errorf("got %+v", got)
			}
		})
	}
}

// importWithout imports the pnw tables as if some stations had never existed.
func (u terminal) importWithout(absent map[string]bool) {
	st := u.store()
	for _, request := range []ingest.Request{{Kind: ingest.Stations}, {Kind: ingest.Observations}, {Kind: ingest.Forecasts, Model: "uwme"}} {
		table := testenv.ReadFile(u.tb, testenv.Shared(u.tb, "data/pnw/"+string(request.Kind)+".csv"))
		rows := slices.DeleteFunc(slices.Collect(strings.Lines(string(table))), func(row string) bool {
			id, _, _ := strings.Cut(row, ",")
			return absent[id]
		})
		fixture.ImportText(u.tb, st, request, strings.Join(rows, ""))
	}
}

// quantileCRPS scores quantiles at evenly spread probabilities by twice their mean pinball loss.
func quantileCRPS(quantiles []api.Quantile, observed float64) (crps float64) {
	for _, q := range quantiles {
		crps += 2 * max(q.P*(observed-q.Value), (1-q.P)*(q.Value-observed)) / float64(len(quantiles))
	}
	return crps
}

func TestPlacesWithoutAStationScoreWellOverHTTP(t *testing.T) {
	t.Parallel()
	heldOut := refdata.Holdout(t)
	user := newTerminal(t)
	user.importWithout(heldOut)
	user.do("import", "terrain", testenv.Shared(t, "data/pnw/terrain.tif"))
	user.do("calibrate", "--from", "2004013000", "--to", "2004022600")
	server := user.serve()

	request := api.QuantilesRequest{}
	for i := range 200 {
		request.Q = append(request.Q, (float64(i)+0.5)/200)
	}
	truth := refdata.Load(t, "pnw", calib.Temperature, 48*time.Hour)
	var scores, covered []float64
	for _, day := range truth.History {
		if day.Run.Before(time.Date(2004, 1, 30, 0, 0, 0, 0, time.UTC)) {
			continue
		}
		request.Run, request.Places = day.Run.Format(time.RFC3339), nil
		var observed []float64
		for s, station := range truth.Stations {
			if heldOut[station.ID] && !math.IsNaN(day.Observed[s]) && pairsInWindow(truth, s, day.Run) >= 10 {
				request.Places = append(request.Places, api.Place{Lat: station.Lat, Lon: station.Lon, Elevation: &station.Elevation})
				observed = append(observed, day.Observed[s])
			}
		}
		body, err := json.Marshal(request)
		if err != nil {
			t.Fatal(err)
		}
		for i, place := range apitest.Decode[api.QuantilesBatch](server.Post("/v1/quantiles", "application/json", string(body))).Places {
			quantiles := place.Forecasts[0].Quantiles
			scores = append(scores, quantileCRPS(quantiles, observed[i]))
			// The central 81% lies between these neighbours' middles.
			low, high := (quantiles[18].Value+quantiles[19].Value)/2, (quantiles[180].Value+quantiles[181].Value)/2
			covered = append(covered, map[bool]float64{true: 1}[observed[i] >= low && observed[i] <= high])
		}
	}
	crps, coverage := stat.Mean(scores, nil), stat.Mean(covered, nil)
	result := fmt.Sprintf("%d cases, CRPS %.4f, 81%% coverage %.1f%%", len(scores), crps, 100*coverage)
	if t.Log(result); len(scores) != 2869 || crps > 1.50 || coverage < 0.79 || coverage > 0.83 {
		t.Error("want 2869 cases, CRPS at most 1.50 and coverage between 79 and 83%")
	}
}

func pairsInWindow(in *calib.Input, station int, run time.Time) (pairs int) {
	for _, day := range in.History {
		if age := run.Sub(day.Run.Add(in.Lead)); age >= 0 && age < 30*24*time.Hour && !math.IsNaN(day.Observed[station]) {
			pairs++
		}
	}
	return pairs
}
