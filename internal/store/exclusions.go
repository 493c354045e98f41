package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Exclude hides one station's observations from every reader, those that are imported later
// included. It counts the stored ones that this hides, and belongs in a transaction.
func (s *Store) Exclude(ctx context.Context, set ObservationSet) (hidden int64, err error) {
	if hidden, err = s.announceRemoval(ctx, set, notExcluded); err != nil {
		return 0, err
	}
	_, err = s.db.Exec(ctx, `
		INSERT INTO exclusions AS old SELECT $1, unnest($2::text[]), tstzmultirange(tstzrange($3, $4))
		ON CONFLICT (station_key, variable) DO UPDATE SET times = old.times + excluded.times`, set.args()...)
	return hidden, err
}

// Include undoes Exclude, for all or part of what that hid. It counts the observations that this
// brings back, and belongs in a transaction.
func (s *Store) Include(ctx context.Context, set ObservationSet) (restored int64, err error) {
	if restored, err = s.announce(ctx, set, `NOT `+notExcluded); err != nil {
		return 0, err
	}
	var batch pgx.Batch
	batch.Queue(`UPDATE exclusions SET times = times - tstzmultirange(tstzrange($3, $4)) WHERE station_key = $1 AND variable = ANY($2)`, set.args()...)
	batch.Queue(`DELETE FROM exclusions WHERE isempty(times)`)
	return restored, s.db.SendBatch(ctx, &batch).Close()
}

// Exclusion is a period in which some of a station's variables are hidden.
type Exclusion struct {
	Station   string
	Variables []weather.Variable
	// From and Until are zero where the period is open. Until is not included.
	From, Until time.Time
}

// Exclusions lists them by station and time.
func (s *Store) Exclusions(ctx context.Context) ([]Exclusion, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT id, array_agg(variable ORDER BY variable), lower(period), upper(period)
		FROM exclusions JOIN stations ON key = station_key, unnest(times) AS period
		GROUP BY id, period ORDER BY id COLLATE "C", period`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (e Exclusion, err error) {
		err = row.Scan(&e.Station, &e.Variables, zeroIfNull{&e.From}, zeroIfNull{&e.Until})
		return e, err
	})
}
