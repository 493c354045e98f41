package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
)

// Verdict is what the gate made of a run's values.
type Verdict struct {
	// Own digests the run's ensembles, and Compared what they were compared with.
	Own, Compared string
	// Held is why the run is held back, if it is.
	Held string
	// Released is true when the operator vouches for the values that Own digests.
	Released bool
}

// Verdict returns the stored verdict on key's run, which may be the zero one, and today's digest
// of the run's ensembles.
func (s *Store) Verdict(ctx context.Context, key Key) (verdict Verdict, own string, err error) {
	const whereRun = `model = $1 AND variable = $2 AND run = $3`
	err = s.db.QueryRow(ctx, `SELECT concat_ws(' ', count(*), sum(id), sum(version)) FROM ensembles WHERE `+whereRun,
		key.Model, key.Variable, key.Run).Scan(&own)
	if err != nil {
		return verdict, "", err
	}
	err = s.db.QueryRow(ctx, `SELECT own, compared, held, released FROM run_verdicts WHERE `+whereRun,
		key.Model, key.Variable, key.Run).Scan(&verdict.Own, &verdict.Compared, &verdict.Held, &verdict.Released)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return verdict, own, err
}

// SaveVerdict replaces the verdict on key's run, unless the same values were released meanwhile.
func (s *Store) SaveVerdict(ctx context.Context, key Key, verdict Verdict) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO run_verdicts AS old (model, variable, run, own, compared, held, released)
		SELECT $1, $2, $3, $4, $5, $6, $7 WHERE EXISTS (SELECT FROM ensembles WHERE model = $1 AND variable = $2 AND run = $3)
		ON CONFLICT (model, variable, run) DO UPDATE SET own = $4, compared = $5, held = $6, released = $7
		WHERE NOT (old.released AND old.own = $4)`,
		key.Model, key.Variable, key.Run, verdict.Own, verdict.Compared, verdict.Held, verdict.Released)
	return err
}
