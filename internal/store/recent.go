package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
)

// LiveDelay tells a live feed from an archive: data is live if it was first stored within
// this time of its own date.
const LiveDelay = 72 * time.Hour

// RecentLead is an ensemble, with what has become of it.
type RecentLead struct {
	Key
	Members int
	// Stations is counted only where it is compared, for a newest run that is not yet
	// complete and for the latest one. Elsewhere it is 0.
	Stations             int
	CreatedAt, UpdatedAt time.Time
	// PublishedAt is zero while there is no forecast, and Requested and Inputs are then empty.
	PublishedAt time.Time
	Requested   calib.Method
	Inputs      string
	Failure     string
	RunComplete bool
	// Held and Released are the gate's verdict on the run.
	Held     string
	Released bool
}

// RecentLeads lists, by model, variable, run and lead, each variable's latest run and those that
// start no more than span before its newest. Runs after horizon are listed, but not taken for the newest.
func (s *Store) RecentLeads(ctx context.Context, span time.Duration, horizon time.Time) ([]RecentLead, error) {
	rows, _ := s.db.Query(ctx, `
		WITH series AS MATERIALIZED (
			SELECT model, variable, coalesce(max(run) FILTER (WHERE run <= $2), $2) AS newest,
			       (SELECT max(run) FROM complete_runs c WHERE (c.model, c.variable) = (e.model, e.variable)) AS latest
			FROM ensembles e GROUP BY model, variable)
		SELECT model, variable, run, lead_minutes, cardinality(members),
		       CASE WHEN newest > latest AND run IN (newest, latest)
		            THEN (SELECT count(*) FROM station_ensembles WHERE ensemble_id = e.id) ELSE 0 END,
		       created_at, updated_at, f.published_at, coalesce(f.requested_method, ''), coalesce(f.inputs, ''),
		       coalesce(failure.reason, ''), completed_at IS NOT NULL, coalesce(verdict.held, ''), coalesce(verdict.released, false)
		FROM series JOIN ensembles e USING (model, variable)
		LEFT JOIN (SELECT * FROM forecasts WHERE superseded_at IS NULL) f USING (model, variable, run, lead_minutes)
		LEFT JOIN calibration_failures failure USING (model, variable, run, lead_minutes)
		LEFT JOIN complete_runs USING (model, variable, run)
		LEFT JOIN run_verdicts verdict USING (model, variable, run)
		WHERE run >= newest - $1::interval OR run = latest
		ORDER BY model, variable, run, lead_minutes`, span, horizon)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (l RecentLead, err error) {
		err = row.Scan(&l.Model, &l.Variable, &l.Run, fromMinutes{&l.Lead}, &l.Members, &l.Stations, &l.CreatedAt, &l.UpdatedAt,
			zeroIfNull{&l.PublishedAt}, &l.Requested, &l.Inputs, &l.Failure, &l.RunComplete, &l.Held, &l.Released)
		return l, err
	})
}

// DailyRefreshes returns when each model that has had one was last given its daily refresh.
func (s *Store) DailyRefreshes(ctx context.Context) (map[string]time.Time, error) {
	var model string
	var at time.Time
	refreshes := map[string]time.Time{}
	rows, _ := s.db.Query(ctx, `SELECT model, refreshed_at FROM daily_refreshes`)
	_, err := pgx.ForEachRow(rows, []any{&model, &at}, func() error {
		refreshes[model] = at
		return nil
	})
	return refreshes, err
}

// RecordDailyRefresh notes that a model's refresh has been queued.
func (s *Store) RecordDailyRefresh(ctx context.Context, model string, at time.Time) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO daily_refreshes VALUES ($1, $2) ON CONFLICT (model) DO UPDATE SET refreshed_at = $2`, model, at)
	return err
}
