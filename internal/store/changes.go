package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// ChangeKind is what an import changed.
type ChangeKind string

// The kinds of change. Ensembles carry a version of their own instead.
const (
	StationsChanged     ChangeKind = "stations"
	ObservationsChanged ChangeKind = "observations"
	RastersChanged      ChangeKind = "rasters"
)

// Change is a write that may make published forecasts out of date.
type Change struct {
	Kind ChangeKind
	// Variable, First and Last bound changed observations, and are zero for other kinds.
	Variable    weather.Variable
	First, Last time.Time
}

// RecordChange belongs in the transaction that makes the change.
func (s *Store) RecordChange(ctx context.Context, change Change) error {
	args := []any{change.Kind, nil, nil, nil}
	if change.Kind == ObservationsChanged {
		args = []any{change.Kind, change.Variable, change.First, change.Last}
	}
	_, err := s.db.Exec(ctx, `INSERT INTO changes (kind, variable, first_time, last_time) VALUES ($1, $2, $3, $4)`, args...)
	return err
}

// Version returns a number that differs after every change of the kind.
func (s *Store) Version(ctx context.Context, kind ChangeKind) (version int64, err error) {
	// A sum, since transactions need not commit in the order of their ids.
	err = s.db.QueryRow(ctx, `SELECT coalesce(sum(id + absorbed_ids), 0)::bigint FROM changes WHERE kind = $1`, kind).Scan(&version)
	return version, err
}

// Listen calls changed once it is listening, and then whenever models, stations, ensembles or
// forecasts may have changed. It returns only with an error: a lost connection, or ctx's.
func (s *Store) Listen(ctx context.Context, changed func()) error {
	conn, err := pgx.ConnectConfig(ctx, s.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	if _, err := conn.Exec(ctx, `LISTEN fieldcast_catalog`); err != nil {
		return err
	}
	for {
		changed()
		if err := awaitNotification(ctx, conn); err != nil {
			return err
		}
	}
}

// awaitNotification pings while it waits, so that a connection that died silently is noticed.
func awaitNotification(ctx context.Context, conn *pgx.Conn) error {
	const patience = 10 * time.Second
	for {
		waiting, cancel := context.WithTimeout(ctx, patience)
		_, err := conn.WaitForNotification(waiting)
		quiet := waiting.Err() != nil && ctx.Err() == nil
		cancel()
		if err == nil || !quiet {
			return err
		}
		pinging, cancel := context.WithTimeout(ctx, patience)
		err = conn.Ping(pinging)
		cancel()
		if err != nil {
			return err
		}
	}
}
