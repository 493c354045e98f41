package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
)

// Ensemble describes the members of one run at one lead.
type Ensemble struct {
	ID int64
	Key
	// Period is the accumulation period; 0 for an instant or when not stated.
	Period  time.Duration
	Members []string
	Version int
}

// Ensembles lists one lead's ensembles for the runs from first to last inclusive, oldest first.
func (s *Store) Ensembles(ctx context.Context, model string, variable calib.Variable, lead time.Duration, first, last time.Time) ([]Ensemble, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT id, run, period_minutes, members, version FROM ensembles
		WHERE model = $1 AND variable = $2 AND lead_minutes = $3 AND run BETWEEN $4 AND $5
		ORDER BY run`, model, variable, minutes(lead), first, last)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Ensemble, error) {
		ensemble := Ensemble{Key: Key{Model: model, Variable: variable, Lead: lead}}
		err := row.Scan(&ensemble.ID, &ensemble.Run, fromMinutes{&ensemble.Period}, &ensemble.Members, &ensemble.Version)
		return ensemble, err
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
