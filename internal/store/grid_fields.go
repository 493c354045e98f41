package store

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// GridField refers to stored values on a grid. The zero GridField is none.
type GridField struct {
	ID int64
	// Geometry is the key of its geometry.
	Geometry string
}

// GridPartsKept is how long after its import a part, such as a wind component or a sum, can be
// joined with a later one.
const GridPartsKept = 3 * 24 * time.Hour

const gridFieldsLock = `hashtextextended('fieldcast grid fields', 0)`

// HoldGridFields keeps unused fields from being deleted until this transaction ends. It
// comes before any write that refers to one.
func (s *Store) HoldGridFields(ctx context.Context) error {
	_, err := s.db.Exec(ctx, `SELECT pg_advisory_xact_lock_shared(`+gridFieldsLock+`)`)
	return err
}

// DeleteUnusedGridFields deletes expired parts, and the fields and geometries to which nothing
// refers. While a transaction holds the fields it leaves them for the next call.
func (s *Store) DeleteUnusedGridFields(ctx context.Context) (deleted int64, err error) {
	err = s.InTx(ctx, func(tx *Store) error {
		var alone bool
		if err := tx.db.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock(`+gridFieldsLock+`)`).Scan(&alone); err != nil || !alone {
			return err
		}
		if _, err := tx.db.Exec(ctx, `DELETE FROM grid_parts WHERE imported_at < now() - $1::interval`, GridPartsKept); err != nil {
			return err
		}
		result, err := tx.db.Exec(ctx, `
			DELETE FROM grid_fields
			WHERE NOT EXISTS (SELECT FROM ensemble_fields WHERE field_id = id) AND NOT EXISTS (SELECT FROM forecast_fields WHERE field_id = id)
			  AND NOT EXISTS (SELECT FROM grid_parts WHERE field_id = id) AND NOT EXISTS (SELECT FROM model_orographies WHERE field_id = id)`)
		if deleted = result.RowsAffected(); err != nil {
			return err
		}
		_, err = tx.db.Exec(ctx, `DELETE FROM grid_geometries WHERE NOT EXISTS (SELECT FROM grid_fields WHERE geometry = key)`)
		return err
	})
	return deleted, err
}

// PutGridGeometry stores a geometry unless its key is known.
func (s *Store) PutGridGeometry(ctx context.Context, key string, data []byte) error {
	_, err := s.db.Exec(ctx, `INSERT INTO grid_geometries (key, data) VALUES ($1, $2) ON CONFLICT DO NOTHING`, key, data)
	return err
}

// GridGeometry returns what PutGridGeometry stored.
func (s *Store) GridGeometry(ctx context.Context, key string) (data []byte, err error) {
	err = s.db.QueryRow(ctx, `SELECT data FROM grid_geometries WHERE key = $1`, key).Scan(&data)
	return data, notFound(err, "grid "+key)
}

// PutGridField returns the field of the given digest, storing it if there is none.
func (s *Store) PutGridField(ctx context.Context, geometry string, digest, data []byte) (GridField, error) {
	field := GridField{Geometry: geometry}
	err := s.db.QueryRow(ctx, `
		WITH found AS (SELECT id FROM grid_fields WHERE digest = $2 AND geometry = $1),
		added AS (INSERT INTO grid_fields (geometry, digest, data) SELECT $1, $2, $3 WHERE NOT EXISTS (SELECT FROM found) RETURNING id)
		SELECT coalesce((SELECT min(id) FROM found), (SELECT id FROM added))`, geometry, digest, data).Scan(&field.ID)
	return field, err
}

// EachGridField visits the data of the fields in their order. The data is reused, and visit may not query.
func (s *Store) EachGridField(ctx context.Context, fields []GridField, visit func(i int, data []byte) error) error {
	ids := make([]int64, len(fields))
	for i, field := range fields {
		ids[i] = field.ID
	}
	var data pgtype.DriverBytes
	var i int
	rows, _ := s.db.Query(ctx, `SELECT (SELECT data FROM grid_fields WHERE id = wanted) FROM unnest($1::bigint[]) AS wanted`, ids)
	_, err := pgx.ForEachRow(rows, []any{&data}, func() error {
		if data == nil {
			return fmt.Errorf("grid field %d: %w", ids[i], ErrNotFound)
		}
		i++
		return visit(i-1, data)
	})
	return err
}

// Orography returns a model's orography, or the zero field.
func (s *Store) Orography(ctx context.Context, model string) (field GridField, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT coalesce(min(id), 0), coalesce(min(geometry), '') FROM model_orographies JOIN grid_fields ON id = field_id
		WHERE model = $1`, model).Scan(&field.ID, &field.Geometry)
	return field, err
}

// SetOrography replaces a model's orography, which changes its stations' model elevations.
func (s *Store) SetOrography(ctx context.Context, model string, field GridField) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO model_orographies (model, field_id) VALUES ($1, $2)
		ON CONFLICT (model) DO UPDATE SET field_id = excluded.field_id`, model, field.ID)
	if err != nil {
		return err
	}
	return s.RecordChange(ctx, Change{Kind: StationsChanged})
}

// MeshCoordinates returns one coordinate of a mesh's cells, or nil.
func (s *Store) MeshCoordinates(ctx context.Context, mesh, quantity string) (data []byte, err error) {
	err = s.db.QueryRow(ctx, `SELECT (SELECT data FROM mesh_coordinates WHERE mesh = $1 AND quantity = $2)`, mesh, quantity).Scan(&data)
	return data, err
}

// PutMeshCoordinates stores or replaces one coordinate of a mesh's cells.
func (s *Store) PutMeshCoordinates(ctx context.Context, mesh, quantity string, data []byte) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO mesh_coordinates (mesh, quantity, data) VALUES ($1, $2, $3)
		ON CONFLICT (mesh, quantity) DO UPDATE SET data = excluded.data`, mesh, quantity, data)
	return err
}
