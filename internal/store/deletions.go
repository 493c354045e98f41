package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Removed counts what a deletion or an exclusion took.
type Removed struct{ Ensembles, Forecasts, StationForecasts, Observations int64 }

// DeleteRun deletes some variables of a model's run with all that was made from them, in the
// model's blends too. Of the run's gridded parts it deletes those of the quantities. It belongs
// in a transaction.
func (s *Store) DeleteRun(ctx context.Context, model string, variables []weather.Variable, run time.Time, quantities []string) (removed Removed, err error) {
	if err := s.Lock(ctx, "ensembles "+model); err != nil {
		return removed, err
	}
	const ofRun = ` WHERE variable = ANY($2) AND run = $3
		AND model IN (SELECT name FROM models WHERE name = $1 OR settings -> 'blend_of' ? $1)`
	err = s.db.QueryRow(ctx, `SELECT (SELECT count(*) FROM ensembles`+ofRun+`), (SELECT count(*) FROM forecasts`+ofRun+` AND superseded_at IS NULL)`,
		model, variables, run).Scan(&removed.Ensembles, &removed.Forecasts)
	if err != nil {
		return removed, err
	}
	var batch pgx.Batch
	for _, table := range []string{"ensembles", "forecasts", "calibration_failures", "complete_runs", "verifications", "update_scores", "run_verdicts"} {
		batch.Queue(`DELETE FROM `+table+ofRun, model, variables, run)
	}
	batch.Queue(`DELETE FROM grid_parts WHERE model = $1 AND run = $2 AND quantity = ANY($3)`, model, run, quantities)
	return removed, s.db.SendBatch(ctx, &batch).Close()
}

// ObservationSet names some observations.
type ObservationSet struct {
	// StationKey is 0 for every station.
	StationKey int32
	Variables  []weather.Variable
	Period
}

// inSet selects the rows of a set, given args as the first four arguments.
const inSet = `variable = ANY($2) AND $1 IN (0, station_key) AND time >= coalesce($3, '-infinity'::timestamptz) AND time < coalesce($4, 'infinity'::timestamptz)`

func (o ObservationSet) args(more ...any) []any {
	open := func(t time.Time) *time.Time {
		if t.IsZero() {
			return nil
		}
		return &t
	}
	return append([]any{o.StationKey, o.Variables, open(o.From), open(o.Until)}, more...)
}

// DeleteObservations deletes observations with their flags and scores. It belongs in a transaction.
func (s *Store) DeleteObservations(ctx context.Context, set ObservationSet) (removed Removed, err error) {
	if removed.Observations, err = s.announceRemoval(ctx, set, `true`); err != nil {
		return removed, err
	}
	_, err = s.db.Exec(ctx, `DELETE FROM observations WHERE `+inSet, set.args()...)
	return removed, err
}

// DeleteStation deletes a station with all its values. It belongs in a transaction.
func (s *Store) DeleteStation(ctx context.Context, key int32, variables []weather.Variable) (Removed, error) {
	if err := s.Lock(ctx, "stations"); err != nil {
		return Removed{}, err
	}
	removed, err := s.DeleteObservations(ctx, ObservationSet{StationKey: key, Variables: variables})
	if err != nil {
		return removed, err
	}
	err = s.db.QueryRow(ctx, `
		WITH station AS (DELETE FROM stations WHERE key = $1),
		awaited AS (DELETE FROM awaited_stations WHERE key = -$1::integer),
		gone AS (DELETE FROM station_ensembles WHERE station_key = $1 AND ensemble_id = ANY(ARRAY(SELECT id FROM ensembles)) RETURNING 1)
		SELECT count(*) FROM gone`, key).Scan(&removed.StationForecasts)
	if err != nil {
		return removed, err
	}
	return removed, s.RecordChange(ctx, Change{Kind: StationsChanged})
}

// announceRemoval precedes the removal of those of a set's observations that meet a condition,
// and returns their number. It drops their flags and scores.
func (s *Store) announceRemoval(ctx context.Context, set ObservationSet, condition string) (int64, error) {
	count, err := s.announce(ctx, set, condition)
	if err != nil || count == 0 {
		return count, err
	}
	if _, err := s.db.Exec(ctx, `DELETE FROM observation_flags WHERE `+inSet, set.args()...); err != nil {
		return count, err
	}
	return count, s.dropScores(ctx, set)
}

// announce records a change to those of a set's observations that meet a condition, and returns their number.
func (s *Store) announce(ctx context.Context, set ObservationSet, condition string) (total int64, err error) {
	if err := s.Lock(ctx, "observations"); err != nil {
		return 0, err
	}
	rows, _ := s.db.Query(ctx, `
		SELECT variable, min(time), max(time), count(*) FROM observations o WHERE `+inSet+` AND `+condition+` GROUP BY variable`, set.args()...)
	changes, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (Change, error) {
		change, count := Change{Kind: ObservationsChanged}, int64(0)
		err := row.Scan(&change.Variable, &change.First, &change.Last, &count)
		total += count
		return change, err
	})
	for _, change := range changes {
		if err == nil {
			err = s.RecordChange(ctx, change)
		}
	}
	return total, err
}

// dropScores takes a set's cases out of the scores that have outlived their forecasts. The
// others are scored again.
func (s *Store) dropScores(ctx context.Context, set ObservationSet) error {
	const outlived = `variable = ANY($2) AND valid >= coalesce($3, '-infinity'::timestamptz) AND valid < coalesce($4, 'infinity'::timestamptz)
		AND NOT EXISTS (SELECT FROM forecasts WHERE id = forecast_id)`
	if set.StationKey == 0 {
		_, err := s.db.Exec(ctx, `DELETE FROM verifications WHERE $1 = 0 AND `+outlived, set.args()...)
		return err
	}
	// A record of scores starts with its number of members, and a summary ends with the observation.
	_, err := s.db.Exec(ctx, `
		UPDATE verifications SET id = DEFAULT, cases = cases - 1,
			scores = overlay(scores PLACING '\x00000000' FROM (array_position(station_keys, $1) - 1) * $5 + 1),
			summaries = overlay(summaries PLACING '\x0000c07f' FROM array_position(station_keys, $1) * $6 - 3)
		WHERE substring(scores, (array_position(station_keys, $1) - 1) * $5 + 1, 4) <> '\x00000000' AND `+outlived,
		set.args(scoresSize, summarySize)...)
	return err
}
