package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// LastCheck is the outcome of the last check of all the stored data.
type LastCheck struct {
	// Version is the DataVersion that was checked.
	Version   string
	CheckedAt time.Time
	// Findings is JSON.
	Findings []byte
}

// DataVersion returns text that differs after any change to the stations, observations,
// ensembles, rasters or settings. It is empty while there are no stations.
func (s *Store) DataVersion(ctx context.Context) (version string, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT CASE WHEN EXISTS (SELECT FROM stations) THEN md5(concat_ws(' ',
			(SELECT `+changesDigest+` FROM changes),
			(SELECT concat_ws(' ', count(*), sum(id), sum(version)) FROM ensembles),
			(SELECT string_agg(name || settings, ' ' ORDER BY name) FROM models))) ELSE '' END`).Scan(&version)
	return version, err
}

// HasObservations reports whether there are more than so many observations.
func (s *Store) HasObservations(ctx context.Context, moreThan int) (has bool, err error) {
	err = s.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM observations OFFSET $1)`, moreThan).Scan(&has)
	return has, err
}

// LastCheck returns the zero value if none is kept.
func (s *Store) LastCheck(ctx context.Context) (last LastCheck, err error) {
	err = s.db.QueryRow(ctx, `SELECT version, checked_at, findings FROM last_check`).Scan(&last.Version, &last.CheckedAt, &last.Findings)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return last, err
}

// SaveCheck replaces the last check.
func (s *Store) SaveCheck(ctx context.Context, last LastCheck) error {
	_, err := s.db.Exec(ctx, `
		INSERT INTO last_check (version, checked_at, findings) VALUES ($1, $2, $3)
		ON CONFLICT (only_row) DO UPDATE SET version = $1, checked_at = $2, findings = $3`, last.Version, last.CheckedAt, last.Findings)
	return err
}

// ExpireCheck empties the version of the last check, to ask for a new one without a rest.
func (s *Store) ExpireCheck(ctx context.Context) error {
	_, err := s.db.Exec(ctx, `UPDATE last_check SET version = ''`)
	return err
}
