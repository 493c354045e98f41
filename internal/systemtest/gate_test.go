package systemtest

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestNeitherTheWorkerNorARequestServesAHeldRun(t *testing.T) {
	t.Parallel()
	server := newSite(t, pgtest.URL(t)).serve()
	server.postHistory()
	server.awaitLatest(0)
	calibrate := func(body string) (request api.Calibration) {
		must(t, json.Unmarshal([]byte(expect(t, server.post("/v1/calibrations", body), 202)), &request))
		eventually(t, "the request ends", func() bool {
			must(t, json.Unmarshal([]byte(expect(t, server.get(strings.TrimPrefix(request.StatusURL, server.url)), 200)), &request))
			return request.State == "done" || request.State == "failed"
		})
		return request
	}

	ahead := time.Date(2062, 7, 1, 0, 0, 0, 0, time.UTC)
	expect(t, server.post(postRun, testweather.Forecasts(weather.Temperature, ahead, ahead, testweather.Members, 24, 48)), 200)
	// Values in °F that are taken for °C, as when a producer changes its unit.
	rows := strings.Split(runTable(1, 1), "\n")
	for i := 1; i < len(rows); i++ {
		cells := strings.Split(rows[i], ",")
		for k := 3; k < len(cells); k++ {
			var celsius float64
			must(t, json.Unmarshal([]byte(cells[k]), &celsius))
			fahrenheit, _ := json.Marshal(1.8*celsius + 32)
			cells[k] = string(fahrenheit)
		}
		rows[i] = strings.Join(cells, ",")
	}
	expect(t, server.post(postRun, strings.Join(rows, "\n")), 200)
	eventually(t, "the worker holds both runs", func() bool { return strings.Count(server.get("/metrics").body, "fieldcast_held_run{") == 2 })
	expect(t, server.post(postRun, testweather.Forecasts(weather.Temperature, run(3), run(3), testweather.Members, 24)), 200)

	for start, reason := range map[string]string{"2062070100": "in the future", "2010070100": "°F", "2010070300": "waiting for the data at +48 h"} {
		if request := calibrate(`{"run": "` + start + `"}`); !strings.Contains(request.Forecasts[0].Reason, reason) {
			t.Errorf("run %s: got %+v, want %q", start, request, reason)
		}
	}
	if status := server.get("/v1/status").body; !server.latest().Equal(run(0)) || !strings.Contains(status, "--release") {
		t.Fatalf("the latest run is %v, and the status %s", server.latest(), status)
	}
	calibrate(`{"run": "2010070100", "release": true}`)
	server.awaitLatest(1)
}
