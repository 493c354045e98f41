package systemtest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

// keepLedger has the database note every publication from a run on, where retention cannot reach.
func (s *soak) keepLedger(first time.Time) {
	execute(s.t, s.db, fmt.Sprintf(`
		CREATE TABLE soak.published AS SELECT model, variable, run, lead_minutes, revision, raster_version, inputs, base_id, issued, '' AS state FROM forecasts;
		CREATE FUNCTION soak.note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			INSERT INTO soak.published VALUES (NEW.model, NEW.variable, NEW.run, NEW.lead_minutes, NEW.revision, NEW.raster_version,
				NEW.inputs, NEW.base_id, NEW.issued, md5(NEW.state));
			RETURN NULL;
		END $$;
		CREATE TRIGGER note AFTER INSERT ON forecasts FOR EACH ROW WHEN (NEW.run >= '%s') EXECUTE FUNCTION soak.note()`, first.Format(time.RFC3339)))
}

// checkPublishedOnce allows a second fit only for a new terrain, or when more of a blend's parts have come.
func (s *soak) checkPublishedOnce(days int) {
	const key = "model, variable, run, lead_minutes"
	if n := count(s.t, s.db, "(SELECT DISTINCT "+key+" FROM soak.published) keys"); n != days*productsOfRun {
		s.t.Errorf("%d forecasts were published, want %d", n, days*productsOfRun)
	}
	for fault, groups := range map[string]string{
		"fitted twice":             "WHERE base_id IS NULL GROUP BY " + key + ", raster_version, CASE model WHEN 'blend' THEN inputs END HAVING count(*) > 1",
		"updated alike twice":      "WHERE base_id IS NOT NULL GROUP BY " + key + ", base_id, state HAVING count(*) > 1",
		"issued twice in one hour": "WHERE base_id IS NOT NULL GROUP BY " + key + ", base_id, date_trunc('hour', issued) HAVING count(DISTINCT issued) > 1",
		"numbered wrongly":         "GROUP BY " + key + " HAVING max(revision) <> count(*) OR count(DISTINCT revision) <> count(*)",
	} {
		rows, _ := s.db.Query(s.t.Context(), "SELECT concat_ws(' ', "+key+", array_agg(revision || ':' || left(state, 4))) FROM soak.published "+groups)
		found, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if must(s.t, err); len(found) > 0 {
			s.t.Errorf("%d forecasts were %s, such as %q", len(found), fault, found[:min(5, len(found))])
		}
	}
}

// checkNothingLost looks for all that was delivered by the dth day, and that retention must still keep.
func (s *soak) checkNothingLost(first time.Time, d int) {
	since := func(keepDays int) (time.Time, int) {
		days := min(d+1, keepDays)
		return first.AddDate(0, 0, d+1-days), days
	}
	history, runs := since(keepHistoryDays)
	served, servedRuns := since(keepForecastDays + 1)
	for _, kept := range []struct {
		rows string
		from time.Time
		want int
	}{
		{"observations WHERE time >= $1", history, len(reportTimes(history, s.observedTo)) * testweather.StationCount},
		{"ensembles JOIN station_ensembles ON ensemble_id = id WHERE run >= $1 AND version = 1", history, runs * 2 * len(sixHourly) * testweather.StationCount},
		{"forecasts WHERE run >= $1 AND superseded_at IS NULL AND raster_version IN (SELECT version FROM raster_pieces)", served, servedRuns * productsOfRun},
	} {
		if n := count(s.t, s.db, kept.rows, kept.from); n != kept.want {
			s.t.Fatalf("on day %d there are %d %s, want %d", d, n, kept.rows, kept.want)
		}
	}
}

// level holds measurements by name, each of which should stop growing.
type level map[string]float64

func (s *soak) measure(d int) level {
	execute(s.t, s.db, "VACUUM ANALYZE") // in place of autovacuum, which goes by the real clock
	now := level{}
	rows, _ := s.db.Query(s.t.Context(), "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	must(s.t, err)
	for _, table := range tables {
		now["rows of "+table] = float64(count(s.t, s.db, table))
	}
	var disk float64
	must(s.t, s.db.QueryRow(s.t.Context(), "SELECT pg_database_size(current_database()) - pg_total_relation_size('soak.published')").Scan(&disk))
	now["kB of the database"] = disk / 1e3
	for name, p := range map[string]*process{"server": s.server, "worker": s.workers[0]} {
		var metrics string
		eventually(s.t, "the metrics are served", func() bool {
			metrics = p.awaitURL().get("/metrics").body
			return metric(metrics, "go_goroutines") > 0
		})
		now["kB resident in the "+name] = metric(metrics, "process_resident_memory_bytes") / 1e3
		now["kB of heap goal in the "+name] = metric(metrics, "go_memstats_next_gc_bytes") / 1e3
		now["goroutines in the "+name] = metric(metrics, "go_goroutines")
		now["open files in the "+name] = metric(metrics, "process_open_fds")
	}
	s.t.Logf("day %d: database %.0f kB, server %.0f kB, worker %.0f kB, %d kills", d,
		now["kB of the database"], now["kB resident in the server"], now["kB resident in the worker"], s.kills)
	return now
}

func metric(metrics, name string) (value float64) {
	if match := regexp.MustCompile(`(?m)^` + name + ` (\S+)`).FindStringSubmatch(metrics); match != nil {
		value, _ = strconv.ParseFloat(match[1], 64)
	}
	return value
}

// checkLevelling compares the medians of the last two quarters of weekly levels. Whatever grows
// steadily from the start gains 40% between them.
func checkLevelling(t *testing.T, weeks []level) {
	const leastWeeks, mostGrowth = 24, 1.2
	if len(weeks) < leastWeeks {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(weeks[0])) {
		var medians [4]float64
		for q := range medians {
			var values []float64
			for _, week := range weeks[q*len(weeks)/4 : (q+1)*len(weeks)/4] {
				values = append(values, week[name])
			}
			medians[q] = slices.Sorted(slices.Values(values))[len(values)/2]
		}
		t.Logf("%-36s %8.0f", name, medians)
		if medians[3] > mostGrowth*max(medians[1], medians[2])+2 {
			t.Errorf("the %s do not level off", name)
		}
	}
}
