package demo

import (
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// BenchmarkDerived publishes the hours and days of a simulated run of temperature at 500 stations,
// and then issues them again every hour for a day. Times are this process's CPU time.
func BenchmarkDerived(b *testing.B) {
	b.Run("2km", func(b *testing.B) { benchmarkDerived(b, 421, 461) })
	b.Run("25km", func(b *testing.B) { benchmarkDerived(b, 41, 39) })
}

func benchmarkDerived(b *testing.B, columns, rows int) {
	const variable = weather.Temperature
	run := time.Date(2025, 1, 15, 0, 0, 0, 0, time.UTC)
	world := Germany(run.Add(23 * time.Hour))
	world.Columns, world.Rows = columns, rows
	world.LastLead = 2 * day
	world.Leads = world.allLeads(variable)
	st, ctx := imported(b, world, time.Hour, variable), b.Context()
	bytesOf := func(query string) (size float64) {
		b.Helper()
		must(b, st.Pool().QueryRow(ctx, `SELECT coalesce(sum(size), 0) FROM (`+query+`) sizes (size)`).Scan(&size))
		return size
	}
	const (
		ofRun     = ` (SELECT id FROM ensembles WHERE run = (SELECT max(run) FROM ensembles))`
		ensembles = `SELECT pg_column_size(data) FROM grid_fields WHERE id IN (SELECT field_id FROM ensemble_fields WHERE ensemble_id IN` + ofRun + `)
			UNION ALL SELECT pg_column_size(s.*) FROM station_ensembles s WHERE ensemble_id IN` + ofRun
		forecasts = `SELECT pg_column_size(state) + pg_column_size(fit) + pg_column_size(ranges) + 300 FROM forecasts`
		all       = forecasts + ` UNION ALL SELECT pg_column_size(data) FROM grid_fields UNION ALL SELECT pg_column_size(f.*) FROM forecast_fields f`
	)
	must(b, world.publishLatest(ctx, st, variable))
	_, derived, err := publish.Selection{}.Stages(ctx, st)
	must(b, err)
	for b.Loop() {
		before, began := bytesOf(all), testenv.CPUTime()
		must(b, publish.All(ctx, st, derived, publish.Options{}, func(_ store.Key, _ publish.Result, err error) { must(b, err) }))
		fitting := (testenv.CPUTime() - began).Seconds() / float64(len(derived))
		b.ReportMetric((bytesOf(all)-before)/1e6, "derived-MB")
		b.ReportMetric((bytesOf(all)-before)/bytesOf(ensembles), "derived/ensembles-disk")

		before, began = bytesOf(forecasts), testenv.CPUTime()
		updated := 0
		for hour := 1; hour <= 23; hour++ {
			key := store.Key{Model: Model, Variable: variable, Run: run}
			updates, err := publish.Issue(ctx, st, key, run.Add(time.Duration(hour)*time.Hour), publish.IssueOptions{})
			must(b, err)
			updated += len(updates)
		}
		b.ReportMetric(1000*fitting, "fit-ms")
		b.ReportMetric(float64(updated), "updates")
		b.ReportMetric((testenv.CPUTime()-began).Seconds()/float64(updated)/fitting, "update/fit-time")
		b.ReportMetric(bytesOf(forecasts)/before-1, "updates/forecasts-disk")
	}
}
