package store

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/geostat"
)

// Station is a place that observes.
type Station struct {
	// Key stands for the station in other tables.
	Key      int32
	ID, Name string
	geostat.LatLon
	// Elevation and ModelElevation are in metres, and NaN when unknown.
	Elevation, ModelElevation float64
	// LocatedSince is when the station came to this position; zero if it never moved.
	LocatedSince time.Time
}

// Stations lists every station, in the byte order of the ids.
func (s *Store) Stations(ctx context.Context) ([]Station, error) {
	return s.stationsWhere(ctx, `true`)
}

// StationKey returns the key of a station, which is negative while it awaits its position.
func (s *Store) StationKey(ctx context.Context, id string) (key int32, err error) {
	if strings.ContainsRune(id, 0) || !utf8.ValidString(id) {
		return 0, fmt.Errorf("station %q: %w", id, ErrNotFound)
	}
	err = s.db.QueryRow(ctx, `SELECT key FROM stations WHERE id = $1 UNION ALL SELECT -key FROM awaited_stations WHERE id = $1`, id).Scan(&key)
	return key, notFound(err, fmt.Sprintf("station %q", id))
}

// StationsOfEnsembles lists the stations that have values in any of the ensembles.
func (s *Store) StationsOfEnsembles(ctx context.Context, ensembleIDs []int64) ([]Station, error) {
	return s.stationsWhere(ctx, `key IN (SELECT station_key FROM station_ensembles WHERE ensemble_id = ANY($1))`, ensembleIDs)
}

func (s *Store) stationsWhere(ctx context.Context, condition string, args ...any) ([]Station, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT key, id, name, lat, lon, elevation, model_elevation, located_since
		FROM stations WHERE `+condition+` ORDER BY id COLLATE "C"`, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (station Station, err error) {
		err = row.Scan(&station.Key, &station.ID, &station.Name, &station.Lat, &station.Lon,
			nanIfNull{&station.Elevation}, nanIfNull{&station.ModelElevation}, zeroIfNull{&station.LocatedSince})
		return station, err
	})
}
