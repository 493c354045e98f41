package store

import (
	"context"
	"time"
)

// changesDigest is an aggregate over rows of changes that differs when they gain one, and stays
// the same when they are compacted.
const changesDigest = `coalesce(sum(1 + absorbed), 0) || ' ' || coalesce(sum(id + absorbed_ids), 0)`

// CompactChanges merges the records of changes that are over a day older than now, as far as that
// alters no Version, no archive's span, and no fingerprint or score of a stored forecast.
func (s *Store) CompactChanges(ctx context.Context, now time.Time) error {
	const day = 24 * time.Hour
	return s.InTx(ctx, func(tx *Store) error {
		if err := tx.Lock(ctx, "compact changes"); err != nil {
			return err
		}
		models, err := tx.Models(ctx)
		if err != nil {
			return err
		}
		var window time.Duration
		for _, model := range models {
			window = max(window, model.Settings.Window()+model.Settings.Tolerance())
		}
		// A derived forecast looks back by the longest lead as well, and any may look a little ahead.
		const longestLead, margin = 16 * day, 3 * day
		if err := tx.mergeChanges(ctx, now.Add(-day), window+longestLead+margin, margin); err != nil {
			return err
		}
		return tx.forgetTouchedRuns(ctx, now.Add(-day))
	})
}

// mergeChanges keeps the newest of each set of equal rows. A change to observations first loses
// its times, unless it is an archive's or lies between back before some forecast's run and ahead
// after its valid time.
func (s *Store) mergeChanges(ctx context.Context, before time.Time, back, ahead time.Duration) error {
	_, err := s.db.Exec(ctx, `
		WITH seen AS MATERIALIZED (
			SELECT coalesce(range_agg(tstzrange(run - $2::interval, run + longest * interval '1 minute' + $3::interval, '[]')), '{}') AS spans
			FROM (SELECT run, max(lead_minutes) AS longest FROM forecasts GROUP BY run) runs)
		UPDATE changes SET first_time = NULL, last_time = NULL FROM seen
		WHERE recorded_at < $1 AND first_time >= recorded_at - $4::interval
		  AND NOT tstzrange(first_time, greatest(first_time, last_time), '[]') && spans`, before, back, ahead, LiveDelay)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `
		WITH sets AS (
			SELECT max(id) AS kept, array_agg(id) AS ids, sum(1 + absorbed) AS total, sum(id + absorbed_ids) AS total_ids,
			       max(recorded_at) AS newest
			FROM changes WHERE recorded_at < $1 GROUP BY kind, variable, first_time, last_time HAVING count(*) > 1),
		merged AS (
			UPDATE changes SET absorbed = total - 1, absorbed_ids = total_ids - id, recorded_at = newest FROM sets WHERE id = kept)
		DELETE FROM changes WHERE id IN (SELECT unnest(array_remove(ids, kept)) FROM sets)`, before)
	return err
}
