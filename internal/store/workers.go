package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// workerPrefix starts the application_name of the session by which a worker shows that it lives.
const workerPrefix = "fieldcast worker "

// Attend is Listen for a worker, which counts as alive from the first call of changed until it
// returns. The id must be new each time, and at most 40 bytes of ASCII.
func (s *Store) Attend(ctx context.Context, id string, changed func()) error {
	conn, err := pgx.ConnectConfig(ctx, s.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	// The time-out ends the session of a machine that vanished; a living one pings sooner.
	_, err = conn.Exec(ctx, `SELECT set_config('application_name', $1, false), set_config('idle_session_timeout', '60s', false)`, workerPrefix+id)
	if err == nil {
		_, err = conn.Exec(ctx, `LISTEN fieldcast_catalog`)
	}
	const pingEvery = 10 * time.Second
	for pinged := time.Now(); err == nil; {
		changed()
		// Notifications do not hold off the time-out, so a stream of them needs pings too.
		if err = awaitNotification(ctx, conn); err == nil && time.Since(pinged) > pingEvery {
			pinging, cancel := context.WithTimeout(ctx, pingEvery)
			pinged, err = time.Now(), conn.Ping(pinging)
			cancel()
		}
	}
	return err
}

// Workers counts the workers that are alive.
func (s *Store) Workers(ctx context.Context) (count int, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND starts_with(application_name, $1)`,
		workerPrefix).Scan(&count)
	return count, err
}

// Refreshing reports whether any job of a daily refresh is running or waiting its turn.
func (s *Store) Refreshing(ctx context.Context) (busy bool, err error) {
	err = s.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM river_job WHERE state IN ('available', 'running') AND args ? 'refresh')`).Scan(&busy)
	return busy, err
}

// ReclaimJobs puts back in the queue the running jobs of workers that are gone, which River
// itself would do only after the longest time a job may take. It counts how often this has
// happened to a job under "orphaned" in its metadata, and returns how many jobs it freed.
func (s *Store) ReclaimJobs(ctx context.Context) (int64, error) {
	freed, err := s.db.Exec(ctx, `
		UPDATE river_job SET state = 'available', scheduled_at = now(), max_attempts = max_attempts + 1,
			metadata = metadata || jsonb_build_object('orphaned', coalesce((metadata->>'orphaned')::int, 0) + 1)
		WHERE state = 'running' AND attempted_at < now() - interval '1 second' AND NOT EXISTS (
			SELECT FROM pg_stat_activity WHERE application_name = $1 || attempted_by[cardinality(attempted_by)])`, workerPrefix)
	return freed.RowsAffected(), err
}
