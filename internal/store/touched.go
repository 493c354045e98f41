package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Moment marks what a reader has seen of the database. The zero Moment has seen nothing.
type Moment struct{ snapshot string }

// RunID names one run of one variable.
type RunID struct {
	Model    string
	Variable weather.Variable
	Run      time.Time
}

// LeadChanges is what became of the leads between two moments.
type LeadChanges struct {
	Until Moment
	// Everything is true when Leads is all that there is. Otherwise it replaces the leads of Runs,
	// and a run that has none in it is gone.
	Everything bool
	Runs       []RunID
	// Leads are grouped by run, and shortest first.
	Leads []LeadState
}

// mostTouchedRuns is where one query for everything becomes cheaper than one for each run.
const mostTouchedRuns = 1000

// LeadChangesSince reads the runs that were written to after a moment, at a cost that does not
// grow with the others. It belongs in a Snapshot. A Moment does not outlast a crash of the server
// or its replacement, so start from zero after a lost connection.
func (s *Store) LeadChangesSince(ctx context.Context, since Moment) (changes LeadChanges, err error) {
	if err := s.db.QueryRow(ctx, `SELECT pg_current_snapshot()::text`).Scan(&changes.Until.snapshot); err != nil {
		return changes, err
	}
	if since != (Moment{}) {
		changes.Runs, err = s.touchedRuns(ctx, since)
		if err != nil {
			return changes, err
		}
	}
	forgotten := len(changes.Runs) > 0 && changes.Runs[0].Model == ""
	if since == (Moment{}) || forgotten || len(changes.Runs) > mostTouchedRuns {
		changes.Everything = true
		changes.Runs = nil
		changes.Leads, err = s.LeadStates(ctx)
		return changes, err
	}
	var batch pgx.Batch
	for _, id := range changes.Runs {
		batch.Queue(leadsOfOneRun, id.Model, id.Variable, id.Run).Query(func(rows pgx.Rows) (err error) {
			changes.Leads, err = pgx.AppendRows(changes.Leads, rows, scanLeadState)
			return err
		})
	}
	return changes, s.db.SendBatch(ctx, &batch).Close()
}

// touchedRuns goes by what each moment could see, since transactions need not commit in the
// order of their ids.
func (s *Store) touchedRuns(ctx context.Context, since Moment) ([]RunID, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT DISTINCT model, variable, run FROM touched_runs
		WHERE xid >= pg_snapshot_xmin($1::text::pg_snapshot) AND xid < pg_snapshot_xmax(pg_current_snapshot())
		  AND (model = '' OR NOT pg_visible_in_snapshot(xid, $1::text::pg_snapshot))
		ORDER BY model, variable, run LIMIT $2`, since.snapshot, mostTouchedRuns+1)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[RunID])
}

// forgetTouchedRuns replaces the old rows with one, which makes a reader that missed any of them
// read everything.
func (s *Store) forgetTouchedRuns(ctx context.Context, before time.Time) error {
	_, err := s.db.Exec(ctx, `
		WITH gone AS (DELETE FROM touched_runs WHERE touched_at < $1 RETURNING xid)
		INSERT INTO touched_runs (xid)
		SELECT xid FROM gone WHERE xid < pg_current_xact_id() ORDER BY xid DESC LIMIT 1
		ON CONFLICT DO NOTHING`, before)
	return err
}
