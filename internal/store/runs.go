package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// LeadState tells how far one lead of one run has come.
type LeadState struct {
	Key
	// HasEnsemble is false once retention has taken a published forecast's ensemble.
	HasEnsemble bool
	// ForecastID is the current revision's, and 0 while none is published.
	ForecastID  int64
	Revision    int
	Method      calib.Method
	Calibrated  bool
	PublishedAt time.Time
	// Period ends at the valid time, and is 0 for an instant.
	Period time.Duration
	// Issued, Derived and Date are the forecast's.
	Issued  time.Time
	Derived bool
	Date    string
	// Extent and Ranges are the forecast's, as JSON: most are never looked at.
	Extent, Ranges []byte
	// Failure is why the last attempt to publish failed, if it did.
	Failure string
	// RunComplete is true once the run has been marked so.
	RunComplete bool
	// Held is why the gate holds the run back, if it does.
	Held string
}

// LeadStates lists every lead that has an ensemble or a forecast, by model, variable, run and lead.
func (s *Store) LeadStates(ctx context.Context) ([]LeadState, error) {
	rows, _ := s.db.Query(ctx, leadStatesWhere(`true`))
	return pgx.CollectRows(rows, scanLeadState)
}

var leadsOfOneRun = leadStatesWhere(`model = $1 AND variable = $2 AND run = $3`)

// leadStatesWhere returns the query for the leads of some runs. Each table that it reads needs the
// trigger that fills touched_runs.
func leadStatesWhere(runs string) string {
	of := func(table string) string { return `(SELECT * FROM ` + table + ` WHERE ` + runs + `)` }
	return `
		SELECT model, variable, run, lead_minutes, e.id IS NOT NULL, coalesce(f.id, 0), coalesce(f.revision, 0),
		       coalesce(f.method, ''), coalesce(f.calibrated, false), f.published_at, f.extent, f.ranges,
		       coalesce(failure.reason, ''), complete.completed_at IS NOT NULL, coalesce(f.period_minutes, e.period_minutes),
		       coalesce(f.issued, run), coalesce(f.derived, false), coalesce(f.local_date, ''), coalesce(verdict.held, '')
		FROM ` + of("ensembles") + ` e
		FULL JOIN (SELECT * FROM forecasts WHERE superseded_at IS NULL AND ` + runs + `) f USING (model, variable, run, lead_minutes)
		LEFT JOIN ` + of("calibration_failures") + ` failure USING (model, variable, run, lead_minutes)
		LEFT JOIN ` + of("complete_runs") + ` complete USING (model, variable, run)
		LEFT JOIN ` + of("run_verdicts") + ` verdict USING (model, variable, run)
		ORDER BY model, variable, run, lead_minutes`
}

func scanLeadState(row pgx.CollectableRow) (lead LeadState, err error) {
	err = row.Scan(&lead.Model, &lead.Variable, &lead.Run, fromMinutes{&lead.Lead}, &lead.HasEnsemble, &lead.ForecastID,
		&lead.Revision, &lead.Method, &lead.Calibrated, zeroIfNull{&lead.PublishedAt}, &lead.Extent, &lead.Ranges,
		&lead.Failure, &lead.RunComplete, fromMinutes{&lead.Period}, &lead.Issued, &lead.Derived, &lead.Date, &lead.Held)
	return lead, err
}

// CompleteRun marks a run complete, so that it can be "latest", provided that some lead is
// published and each of the others is published or has failed. It reports whether the run is complete.
func (s *Store) CompleteRun(ctx context.Context, model string, variable weather.Variable, run time.Time) (complete bool, err error) {
	const whereRun = `model = $1 AND variable = $2 AND run = $3`
	err = s.db.QueryRow(ctx, `
		WITH marked AS (
			INSERT INTO complete_runs (model, variable, run) SELECT $1, $2, $3
			WHERE EXISTS (SELECT FROM forecasts WHERE `+whereRun+`) AND NOT EXISTS (
				SELECT lead_minutes FROM ensembles WHERE `+whereRun+`
				EXCEPT SELECT lead_minutes FROM forecasts WHERE `+whereRun+`
				EXCEPT SELECT lead_minutes FROM calibration_failures WHERE `+whereRun+`)
			ON CONFLICT DO NOTHING RETURNING run)
		SELECT EXISTS (SELECT FROM marked) OR EXISTS (SELECT FROM complete_runs WHERE `+whereRun+`)`,
		model, variable, run).Scan(&complete)
	return complete, err
}

// RecordFailure keeps the reason why a forecast could not be published.
func (s *Store) RecordFailure(ctx context.Context, key Key, reason string) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO calibration_failures (model, variable, run, lead_minutes, reason) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (model, variable, run, lead_minutes) DO UPDATE SET reason = $5, failed_at = now()`, key.args(reason)...)
	return err
}

// ClearFailure forgets a failure once the forecast is published.
func (s *Store) ClearFailure(ctx context.Context, key Key) error {
	_, err := s.db.Exec(ctx, `DELETE FROM calibration_failures WHERE `+whereKey, key.args()...)
	return err
}
