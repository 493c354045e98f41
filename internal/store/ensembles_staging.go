package store

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// StagedMembers is one row of a forecast table.
type StagedMembers struct {
	// Run is the importer's own number for a variable and run.
	Run, Station int32
	// Layout is the importer's own number for the lead and the members that Values holds.
	Layout int32
	Values []float32
	Origin
}

// EnsembleStage holds an import's forecast rows in the database, so that they can be
// read back a run at a time however the files were ordered.
type EnsembleStage struct {
	rows    *copier
	indexed bool
}

// StageEnsembles starts a stage, which lasts as long as the transaction.
func (s *Store) StageEnsembles(ctx context.Context) (*EnsembleStage, error) {
	rows, err := s.temporaryTable(ctx, "staged_members",
		`run integer, station_key integer, layout integer, source integer, line integer, members real[]`)
	return &EnsembleStage{rows: rows}, err
}

// Add stages a row.
func (s *EnsembleStage) Add(ctx context.Context, row StagedMembers) error {
	s.rows.startRow(6)
	for _, number := range [...]int32{row.Run, row.Station, row.Layout, row.Table, row.Line} {
		s.rows.integer(number)
	}
	s.rows.reals(row.Values)
	return s.rows.endRow(ctx)
}

// Each visits the rows of the runs numbered from first up to end, in the order of
// the files. Values is reused.
func (s *EnsembleStage) Each(ctx context.Context, first, end int32, visit func(StagedMembers)) error {
	if err := s.rows.flush(ctx); err != nil {
		return err
	}
	db := s.rows.store.db
	if first > 0 && !s.indexed { // an import read back in one go needs no index
		if _, err := db.Exec(ctx, `CREATE INDEX ON staged_members (run); ANALYZE staged_members (run)`); err != nil {
			return err
		}
		s.indexed = true
	}
	var row StagedMembers
	rows, _ := db.Query(ctx, `
		SELECT run, station_key, layout, source, line, array_send(members) FROM staged_members
		WHERE run >= $1 AND run < $2 ORDER BY source, line`, first, end)
	targets := []any{&row.Run, &row.Station, &row.Layout, &row.Table, &row.Line, (*realArray)(&row.Values)}
	_, err := pgx.ForEachRow(rows, targets, func() error {
		visit(row)
		return nil
	})
	return err
}
