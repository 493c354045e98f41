package store

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// UpdateSums adds up the scores of updates, beside those of the forecasts that they revised.
type UpdateSums struct {
	HoursAhead, Cases         int
	CRPS, BaseCRPS, Covered81 float64
}

// DueUpdates lists a model's updates, replaced ones too, around whose valid time observations have
// come or changed since they were scored.
func (s *Store) DueUpdates(ctx context.Context, model Model) ([]DueVerification, error) {
	rows, _ := s.db.Query(ctx, `
		WITH updates AS (SELECT id, run + lead_minutes * interval '1 minute' AS valid FROM forecasts WHERE model = $1 AND base_id IS NOT NULL),
		digests AS MATERIALIZED (
			SELECT valid, (SELECT `+changesDigest+` FROM changes
			               WHERE kind = 'observations' AND last_time >= valid - $2::interval AND first_time <= valid + $2::interval
			               HAVING count(*) > 0) AS observations
			FROM (SELECT DISTINCT valid FROM updates) times)
		SELECT id, digests.observations FROM updates JOIN digests USING (valid) LEFT JOIN update_scores ON forecast_id = id
		WHERE digests.observations IS NOT NULL AND update_scores.observations IS DISTINCT FROM digests.observations`,
		model.Name, model.Settings.Tolerance())
	return pgx.CollectRows(rows, scanDue)
}

// SaveUpdateScores replaces the scores of an update, unless it has been deleted meanwhile.
func (s *Store) SaveUpdateScores(ctx context.Context, due DueVerification, sums UpdateSums) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO update_scores (forecast_id, model, variable, run, lead_minutes, valid, issued, observations, cases, crps, base_crps, covered81)
		SELECT id, model, variable, run, lead_minutes, run + lead_minutes * interval '1 minute', issued, $2, $3, $4, $5, $6
		FROM forecasts WHERE id = $1
		ON CONFLICT (forecast_id) DO UPDATE SET observations = $2, cases = $3, crps = $4, base_crps = $5, covered81 = $6`,
		due.ForecastID, due.observations, sums.Cases, sums.CRPS, sums.BaseCRPS, sums.Covered81)
	return err
}

// UpdateScores sums the selected updates by the hours, rounded up, from their issue to their valid time.
func (s *Store) UpdateScores(ctx context.Context, query VerificationQuery) ([]UpdateSums, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT ceil(extract(epoch FROM valid - issued) / 3600)::integer AS ahead, sum(cases), sum(crps), sum(base_crps), sum(covered81)
		FROM update_scores WHERE cases > 0 AND `+whereVerified+` GROUP BY ahead ORDER BY ahead`, query.args()...)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[UpdateSums])
}
