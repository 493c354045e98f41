package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// SourceState is how a source last fared. A time that never came is zero.
type SourceState struct {
	Name, Kind string
	// PolledAt is the last poll, SucceededAt the last without an error, and FetchedAt the
	// last that brought data.
	PolledAt, SucceededAt, FetchedAt time.Time
	// Waiting says what the source waits for, such as a run that is late.
	Waiting string
	// Error says why the last poll failed, and Failures counts how many have in a row.
	Error    string
	Failures int
	// Missing says what the provider does not have, or has damaged.
	Missing []string
	// OwedSince is the start of the earliest gap that is still asked for.
	OwedSince time.Time
	// Progress is set during a long poll, and stays set if that is interrupted.
	Progress *SourceProgress
}

// SourceProgress counts the parts of a poll, and their bytes.
type SourceProgress struct {
	Done          int   `json:"done"`
	Total         int   `json:"total"`
	Bytes         int64 `json:"bytes"`
	ExpectedBytes int64 `json:"expected_bytes,omitempty"`
}

// Sources lists the sources that have been polled, by name.
func (s *Store) Sources(ctx context.Context) ([]SourceState, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT name, kind, polled_at, succeeded_at, fetched_at, waiting, error, failures, missing, owed_since, progress
		FROM sources ORDER BY name`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (state SourceState, err error) {
		err = row.Scan(&state.Name, &state.Kind, &state.PolledAt, zeroIfNull{&state.SucceededAt}, zeroIfNull{&state.FetchedAt},
			&state.Waiting, &state.Error, &state.Failures, &state.Missing, zeroIfNull{&state.OwedSince}, &state.Progress)
		return state, err
	})
}

// PutSource replaces a source's state.
func (s *Store) PutSource(ctx context.Context, state SourceState) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO sources (name, kind, polled_at, succeeded_at, fetched_at, waiting, error, failures, missing, owed_since, progress)
		VALUES ($1, $2, $3, nullif($4, $9::timestamptz), nullif($5, $9::timestamptz), $6, $7, $8, $10, nullif($11, $9::timestamptz), $12)
		ON CONFLICT (name) DO UPDATE SET kind = excluded.kind, polled_at = excluded.polled_at, succeeded_at = excluded.succeeded_at,
			fetched_at = excluded.fetched_at, waiting = excluded.waiting, error = excluded.error, failures = excluded.failures,
			missing = excluded.missing, owed_since = excluded.owed_since, progress = excluded.progress`,
		state.Name, state.Kind, state.PolledAt, state.SucceededAt, state.FetchedAt, state.Waiting, state.Error, state.Failures, time.Time{},
		state.Missing, state.OwedSince, state.Progress)
	return err
}

// ForgetSources deletes the state of all sources but the named, and items older than a time.
func (s *Store) ForgetSources(ctx context.Context, keep []string, itemsBefore time.Time) error {
	_, err := s.db.Exec(ctx, `
		WITH old AS (DELETE FROM source_items WHERE time < $2)
		DELETE FROM sources WHERE name <> ALL($1)`, keep, itemsBefore)
	return err
}

// ForgetEmptyItems deletes a source's items from before a time whose run, or whose day of
// observations, is no longer stored.
func (s *Store) ForgetEmptyItems(ctx context.Context, source string, before time.Time) error {
	_, err := s.db.Exec(ctx, `
		WITH old AS MATERIALIZED (SELECT DISTINCT model, time FROM source_items WHERE source = $1 AND time < $2)
		DELETE FROM source_items WHERE source = $1 AND time IN (
			SELECT time FROM old WHERE NOT CASE
				WHEN model IS NULL THEN EXISTS (
					SELECT FROM observations o WHERE variable = ANY($3) AND o.time >= old.time AND o.time < old.time + interval '1 day')
				ELSE EXISTS (SELECT FROM ensembles e WHERE e.model = old.model AND variable = ANY($3) AND run = old.time) END)`,
		source, before, weather.Variables())
	return err
}

// SourceItems returns what a source has stored for the runs or days from a time on.
func (s *Store) SourceItems(ctx context.Context, source string, since time.Time) (map[string]bool, error) {
	items := map[string]bool{}
	var item string
	rows, _ := s.db.Query(ctx, `SELECT item FROM source_items WHERE source = $1 AND time >= $2`, source, since)
	_, err := pgx.ForEachRow(rows, []any{&item}, func() error {
		items[item] = true
		return nil
	})
	return items, err
}

// AddSourceItems belongs in the transaction that stores the items. They are forgotten
// with their model, unless that is "".
func (s *Store) AddSourceItems(ctx context.Context, source, model string, at time.Time, items ...string) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO source_items (source, item, time, model) SELECT $1, item, $3, nullif($2, '') FROM (SELECT DISTINCT unnest($4::text[])) AS new (item)
		ON CONFLICT (source, item) DO UPDATE SET time = excluded.time`, source, model, at, items)
	return err
}

// ServesRun reports whether any run of a model is complete.
func (s *Store) ServesRun(ctx context.Context, model string) (serves bool, err error) {
	err = s.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM complete_runs WHERE model = $1)`, model).Scan(&serves)
	return serves, err
}

// WithSource runs work unless another process is polling the source, and reports which.
// The claim ends with the process, however that ends.
func (s *Store) WithSource(ctx context.Context, name string, work func() error) (claimed bool, err error) {
	// A connection of its own, since a long poll must not take one from the requests.
	conn, err := pgx.ConnectConfig(ctx, s.pool.Config().ConnConfig)
	if err != nil {
		return false, err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	err = conn.QueryRow(ctx, `SELECT pg_try_advisory_lock(hashtextextended($1, 0))`, "fieldcast source "+name).Scan(&claimed)
	if err != nil || !claimed {
		return false, err
	}
	return true, work()
}
