package systemtest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var (
	soakDays = flag.Int("soak-days", 4, "the `number` of days that TestSoak simulates")
	soakSeed = flag.Uint64("soak-seed", 1, "the `seed` of the moments at which TestSoak kills")
)

const (
	// Retention is short, so that a year sees it at work for most of the time.
	windowDays, keepForecastDays, keepHistoryDays = 12, 1, 20
	// terrainEvery is the days between two terrains, and the period of all that is stored.
	terrainEvery = 28
	// productsOfRun counts three models' leads, one hour between them, and the day's low and high.
	productsOfRun = 3 * (4 + 1 + 2)
)

// soak is a site that lives through days of simulated time. Each day a server offers a gridded run,
// a table arrives in a watched folder, observations are posted twice, and a worker is killed.
type soak struct {
	*site
	db      *pgx.Conn
	server  *process
	folder  string
	offered sync.Map

	config   string
	workers  [2]*process
	random   *rand.Rand
	nextKill time.Time
	// spared is how many workers are no longer killed.
	spared, kills, reclaims int

	now, observedTo time.Time
}

// scripts/soak.sh runs this for a year.
func TestSoak(t *testing.T) {
	t.Parallel()
	// Ahead of the real clock, by which the job queue goes.
	first := time.Now().UTC().Truncate(day).Add(2 * day)
	s := newSoak(t, first)
	var levels []level
	took := time.Second
	for d := range *soakDays {
		if d == *soakDays/2 && d > terrainEvery {
			s.spared = 1 // only a process that lives long can show a leak
		}
		// One kill a day, at any moment of the real time that the last day took.
		began := time.Now()
		s.nextKill = began.Add(time.Duration(s.random.Float64() * float64(took)))
		s.live(first.AddDate(0, 0, d), d)
		took = time.Since(began)
		s.checkNothingLost(first, d)
		if d%7 == 6 {
			levels = append(levels, s.measure(d+1))
		}
	}
	s.checkPublishedOnce(*soakDays)
	for _, p := range append(s.workers[:], s.server) {
		s.retire(p.awaitURL(), syscall.SIGTERM)
	}
	t.Logf("%d days: %d kills, %d of which left jobs to take back; %d fits and %d updates were published", *soakDays, s.kills, s.reclaims,
		count(t, s.db, "soak.published WHERE base_id IS NULL"), count(t, s.db, "soak.published WHERE base_id IS NOT NULL"))
	checkLevelling(t, levels)
}

func newSoak(t *testing.T, first time.Time) *soak {
	s := &soak{site: newSite(t, pgtest.URL(t)), folder: t.TempDir(), random: rand.New(rand.NewPCG(*soakSeed, 0))}
	// The database's now() must move with the program's clock. It is found first, since the path names pg_catalog last.
	execute(t, s.connect(), `
		CREATE SCHEMA soak;
		CREATE TABLE soak.clock AS SELECT interval '0' AS ahead;
		CREATE FUNCTION soak.now() RETURNS timestamptz STABLE LANGUAGE sql AS 'SELECT pg_catalog.now() + ahead FROM soak.clock';
		DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, soak, pg_catalog', current_database()); END $$`)
	s.db = s.connect()
	s.moveTo(first)

	s.succeed("import", "stations", writeFile(t, "stations.csv", testweather.Stations()))
	s.succeed("import", "terrain", writeRaster(t, testweather.Elevation))
	s.observedTo = first
	s.importObservations(weather.Temperature, reportTimes(first.Add(-windowDays*day), first))
	s.importTable("table", weather.Temperature, first.Add(-windowDays*day), first.Add(-day), sixHourly...)
	s.importGrids("grid", first.Add(-windowDays*day), first.Add(-day), sixHourly...)
	s.succeed("model", "blend", "blend", "--of=grid,table")
	for _, model := range []string{"grid", "table", "blend"} {
		s.succeed("model", "set", model, "--timezone=UTC", "--hourly-to=7", fmt.Sprint("--window=", windowDays))
	}
	s.keepLedger(first)

	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if file, found := s.offered.Load(r.URL.Path); found {
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(file.(string)))
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(provider.Close)
	s.config = writeFile(t, "fieldcast.toml", fmt.Sprintf(`
		region = [9, 47, 12, 49]
		[[source]]
		type = "url"
		name = "grid"
		url = "%s/{YYYYMMDDHH}-{lead}.nc"
		leads = [6, 12, 18, 24]
		keeps = "20h"
		poll = "10s"
		requests_per_second = 1000
		[[source]]
		type = "folder"
		model = "table"
		path = %q
		poll = "50ms"
		settle = "10ms"
		options = { variable = "temperature" }`, provider.URL, s.folder))
	s.server = s.serve("--no-worker", "--cache=2MB", "--tile-cache=2MB")
	for i := range s.workers {
		s.startWorker(i)
	}
	return s
}

