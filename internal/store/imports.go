package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// PutStations inserts stations or replaces them by id, sets their keys, and records the change.
func (s *Store) PutStations(ctx context.Context, stations []*Station) error {
	if len(stations) == 0 {
		return nil
	}
	var batch pgx.Batch
	for _, station := range stations {
		var since *time.Time
		if !station.LocatedSince.IsZero() {
			since = &station.LocatedSince
		}
		batch.Queue(`
			INSERT INTO stations (id, name, lat, lon, elevation, model_elevation, located_since)
			VALUES ($1, $2, $3, $4, nullif($5::float8, 'NaN'), nullif($6::float8, 'NaN'), $7)
			ON CONFLICT (id) DO UPDATE SET name = excluded.name, lat = excluded.lat, lon = excluded.lon,
				elevation = excluded.elevation, model_elevation = excluded.model_elevation, located_since = excluded.located_since
			RETURNING key`,
			station.ID, station.Name, station.Lat, station.Lon, station.Elevation, station.ModelElevation, since,
		).QueryRow(func(row pgx.Row) error { return row.Scan(&station.Key) })
	}
	if err := s.db.SendBatch(ctx, &batch).Close(); err != nil {
		return err
	}
	if err := s.placeAwaited(ctx); err != nil {
		return err
	}
	return s.RecordChange(ctx, Change{Kind: StationsChanged})
}

// AwaitStation returns the key under which to keep the observations of a station that has
// no position yet. It is negative, so nothing reads them until PutStations hands them over.
func (s *Store) AwaitStation(ctx context.Context, id string) (key int32, err error) {
	err = s.db.QueryRow(ctx, `
		INSERT INTO awaited_stations (id) VALUES ($1) ON CONFLICT (id) DO UPDATE SET id = excluded.id RETURNING -key`, id).Scan(&key)
	return key, err
}

func (s *Store) placeAwaited(ctx context.Context) error {
	var from, to []int32
	err := s.db.QueryRow(ctx, `
		WITH placed AS (DELETE FROM awaited_stations a USING stations s WHERE a.id = s.id RETURNING -a.key AS old, s.key AS new)
		SELECT array_agg(old), array_agg(new) FROM placed`).Scan(&from, &to)
	if err != nil || len(from) == 0 {
		return err
	}
	_, err = s.db.Exec(ctx, `
		UPDATE observations SET station_key = ($2::int[])[array_position($1::int[], station_key)] WHERE station_key = ANY($1)`, from, to)
	return err
}

// ObservedVariables lists the variables of which there are observations.
func (s *Store) ObservedVariables(ctx context.Context) ([]weather.Variable, error) {
	var names []string
	for _, variable := range weather.Variables() {
		names = append(names, string(variable))
	}
	rows, _ := s.db.Query(ctx, `
		SELECT name FROM unnest($1::text[]) AS name
		WHERE (SELECT min(time) FROM observations WHERE variable = name) IS NOT NULL`, names)
	return pgx.CollectRows(rows, pgx.RowTo[weather.Variable])
}

// LatestMembers returns the member names of a model's last stored ensemble, if it has one.
func (s *Store) LatestMembers(ctx context.Context, model string) (members []string, err error) {
	err = s.db.QueryRow(ctx, `SELECT members FROM ensembles WHERE model = $1 ORDER BY id DESC LIMIT 1`, model).Scan(&members)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	return members, err
}
