package systemtest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store/localpg"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// A lock held by the test stops the server at a chosen statement, where it is killed.
func TestKillNine(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	server := s.serve()
	server.postHistory()
	server.awaitLatest(0)
	db, locker, witness := s.connect(), s.connect(), s.serve("--no-worker")
	killAt := func(lock, running string, provoke func()) {
		t.Helper()
		execute(t, locker, "BEGIN; LOCK "+lock)
		provoke()
		eventually(t, "the server waits for "+lock, func() bool {
			return count(t, db, "pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation' AND query ~ $1", running) > 0
		})
		server.stop(syscall.SIGKILL)
		execute(t, locker, "ROLLBACK")
	}

	reply := make(chan answer)
	killAt("station_ensembles IN SHARE MODE", "station_ensembles", func() {
		go func() { reply <- server.post(postRun, runTable(1, 1)) }()
	})
	if got, stored := <-reply, count(t, db, "ensembles WHERE run = $1", run(1)); got.status != 0 || stored > 0 {
		t.Fatalf("the killed import answered %v, and left %d ensembles", got, stored)
	}

	for i, stage := range []struct{ name, lock, running string }{
		{"fit", "model_orographies", "FROM model_orographies"},                                    // which the gate does not read
		{"publication", "calibration_failures IN SHARE MODE", "DELETE FROM calibration_failures"}, // its last statement
	} {
		expect(t, witness.post(postRun, runTable(i+1, i+1)), 200)
		killAt(stage.lock, stage.running, func() {
			server = s.start("worker")
			eventually(t, "a fit has begun", func() bool {
				return count(t, db, "river_job WHERE state = 'running' AND kind = 'calibrate' AND (args->>'run')::timestamptz = $1", run(i+1)) > 0
			})
		})
		acknowledged, published := count(t, db, "ensembles WHERE run = $1", run(i+1)), count(t, db, "forecasts WHERE run = $1", run(i+1))
		if acknowledged != 2 || published != 0 || !witness.latest().Equal(run(i)) {
			t.Fatalf("killed in a %s: %d ensembles, %d forecasts, latest %v", stage.name, acknowledged, published, witness.latest())
		}
		server = s.start("worker")
		witness.awaitLatest(i + 1)
		server.stop(syscall.SIGTERM)
	}
	if n := count(t, db, "forecasts"); n != 6 {
		t.Errorf("%d forecasts are stored, want 6", n)
	}
}

// stopPostgres keeps a private cluster down until resume is called, by way of a setting that
// it cannot start with.
func stopPostgres(t *testing.T, dataDir string) (resume func()) {
	settings := filepath.Join(dataDir, "postgres", "postgresql.auto.conf")
	must(t, os.WriteFile(settings, []byte("work_mem = 'stopped by a test'\n"), 0o600))
	text, err := os.ReadFile(filepath.Join(dataDir, "postgres", "postmaster.pid"))
	must(t, err)
	var pid int
	_, err = fmt.Sscan(string(text), &pid)
	must(t, err)
	must(t, syscall.Kill(pid, syscall.SIGINT))
	eventually(t, "Postgres has stopped", func() bool { return syscall.Kill(pid, 0) != nil })
	return func() { must(t, os.WriteFile(settings, nil, 0o600)) }
}

func TestPostgresStoppedUnderLoad(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	cluster, err := localpg.Start(t.Context(), localpg.Options{DataDir: dataDir, Temporary: true, NoDownload: true, BinDir: os.Getenv("FIELDCAST_POSTGRES_BIN")})
	if err != nil {
		testenv.Missing(t, "%v", err)
	}
	t.Cleanup(func() { must(t, cluster.Close()) })
	server := newSite(t, cluster.URL()).serve()
	server.postHistory()
	server.awaitLatest(0)

	cached := []string{quantilesURL, tileURL, "/v1/quantiles?lat=47.5&lon=11&q=0.2", "/v1/models", "/healthz"}
	expect(t, server.get(tileURL), 200)
	var served atomic.Int64
	var load sync.WaitGroup
	loading, stopLoad := context.WithCancel(t.Context())
	defer load.Wait()
	defer stopLoad()
	for _, path := range cached {
		load.Go(func() {
			for ; loading.Err() == nil; time.Sleep(5 * time.Millisecond) {
				if got := server.get(path); got.status != 200 {
					t.Errorf("%s: %v", path, got)
					return
				}
				served.Add(1)
			}
		})
	}

	resume := stopPostgres(t, dataDir)
	before := served.Load()
	for _, path := range []string{"/readyz", "/v1/status", "/v1/stations/S3/history", "/v1/verification"} {
		expect(t, server.get(path), 503)
	}
	expect(t, server.post(postRun, runTable(1, 1)), 503)
	if metrics := expect(t, server.get("/metrics"), 200); !strings.Contains(metrics, "fieldcast_database_up 0") {
		t.Error("the metrics do not show the outage")
	}
	eventually(t, "the load has gone on", func() bool { return served.Load() > before+200 || t.Failed() })

	resume()
	eventually(t, "the server is ready", func() bool { return server.get("/readyz").status == 200 })
	expect(t, server.post(postRun, runTable(1, 1)), 200)
	server.awaitLatest(1)
}

func TestANewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	_, err := s.do("status")
	must(t, err)
	db := s.connect()
	execute(t, db, "INSERT INTO fieldcast_migrations (version_id, is_applied) VALUES (9999, true)")
	for _, args := range [][]string{{"serve", "--addr=127.0.0.1:0"}, {"worker"}, {"backup", "backup.zip"}} {
		if output, err := s.do(args...); err == nil || !strings.Contains(output, "newer release") {
			t.Errorf("%s said %q, %v", args[0], output, err)
		}
	}
	if count(t, db, "river_job")+count(t, db, "river_queue") > 0 {
		t.Error("the database was written to")
	}
}
