package systemtest

import (
	"archive/zip"
	"encoding/json"
	"io"
	"io/fs"
	"path/filepath"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const firstRelease = "testdata/v1"

func TestTheFirstReleaseUpgradesAndGainsTheNewProducts(t *testing.T) {
	t.Parallel()
	inPlace, restored := newSite(t, pgtest.URL(t)), newSite(t, pgtest.URL(t))
	inPlace.fillAsFirstRelease()
	backup := filepath.Join(t.TempDir(), "backup.zip")
	inPlace.succeed("backup", backup)
	if count(t, inPlace.connect(), "fieldcast_migrations WHERE version_id > 6") > 0 {
		t.Fatal("the database was migrated before the upgrade")
	}
	restored.succeed("restore", backup)

	for _, s := range []*site{inPlace, restored} {
		server := s.serve("--no-worker")
		server.givesAnswersOf(firstRelease, "")
		s.start("worker")
		for _, product := range []string{"temperature&lead=21", "temperature_min", "temperature_max"} {
			eventually(t, product+" is published", func() bool {
				var answer api.Quantiles
				_ = json.Unmarshal([]byte(server.get(quantilesURL+"&model=table&variable="+product).body), &answer)
				return answer.Run.Equal(run(0)) && answer.Calibrated
			})
		}
		// An hour that is not fitted would be answered too, by interpolation. These are 7, and 9 to 45 by 6, and 31.
		db := s.connect()
		eventually(t, "the hours are fitted", func() bool {
			return count(t, db, "forecasts WHERE model = 'table' AND variable = 'temperature' AND derived AND calibrated AND superseded_at IS NULL") == 9
		})
		server.givesAnswersOf(firstRelease, "run=2010062") // the runs before the latest are left alone
	}
}

// fillAsFirstRelease leaves that release's schema and rows. Its record has one lead and one report
// a day, from which nothing can be derived, so the model "table" gets more of both.
func (s *site) fillAsFirstRelease() {
	t := s.t
	archive, err := zip.OpenReader(filepath.Join(firstRelease, "backup.zip"))
	must(t, err)
	defer archive.Close()
	var contents store.Contents
	manifest, err := fs.ReadFile(archive, "manifest.json")
	must(t, err)
	must(t, json.Unmarshal(manifest, &contents))
	must(t, store.Restore(t.Context(), s.url, contents, func(table string) (io.ReadCloser, error) { return archive.Open("tables/" + table + ".copy") }))

	db := s.connect()
	for i, at := range testweather.Usual.Sites {
		times := reportTimes(run(-14), run(0))
		values := make([]float64, len(times))
		for k, valid := range times {
			values[k] = testweather.Usual.Observed(weather.Temperature, at, valid)
		}
		execute(t, db, `
			INSERT INTO observations (variable, station_key, time, value)
			SELECT 'temperature', key, unnest($2::timestamptz[]), unnest($3::real[]) FROM stations WHERE id = 'S' || $1::int
			ON CONFLICT DO NOTHING`, i, times, values)
	}
	for _, start := range testweather.Every(day, run(-14), run(0)) {
		for _, lead := range []int{6, 12, 18, 30, 36, 42, 48} {
			var members []float64
			for _, at := range testweather.Usual.Sites {
				for m := range testweather.Members {
					members = append(members, testweather.Usual.Member(weather.Temperature, at, start.Add(time.Duration(lead)*time.Hour), m))
				}
			}
			execute(t, db, `
				WITH added AS (
					INSERT INTO ensembles (model, variable, run, lead_minutes, members)
					SELECT model, variable, run, 60 * $2::int, members FROM ensembles
					WHERE (model, variable, run, lead_minutes) = ('table', 'temperature', $1, 1440) RETURNING id, cardinality(members) AS n)
				INSERT INTO station_ensembles
				SELECT added.id, key, ($3::real[])[i * n + 1 : i * n + n] FROM added, stations, cast(substr(stations.id, 2) AS int) AS i`,
				start, lead, members)
		}
	}
}
