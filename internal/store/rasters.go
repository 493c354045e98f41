package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/jackc/pgx/v5"
)

// Raster is the terrain or a covariate, as the import of one version left it.
type Raster struct {
	Name    string
	Version int64
	Class   bool
	// Sheets is package terrain's list of lattices.
	Sheets json.RawMessage
}

// PieceKey names a piece of a raster as it was at a version.
type PieceKey struct {
	Sheet, Version     int64
	Level, Column, Row int32
}

// RasterVersion returns the newest version of the terrain and covariates, or 0 before the first.
func (s *Store) RasterVersion(ctx context.Context) (version int64, err error) {
	err = s.db.QueryRow(ctx, `SELECT coalesce(max(version), 0) FROM rasters`).Scan(&version)
	return version, err
}

// NextRasterVersion reserves a version, making other imports wait until this transaction ends.
func (s *Store) NextRasterVersion(ctx context.Context) (int64, error) {
	if err := s.Lock(ctx, "rasters"); err != nil {
		return 0, err
	}
	version, err := s.RasterVersion(ctx)
	return version + 1, err
}

// Rasters returns each raster as it was at a version, by name.
func (s *Store) Rasters(ctx context.Context, version int64) ([]Raster, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT DISTINCT ON (name COLLATE "C") name, version, class, sheets FROM rasters
		WHERE version <= $1 ORDER BY name COLLATE "C", version DESC`, version)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Raster])
}

// PutRaster completes a version, and makes forecasts due.
func (s *Store) PutRaster(ctx context.Context, raster Raster) error {
	_, err := s.db.Exec(ctx, `INSERT INTO rasters (name, version, class, sheets) VALUES ($1, $2, $3, $4)`,
		raster.Name, raster.Version, raster.Class, raster.Sheets)
	if err != nil {
		return err
	}
	return s.RecordChange(ctx, Change{Kind: RastersChanged})
}

// RasterPiece returns the piece as last written at or before the key's version.
func (s *Store) RasterPiece(ctx context.Context, key PieceKey) (data []byte, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT data FROM raster_pieces WHERE (sheet, level, x, y) = ($1, $2, $3, $4) AND version <= $5
		ORDER BY version DESC LIMIT 1`, key.Sheet, key.Level, key.Column, key.Row, key.Version).Scan(&data)
	return data, notFound(err, "raster piece")
}

// PutRasterPiece writes a piece of the version that this transaction has reserved.
func (s *Store) PutRasterPiece(ctx context.Context, key PieceKey, data []byte) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO raster_pieces (sheet, level, x, y, version, data) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (sheet, level, x, y, version) DO UPDATE SET data = excluded.data`,
		key.Sheet, key.Level, key.Column, key.Row, key.Version, data)
	return err
}

// DropRasterPiece undoes PutRasterPiece.
func (s *Store) DropRasterPiece(ctx context.Context, key PieceKey) error {
	_, err := s.db.Exec(ctx, `DELETE FROM raster_pieces WHERE (sheet, level, x, y, version) = ($1, $2, $3, $4, $5)`,
		key.Sheet, key.Level, key.Column, key.Row, key.Version)
	return err
}

// DeleteUnusedRasterPieces deletes the pieces and layers that neither the newest version nor any
// forecast's shows. A version is kept for a day after it is replaced, as a fit that is under way
// may still need it.
func (s *Store) DeleteUnusedRasterPieces(ctx context.Context, now time.Time) (deleted int64, err error) {
	result, err := s.db.Exec(ctx, `
		WITH kept AS (
			SELECT raster_version AS version FROM forecasts
			-- Each version is one change.
			UNION (SELECT version FROM rasters ORDER BY version DESC
			       LIMIT (SELECT 1 + count(*) FROM changes WHERE kind = $1 AND recorded_at > $2::timestamptz - interval '1 day'))),
		layers AS (
			SELECT layer.* FROM kept,
				LATERAL (SELECT DISTINCT ON (name) name, version, sheets FROM rasters WHERE version <= kept.version ORDER BY name, version DESC) layer),
		shown AS (SELECT DISTINCT version, (sheet ->> 'id')::bigint AS sheet FROM layers, jsonb_array_elements(sheets) sheet),
		replaced AS (DELETE FROM rasters WHERE (name, version) NOT IN (SELECT name, version FROM layers))
		DELETE FROM raster_pieces p WHERE NOT EXISTS (
			SELECT FROM shown WHERE shown.sheet = p.sheet AND shown.version >= p.version AND NOT EXISTS (
				SELECT FROM raster_pieces later
				WHERE (later.sheet, later.level, later.x, later.y) = (p.sheet, p.level, p.x, p.y) AND later.version > p.version AND later.version <= shown.version))`,
		RastersChanged, now)
	return result.RowsAffected(), err
}
