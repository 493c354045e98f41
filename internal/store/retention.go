package store

import (
	"context"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// expiredRuns selects the live runs of the first of the variables $2 that start before $4, and whose every lead was valid before $3.
const expiredRuns = `
	SELECT run FROM ensembles WHERE model = $1 AND variable = ($2::text[])[1] AND run < $4 GROUP BY run
	HAVING min(created_at) <= run + $5::interval AND run + max(lead_minutes) * interval '1 minute' < $3`

// ReleaseExpiredGrids leaves the runs that DeleteExpiredForecasts selects with their values at the
// stations only. DeleteUnusedGridFields then frees the space.
func (s *Store) ReleaseExpiredGrids(ctx context.Context, model string, variables []weather.Variable, cutoff, keepFrom time.Time) error {
	_, err := s.db.Exec(ctx, `
		DELETE FROM ensemble_fields USING ensembles
		WHERE id = ensemble_id AND model = $1 AND variable = ANY($2) AND run IN (`+expiredRuns+`)`,
		model, variables, cutoff, keepFrom, LiveDelay)
	return err
}

// DeleteExpiredForecasts deletes the forecasts of a variable's live runs that start before keepFrom and
// whose every lead was valid before cutoff. Those of the further variables and of the model's blends go too.
func (s *Store) DeleteExpiredForecasts(ctx context.Context, model string, variables []weather.Variable, cutoff, keepFrom time.Time) (int64, error) {
	return s.deleteExpiredRuns(ctx, model, variables, cutoff, keepFrom, "forecasts", "calibration_failures", "complete_runs")
}

// DeleteExpiredHistory is DeleteExpiredForecasts for ensembles, with all that was made from them.
func (s *Store) DeleteExpiredHistory(ctx context.Context, model string, variables []weather.Variable, cutoff, keepFrom time.Time) (int64, error) {
	return s.deleteExpiredRuns(ctx, model, variables, cutoff, keepFrom, "ensembles", "forecasts", "calibration_failures", "complete_runs", "verifications", "update_scores", "run_verdicts")
}

// deleteExpiredRuns returns the number of rows that it took from the first table.
func (s *Store) deleteExpiredRuns(ctx context.Context, model string, variables []weather.Variable, cutoff, keepFrom time.Time, tables ...string) (deleted int64, err error) {
	var runs []time.Time
	err = s.db.QueryRow(ctx, `SELECT array_agg(run) FROM (`+expiredRuns+`) expired`, model, variables, cutoff, keepFrom, LiveDelay).Scan(&runs)
	if err != nil || len(runs) == 0 {
		return 0, err
	}
	err = s.InTx(ctx, func(tx *Store) error {
		for i, table := range tables {
			result, err := tx.db.Exec(ctx, `DELETE FROM `+table+` WHERE variable = ANY($2) AND run = ANY($3)
				AND model IN (SELECT name FROM models WHERE name = $1 OR settings -> 'blend_of' ? $1)`, model, variables, runs)
			if err != nil {
				return err
			}
			if i == 0 {
				deleted = result.RowsAffected()
			}
		}
		return nil
	})
	return deleted, err
}

// DeleteExpiredObservations deletes a variable's observations from before cutoff, with their flags,
// except at times that an archive covers: one of observations, or one of runs with their windows.
func (s *Store) DeleteExpiredObservations(ctx context.Context, variable weather.Variable, cutoff time.Time, window time.Duration) (deleted int64, err error) {
	err = s.db.QueryRow(ctx, `
		WITH archives AS (
			SELECT coalesce(range_agg(span), '{}') AS spans FROM (
				SELECT tstzrange(first_time, least(last_time, recorded_at - $4::interval), '[]') FROM changes
				WHERE kind = 'observations' AND variable = $1 AND first_time < recorded_at - $4::interval
				UNION ALL
				SELECT tstzrange(run - $3::interval, run + lead_minutes * interval '1 minute' + interval '6 hours', '[]') FROM ensembles
				WHERE variable = $1 AND created_at > run + $4::interval) AS archive (span)),
		gone AS (
			DELETE FROM observations WHERE variable = $1 AND time < $2 AND NOT time <@ (SELECT spans FROM archives) RETURNING 1),
		flags AS (
			DELETE FROM observation_flags WHERE variable = $1 AND time < $2 AND NOT time <@ (SELECT spans FROM archives))
		SELECT count(*) FROM gone`, variable, cutoff, window, LiveDelay).Scan(&deleted)
	return deleted, err
}

// DeleteLeftovers deletes revisions that were replaced over a day before now, and requests that
// were made over a week before and are done.
func (s *Store) DeleteLeftovers(ctx context.Context, now time.Time) error {
	_, err := s.db.Exec(ctx, `
		WITH revisions AS (DELETE FROM forecasts f WHERE superseded_at < $1::timestamptz - interval '1 day'
			AND NOT EXISTS (SELECT FROM forecasts WHERE base_id = f.id))
		DELETE FROM calibration_requests WHERE created_at < $1::timestamptz - interval '7 days'
			AND NOT EXISTS (SELECT FROM requested_leads WHERE request_id = id AND state = 'waiting')`, now)
	return err
}
