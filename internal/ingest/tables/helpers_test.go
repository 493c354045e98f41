package tables_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// desk imports texts into a database of its own, and reads back what is stored.
type desk struct {
	testing.TB
	st *store.Store
}

func newDesk(tb testing.TB) desk { return desk{tb, storetest.New(tb)} }

// given is a file and the options that it is imported with.
type given struct {
	name, text string
	ingest.Options
	ingest.ValueOptions
	ingest.ForecastOptions
}

func (d desk) try(kind ingest.Kind, in given) (ingest.Report, error) {
	d.Helper()
	if in.name == "" {
		in.name = "file.csv"
	}
	if in.Model == "" && (kind == ingest.Forecasts || kind == ingest.Pairs) {
		in.Model = "m"
	}
	req, err := ingest.NewRequest(kind, in.Options, in.ValueOptions, in.ForecastOptions)
	if err != nil {
		return ingest.Report{}, err
	}
	req.Files = []ingest.File{{Name: in.name, Path: filepath.Join(d.TempDir(), "file")}}
	testenv.WriteFile(d, req.Files[0].Path, in.text)
	return ingest.Import(d.Context(), d.st, req)
}

func (d desk) must(kind ingest.Kind, in given) ingest.Report {
	d.Helper()
	report, err := d.try(kind, in)
	if err != nil {
		d.Fatalf("%.80q: %v", in.text, err)
	}
	return report
}

// refuses expects a fault of the input that names each of the causes, and stores nothing.
func (d desk) refuses(kind ingest.Kind, in given, causes ...string) {
	d.Helper()
	before := d.everything()
	_, err := d.try(kind, in)
	if !errors.As(err, new(*ingest.InputError)) {
		d.Errorf("%.100q: got %v, want %q", in.text, err, causes)
		return
	}
	d.holds(err.Error(), causes...)
	if after := d.everything(); after != before {
		d.Errorf("%.100q was refused, but left\n%s", in.text, after)
	}
}

func (d desk) holds(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func (d desk) warns(report ingest.Report, parts ...string) {
	d.Helper()
	d.holds(strings.Join(report.Warnings, "\n"), parts...)
}

func (d desk) query(sql string, args ...any) string {
	d.Helper()
	rows, _ := d.st.Pool().Query(d.Context(), sql, args...)
	lines, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		d.Fatal(err)
	}
	return strings.Join(lines, "\n")
}

func (d desk) stations() string {
	return d.query(`SELECT concat_ws(' ', id, nullif(name, ''), lat, lon, elevation, located_since::date) FROM stations ORDER BY id COLLATE "C"`)
}

func (d desk) observations() string {
	return d.query(`
		SELECT concat_ws(' ', id, to_char(time, 'YYYY-MM-DD HH24:MI'), variable, nullif(period_minutes, 0) / 60 || 'h', round(value::numeric, 2))
		FROM observations JOIN stations ON key = station_key ORDER BY id COLLATE "C", time, variable, period_minutes`)
}

func (d desk) forecasts() string {
	return d.query(`
		SELECT concat_ws(' ', s.id, to_char(run, 'YYYYMMDDHH24'), '+' || lead_minutes / 60, variable, nullif(period_minutes, 0) / 60 || 'h',
			(SELECT string_agg(name || '=' || round(value::numeric, 2), ' ' ORDER BY name COLLATE "C") FROM unnest(e.members, v.members) AS m (name, value) WHERE value <> 'NaN'))
		FROM ensembles e JOIN station_ensembles v ON e.id = ensemble_id JOIN stations s ON key = station_key
		ORDER BY s.id COLLATE "C", run, lead_minutes, variable`)
}

// versions is all that tells a published forecast that its inputs have changed.
func (d desk) versions() string {
	return d.query(`SELECT (SELECT count(*) FROM changes) || ' changes, versions ' || coalesce(sum(version), 0) FROM ensembles`)
}

func (d desk) everything() string {
	return fmt.Sprintln(d.stations(), d.observations(), d.forecasts(), d.versions(), d.query(`SELECT name FROM models`))
}

func (d desk) empty(tables ...string) {
	for _, table := range tables {
		d.query(`DELETE FROM ` + table)
	}
}

func (d desk) equal(what, got, want string) {
	d.Helper()
	if got != want {
		d.Errorf("%s: got\n%s\nwant\n%s", what, got, want)
	}
}
