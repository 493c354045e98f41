package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// GridEnsemble is the gridded side of an ensemble.
type GridEnsemble struct {
	Key
	Period  time.Duration
	Members map[string]GridField
	// Mean averages the members. Its geometry is the ensemble's.
	Mean GridField
}

// GridEnsembles lists the ensembles that have grids among some runs of key's model, variable
// and lead, oldest first.
func (s *Store) GridEnsembles(ctx context.Context, key Key, runs ...time.Time) ([]GridEnsemble, error) {
	return s.gridEnsemblesWhere(ctx, `model = $1 AND variable = $2 AND lead_minutes = $3 AND run = ANY($4)`,
		key.Model, key.Variable, minutes(key.Lead), runs)
}

// AllGridEnsembles lists every ensemble of a model that has grids.
func (s *Store) AllGridEnsembles(ctx context.Context, model string) ([]GridEnsemble, error) {
	return s.gridEnsemblesWhere(ctx, `model = $1`, model)
}

func (s *Store) gridEnsemblesWhere(ctx context.Context, condition string, args ...any) (all []GridEnsemble, err error) {
	var (
		row    GridEnsemble
		member string
		field  GridField
	)
	// OFFSET 0 keeps to the indexes while the planner takes the tables of a first import for empty.
	rows, _ := s.db.Query(ctx, `
		SELECT model, variable, run, lead_minutes, period_minutes, member, field_id, (SELECT geometry FROM grid_fields WHERE id = field_id)
		FROM ensembles e, LATERAL (SELECT member, field_id FROM ensemble_fields WHERE ensemble_id = e.id OFFSET 0) f
		WHERE `+condition+` ORDER BY run, e.id`, args...)
	targets := []any{&row.Model, &row.Variable, &row.Run, fromMinutes{&row.Lead}, fromMinutes{&row.Period}, &member, &field.ID, &field.Geometry}
	_, err = pgx.ForEachRow(rows, targets, func() error {
		if len(all) == 0 || all[len(all)-1].Key != row.Key {
			row.Members = map[string]GridField{}
			all = append(all, row)
		}
		if member == "" {
			all[len(all)-1].Mean = field
		} else {
			row.Members[member] = field
		}
		return nil
	})
	return all, err
}

// SetEnsembleFields stores the members and the mean of a stored ensemble.
func (s *Store) SetEnsembleFields(ctx context.Context, ensembleID int64, ensemble GridEnsemble) error {
	members, fields := []string{""}, []int64{ensemble.Mean.ID}
	for member, field := range ensemble.Members {
		members, fields = append(members, member), append(fields, field.ID)
	}
	_, err := s.db.Exec(ctx, `
		INSERT INTO ensemble_fields (ensemble_id, member, field_id) SELECT $1, * FROM unnest($2::text[], $3::bigint[])
		ON CONFLICT (ensemble_id, member) DO UPDATE SET field_id = excluded.field_id WHERE ensemble_fields.field_id <> excluded.field_id`,
		ensembleID, members, fields)
	return err
}

// ClearEnsemble deletes an ensemble's values, on the grid and at stations.
func (s *Store) ClearEnsemble(ctx context.Context, key Key) error {
	_, err := s.db.Exec(ctx, `
		WITH cleared AS (SELECT id FROM ensembles WHERE `+whereKey+`),
		fields AS (DELETE FROM ensemble_fields WHERE ensemble_id = (SELECT id FROM cleared))
		DELETE FROM station_ensembles WHERE ensemble_id = (SELECT id FROM cleared)`, key.args()...)
	return err
}

// GridPart names a field of one run from which members are derived.
type GridPart struct {
	Quantity, Member string
	Lead, Period     time.Duration
}

// GridParts returns a run's parts.
func (s *Store) GridParts(ctx context.Context, model string, run time.Time) (map[GridPart]GridField, error) {
	var (
		parts = map[GridPart]GridField{}
		part  GridPart
		field GridField
	)
	rows, _ := s.db.Query(ctx, `
		SELECT quantity, member, lead_minutes, period_minutes, field_id, (SELECT geometry FROM grid_fields WHERE id = field_id)
		FROM grid_parts WHERE model = $1 AND run = $2`, model, run)
	targets := []any{&part.Quantity, &part.Member, fromMinutes{&part.Lead}, fromMinutes{&part.Period}, &field.ID, &field.Geometry}
	_, err := pgx.ForEachRow(rows, targets, func() error {
		parts[part] = field
		return nil
	})
	return parts, err
}

// PutGridParts stores or replaces some of a run's parts.
func (s *Store) PutGridParts(ctx context.Context, model string, run time.Time, parts map[GridPart]GridField) error {
	var batch pgx.Batch
	for part, field := range parts {
		batch.Queue(`
			INSERT INTO grid_parts (model, run, quantity, member, lead_minutes, period_minutes, field_id) VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT ON CONSTRAINT grid_parts_pkey DO UPDATE SET field_id = excluded.field_id, imported_at = now()`,
			model, run, part.Quantity, part.Member, minutes(part.Lead), minutes(part.Period), field.ID)
	}
	return s.db.SendBatch(ctx, &batch).Close()
}

// UsualPeriod returns the commonest period among a variable's latest observations, or 0.
func (s *Store) UsualPeriod(ctx context.Context, variable weather.Variable) (period time.Duration, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT coalesce(mode() WITHIN GROUP (ORDER BY period_minutes), 0)
		FROM (SELECT period_minutes FROM observations WHERE variable = $1 ORDER BY time DESC LIMIT 50000) latest`,
		variable).Scan(fromMinutes{&period})
	return period, err
}

// FieldRole says what a field is to a forecast.
type FieldRole string

// A forecast has one field of the first two roles for each member, and one orography.
const (
	MemberRole     FieldRole = "member"
	WindowMeanRole FieldRole = "window_mean"
	OrographyRole  FieldRole = "orography"
)

// SetForecastFields gives a new forecast its fields.
func (s *Store) SetForecastFields(ctx context.Context, forecastID int64, fields map[FieldRole][]GridField) error {
	var batch pgx.Batch
	for role, list := range fields {
		for position, field := range list {
			batch.Queue(`INSERT INTO forecast_fields (forecast_id, role, position, field_id) VALUES ($1, $2, $3, nullif($4::bigint, 0))`,
				forecastID, role, position, field.ID)
		}
	}
	return s.db.SendBatch(ctx, &batch).Close()
}

// ForecastFields returns what SetForecastFields stored.
func (s *Store) ForecastFields(ctx context.Context, forecastID int64) (map[FieldRole][]GridField, error) {
	var (
		fields = map[FieldRole][]GridField{}
		role   FieldRole
		field  GridField
	)
	rows, _ := s.db.Query(ctx, `
		SELECT role, coalesce(id, 0), coalesce(geometry, '') FROM forecast_fields LEFT JOIN grid_fields ON id = field_id
		WHERE forecast_id = $1 ORDER BY position`, forecastID)
	_, err := pgx.ForEachRow(rows, []any{&role, &field.ID, &field.Geometry}, func() error {
		fields[role] = append(fields[role], field)
		return nil
	})
	return fields, err
}
