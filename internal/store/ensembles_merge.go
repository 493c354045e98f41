package store

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// EnsembleValues holds some members of one ensemble at some stations.
type EnsembleValues struct {
	Key
	// Period is the accumulation period. Zero leaves a stored one as it is.
	Period  time.Duration
	Members []string
	// Stations holds distinct station keys, and may be empty.
	Stations []int32
	// Values holds member k at station s at index s*len(Members)+k. NaN is missing, and
	// never replaces a stored value.
	Values []float32
	// Changed raises the version whatever the values are, as when a grid has changed.
	Changed bool
}

// MergedEnsemble is an ensemble after a merge, and what became of its stations' rows.
type MergedEnsemble struct {
	Ensemble
	Written
	isNew, changed bool
}

// MergeEnsembles joins values to the stored ensembles, creating those that are new. A
// version rises only if something changed. The keys must be distinct and of one model,
// which must exist. The result is in the order of the batch.
func (s *Store) MergeEnsembles(ctx context.Context, batch []EnsembleValues) (merged []MergedEnsemble, err error) {
	if len(batch) == 0 {
		return nil, nil
	}
	err = s.InTx(ctx, func(tx *Store) error {
		if err := tx.Lock(ctx, "ensembles "+batch[0].Model); err != nil {
			return err
		}
		if merged, err = tx.findOrCreateEnsembles(ctx, batch); err != nil {
			return err
		}
		if err := tx.mergeStationRows(ctx, batch, merged); err != nil {
			return err
		}
		return tx.raiseVersions(ctx, merged)
	})
	return merged, err
}

// memberSeparator joins an ensemble's member names, since SQL has no ragged arrays.
const memberSeparator = "\x1f"

func (s *Store) findOrCreateEnsembles(ctx context.Context, batch []EnsembleValues) ([]MergedEnsemble, error) {
	var variables, members []string
	var runs []time.Time
	var leads, periods []int32
	for _, values := range batch {
		variables, runs = append(variables, string(values.Variable)), append(runs, values.Run)
		leads, periods = append(leads, minutes(values.Lead)), append(periods, minutes(values.Period))
		members = append(members, strings.Join(values.Members, memberSeparator))
	}
	rows, _ := s.db.Query(ctx, `
		INSERT INTO ensembles (model, variable, run, lead_minutes, period_minutes, members)
		SELECT $1, variable, run, lead, period, string_to_array(members, $7)
		FROM unnest($2::text[], $3::timestamptz[], $4::int[], $5::int[], $6::text[]) AS new (variable, run, lead, period, members)
		ON CONFLICT DO NOTHING RETURNING id`, batch[0].Model, variables, runs, leads, periods, members, memberSeparator)
	created, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil {
		return nil, err
	}
	slices.Sort(created)
	rows, _ = s.db.Query(ctx, `
		SELECT found.* FROM unnest($2::text[], $3::timestamptz[], $4::int[]) WITH ORDINALITY AS wanted (variable, run, lead, position),
		LATERAL (
			SELECT id, period_minutes, members, version FROM ensembles e
			WHERE model = $1 AND e.variable = wanted.variable AND e.run = wanted.run AND lead_minutes = lead OFFSET 0) found
		ORDER BY position`, pgx.QueryExecModeDescribeExec, batch[0].Model, variables, runs, leads)
	merged, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (found MergedEnsemble, err error) {
		err = row.Scan(&found.ID, fromMinutes{&found.Period}, &found.Members, &found.Version)
		return found, err
	})
	if err != nil {
		return nil, err
	}
	if len(merged) != len(batch) {
		return nil, errors.New("an ensemble was deleted while it was being imported: try again")
	}
	for i, values := range batch {
		_, merged[i].isNew = slices.BinarySearch(created, merged[i].ID)
		merged[i].absorb(values)
	}
	return merged, nil
}

func (m *MergedEnsemble) absorb(values EnsembleValues) {
	m.Key, m.changed = values.Key, values.Changed
	if values.Period != 0 && values.Period != m.Period {
		m.Period, m.changed = values.Period, true
	}
	for _, name := range values.Members {
		if !slices.Contains(m.Members, name) {
			m.Members, m.changed = append(m.Members, name), true
		}
	}
}

func (s *Store) mergeStationRows(ctx context.Context, batch []EnsembleValues, merged []MergedEnsemble) error {
	type rowKey struct {
		ensemble int64
		station  int32
	}
	var oldIDs []int64
	for _, ensemble := range merged {
		if !ensemble.isNew {
			oldIDs = append(oldIDs, ensemble.ID)
		}
	}
	stored := map[rowKey][]float32{}
	err := s.EachStationEnsemble(ctx, oldIDs, func(id int64, station int32, members []float32) {
		stored[rowKey{id, station}] = slices.Clone(members)
	})
	if err != nil {
		return err
	}
	direct := &copier{store: s, table: "station_ensembles (ensemble_id, station_key, members)"}
	var updates pgx.Batch
	for i, values := range batch {
		ensemble, size := &merged[i], len(values.Members)
		columns := make([]int, size)
		for k, name := range values.Members {
			columns[k] = slices.Index(ensemble.Members, name)
		}
		for at, station := range values.Stations {
			old, exists := stored[rowKey{ensemble.ID, station}]
			row, changed := overlay(old, values.Values[at*size:][:size], columns)
			ensemble.changed = ensemble.changed || changed
			switch {
			case changed && exists:
				ensemble.Updated++
				updates.Queue(`UPDATE station_ensembles SET members = $3 WHERE ensemble_id = $1 AND station_key = $2`, ensemble.ID, station, row)
			case exists:
				ensemble.Unchanged++
			case changed:
				ensemble.Added++
				direct.startRow(3)
				direct.bigint(ensemble.ID)
				direct.integer(station)
				direct.reals(row)
				if err := direct.endRow(ctx); err != nil {
					return err
				}
			}
		}
	}
	if err := direct.flush(ctx); err != nil {
		return err
	}
	return s.db.SendBatch(ctx, &updates).Close()
}

// overlay writes the values that are not missing into their columns of a row.
func overlay(row, values []float32, columns []int) (_ []float32, changed bool) {
	for k, value := range values {
		if math.IsNaN(float64(value)) {
			continue
		}
		for len(row) <= columns[k] {
			row = append(row, float32(math.NaN()))
		}
		changed = changed || row[columns[k]] != value
		row[columns[k]] = value
	}
	return row, changed
}

func (s *Store) raiseVersions(ctx context.Context, merged []MergedEnsemble) error {
	var updates pgx.Batch
	for i := range merged {
		if ensemble := &merged[i]; ensemble.changed && !ensemble.isNew {
			ensemble.Version++
			updates.Queue(`UPDATE ensembles SET members = $2, period_minutes = $3, version = version + 1, updated_at = now() WHERE id = $1`,
				ensemble.ID, ensemble.Members, minutes(ensemble.Period))
		}
	}
	return s.db.SendBatch(ctx, &updates).Close()
}
