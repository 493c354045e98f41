package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Ensemble describes the members of one run at one lead.
type Ensemble struct {
	ID int64
	Key
	// Period is the accumulation period; 0 for an instant or when not stated.
	Period    time.Duration
	Members   []string
	Version   int
	UpdatedAt time.Time
	// Held is true when the gate holds its run back. Nothing may learn from it.
	Held bool
}

// Ensembles lists one lead's ensembles for the runs from first to last inclusive, oldest first.
func (s *Store) Ensembles(ctx context.Context, model string, variable weather.Variable, lead time.Duration, first, last time.Time) ([]Ensemble, error) {
	return s.ensemblesWhere(ctx, `model = $1 AND variable = $2 AND lead_minutes = $3 AND run BETWEEN $4 AND $5`,
		model, variable, minutes(lead), first, last)
}

// EnsemblesOfRuns lists the ensembles of every lead, by run and lead.
func (s *Store) EnsemblesOfRuns(ctx context.Context, models []string, variables []weather.Variable, first, last time.Time) ([]Ensemble, error) {
	return s.ensemblesWhere(ctx, `model = ANY($1) AND variable = ANY($2) AND run BETWEEN $3 AND $4`, models, variables, first, last)
}

func (s *Store) ensemblesWhere(ctx context.Context, condition string, args ...any) ([]Ensemble, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT id, model, variable, run, lead_minutes, period_minutes, members, version, updated_at, coalesce(held <> '', false)
		FROM ensembles LEFT JOIN run_verdicts USING (model, variable, run)
		WHERE `+condition+` ORDER BY run, lead_minutes`, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (e Ensemble, err error) {
		err = row.Scan(&e.ID, &e.Model, &e.Variable, &e.Run, fromMinutes{&e.Lead}, fromMinutes{&e.Period},
			&e.Members, &e.Version, &e.UpdatedAt, &e.Held)
		return e, err
	})
}

// StoredRuns lists every run that has an ensemble, by model, variable and run. Lead is 0.
func (s *Store) StoredRuns(ctx context.Context) ([]Key, error) {
	rows, _ := s.db.Query(ctx, `SELECT DISTINCT model, variable, run FROM ensembles ORDER BY model, variable, run`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (key Key, err error) {
		err = row.Scan(&key.Model, &key.Variable, &key.Run)
		return key, err
	})
}

// EachStationEnsemble visits the members of the ensembles at every station that has them, in
// no order. They follow Ensemble.Members, but may stop short. The slice is reused.
func (s *Store) EachStationEnsemble(ctx context.Context, ensembleIDs []int64, visit func(ensembleID int64, stationKey int32, members []float32)) error {
	var (
		ensembleID int64
		stationKey int32
		members    realArray
	)
	rows, _ := s.db.Query(ctx, `
		SELECT ensemble_id, station_key, array_send(members) FROM station_ensembles WHERE ensemble_id = ANY($1)`, ensembleIDs)
	_, err := pgx.ForEachRow(rows, []any{&ensembleID, &stationKey, &members}, func() error {
		visit(ensembleID, stationKey, members)
		return nil
	})
	return err
}