func (s *soak) startWorker(i int) {
	cmd := command(s.t, installed, append(s.env(), "XDG_CACHE_HOME="+s.clockDir), "worker", "--jobs=2", "--refresh-at=10:00", "--config", s.config, "--metrics-addr=127.0.0.1:0",
		fmt.Sprint("--keep-forecasts=", keepForecastDays), fmt.Sprint("--keep-history=", keepHistoryDays), fmt.Sprint("--keep-observations=", keepHistoryDays))
	s.workers[i] = launch(s.t, cmd)
}

// retire ends a process, which must have been running and have had nothing to complain of.
func (s *soak) retire(p *process, signal syscall.Signal) {
	p.stop(signal)
	s.reclaims += strings.Count(p.log(), "took back the jobs")
	for line := range strings.Lines(p.log()) {
		if strings.Contains(line, "level=ERROR") || strings.Contains(line, "planning failed") {
			s.t.Errorf("at %v: %s", s.now, line)
		}
	}
	p.output.Reset()
}

func (s *soak) moveTo(now time.Time) {
	s.now = now
	ahead := time.Until(now)
	execute(s.t, s.db, "UPDATE soak.clock SET ahead = make_interval(secs => $1)", ahead.Seconds())
	s.setClock(ahead)
}

// await lets the clock run fast, and kills a worker when the time has come.
func (s *soak) await(what string, ok func() bool) {
	s.t.Helper()
	eventually(s.t, fmt.Sprintf("%s, from %v", what, s.now), func() bool {
		if !s.nextKill.IsZero() && time.Now().After(s.nextKill) {
			victim := s.spared + s.random.IntN(len(s.workers)-s.spared)
			s.retire(s.workers[victim], syscall.SIGKILL)
			s.startWorker(victim)
			s.kills, s.nextKill = s.kills+1, time.Time{}
		}
		s.moveTo(s.now.Add(time.Second))
		return ok()
	})
}

// observe moves the clock, and posts what was reported meanwhile.
func (s *soak) observe(until time.Time) {
	s.moveTo(until.Add(time.Minute))
	table := testweather.Usual.Observations(weather.Temperature, reportTimes(s.observedTo.Add(time.Hour), until))
	expect(s.t, s.server.post("/v1/observations", table), 200)
	s.observedTo = until
}

// live goes through the day of one run, the dth.
func (s *soak) live(start time.Time, d int) {
	t, name := s.t, store.FormatRun(start)
	if d%terrainEvery == 1 {
		s.succeed("import", "terrain", writeRaster(t, func(at geostat.LatLon) float64 { return testweather.Elevation(at) + float64(d) }))
	}
	// River deletes finished jobs after a day of the real clock.
	execute(t, s.db, "UPDATE river_job SET finalized_at = finalized_at - interval '1 day' WHERE finalized_at > pg_catalog.now() - interval '1 day'")
	s.observe(start.Add(7 * time.Hour))
	s.offered.Clear()
	for _, lead := range sixHourly {
		s.offered.Store(fmt.Sprintf("/%s-%d.nc", name, lead), griddedRun(t, start, lead))
	}
	table := testweather.Forecasts(weather.Temperature, start, start, testweather.Members, sixHourly...)
	must(t, os.Rename(writeFile(t, "run.csv", table), filepath.Join(s.folder, name+".csv")))

	awaitIssue := func() {
		s.await("every model is issued with the newest observations", func() bool {
			return count(t, s.db, "(SELECT DISTINCT model FROM forecasts WHERE run = $1 AND superseded_at IS NULL AND issued >= $2) issued", start, s.observedTo) == 3
		})
	}
	s.await("every product is published, and the blend has both parts", func() bool {
		return count(t, s.db, "forecasts WHERE run = $1 AND superseded_at IS NULL AND calibrated AND warnings::text !~ 'without'", start) == productsOfRun
	})
	awaitIssue()
	s.observe(start.Add(12 * time.Hour))
	awaitIssue()
	s.await("the server answers from the run", func() bool {
		return strings.Contains(s.server.get(quantilesURL+"&model=blend").body, `"run":"`+start.Format(time.RFC3339))
	})
	for _, path := range []string{"/v1/forecast?lat=48&lon=10.5&model=table", "/v1/tiles/grid/temperature/latest/24/mean/6/33/22.png"} {
		expect(t, s.server.get(path), 200)
	}
	s.await("the daily refresh is over", func() bool {
		return count(t, s.db, "daily_refreshes WHERE refreshed_at < $1", start.Add(10*time.Hour))+count(t, s.db, "river_job WHERE finalized_at IS NULL") == 0
	})
	rested := s.now
	s.moveTo(rested.Add(time.Hour + time.Minute))
	s.await("retention has run", func() bool {
		return count(t, s.db, "river_job WHERE kind = 'retain' AND state = 'completed' AND attempted_at > $1", rested) > 0
	})
	if d%terrainEvery == keepForecastDays+2 && count(t, s.db, "raster_pieces WHERE version < (SELECT max(version) FROM rasters)") > 0 {
		t.Errorf("on day %d the replaced terrain is still there", d)
	}
}
