package systemtest

import (
	"encoding/json"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

func TestNewRunsAndTheDailyRefresh(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	refreshAt := "--refresh-at=" + time.Now().UTC().Add(12*time.Hour).Format("15:04")
	server := s.serve(refreshAt)
	server.postHistory()
	server.awaitLatest(0)
	expect(t, server.post(postRun, runTable(1, 1)), 200)
	server.awaitLatest(1)

	// Only the daily refresh can notice a change that was made behind Fieldcast's back.
	db := s.connect()
	awaitRevision := func(revision int) {
		eventually(t, "the refresh is published", func() bool {
			return count(t, db, "forecasts WHERE run = $1 AND revision = $2", run(1), revision) == 2
		})
	}
	execute(t, db, "UPDATE observations SET value = value + 1")
	s.setClock(11 * time.Hour)
	expect(t, server.post(postRun, runTable(-40, -40)), 200) // an older run, which also makes the worker look
	time.Sleep(time.Second)
	if now := server.get(quantilesURL).body; count(t, db, "forecasts WHERE revision > 1") > 0 || !server.latest().Equal(run(1)) {
		t.Fatalf("before the refresh was due, the answer became %s", now)
	}
	s.setClock(24 * time.Hour)
	awaitRevision(2)
	eventually(t, "the server gives the new revision", func() bool {
		return strings.Count(server.get(quantilesURL).body, `"revision":2`) == 2
	})

	server.stop(syscall.SIGTERM)
	execute(t, db, "UPDATE observations SET value = value + 1")
	s.setClock(72 * time.Hour)
	server = s.serve(refreshAt)
	awaitRevision(3)

	if metrics := expect(t, server.get("/metrics"), 200); !strings.Contains(metrics, `fieldcast_forecast_age_seconds{model="sim",variable="temperature"}`) {
		t.Errorf("the metrics lack the forecast's age:\n%s", metrics)
	}
	if output, err := s.do("status", "--check"); err == nil || !strings.Contains(output, "2010070100  stale") || !strings.Contains(output, "running: 1") {
		t.Errorf("status said %q, %v", output, err)
	}
}

func TestRequestedCalibration(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	server := s.serve("--no-worker")
	server.postHistory()
	ask := func(path, body string) (request api.Calibration, poll func() bool) {
		got := server.request("POST", path, token, strings.NewReader(body))
		must(t, json.Unmarshal([]byte(expect(t, got, 202)), &request))
		if got.header.Get("Location") != request.StatusURL {
			t.Errorf("Location is %q in %v", got.header.Get("Location"), got)
		}
		return request, func() bool {
			return strings.Contains(expect(t, server.get(strings.TrimPrefix(request.StatusURL, server.url)), 200), `"state":"done"`)
		}
	}
	request, done := ask("/v1/calibrations", `{"from": "2010062900", "to": "2010-06-30T00:00:00Z", "method": "emos"}`)
	if request.State != "queued" || len(request.Forecasts) != 4 || len(request.Warnings) != 1 {
		t.Errorf("with no worker the request is %+v", request)
	}
	s.start("worker")
	eventually(t, "the request is done", done)
	for _, run := range []string{"2010062900", "latest"} {
		if got := expect(t, server.get(quantilesURL+"&run="+run), 200); !strings.Contains(got, `"method":"emos"`) {
			t.Errorf("run %s: %s", run, got)
		}
	}
	_, done = ask("/v1/calibrations?run=2010062000", "")
	eventually(t, "the older run is done", done)
	server.awaitLatest(0)

	for body, status := range map[string]int{
		`{"method": "magic"}`: 422, `{"run": "yesterday"}`: 422, `{"run": "2010062900", "to": "2010063000"}`: 422,
		`{"from": "2010063000", "to": "2010062900"}`: 422, `{"model": "other"}`: 404, `{"run": "1999010100"}`: 404,
	} {
		expect(t, server.post("/v1/calibrations", body), status)
	}
}

func TestTwoWorkersAndTwoServers(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	// All four start at once, on a database that is yet to be migrated.
	workers := []*process{s.start("worker"), s.start("worker", "--metrics-addr=127.0.0.1:0")}
	a, b := s.start("serve", "--no-worker", "--addr=127.0.0.1:0"), s.serve("--no-worker")
	a.awaitURL()
	eventually(t, "both workers run", func() bool { return strings.Contains(a.get("/v1/status").body, `"workers":2`) })
	expect(t, workers[1].awaitURL().get("/metrics"), 200)

	a.postHistory()
	b.awaitLatest(0)
	expect(t, b.post(postRun, runTable(1, 4)), 200)
	db := s.connect()
	eventually(t, "all five runs are done", func() bool {
		return count(t, db, "complete_runs") == 5 && count(t, db, "river_job WHERE state <> 'completed'") == 0
	})
	for _, server := range []*process{a, b} {
		eventually(t, "the server knows it", func() bool {
			return strings.Contains(server.get("/v1/models/sim/runs?state=published").body, `"total":5`)
		})
		server.awaitLatest(4)
	}
	sameAnswers(t, a, b)

	workers[0].stop(syscall.SIGTERM)
	workers[1].stop(syscall.SIGINT)
	stored, logged := count(t, db, "forecasts"), strings.Count(workers[0].log()+workers[1].log(), "msg=published")
	if stored != 10 || logged != 10 {
		t.Errorf("%d forecasts are stored and %d were logged, want 10", stored, logged)
	}
}
