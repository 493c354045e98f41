package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
)

// SaveFlags keeps the flags of a published forecast beside those of earlier ones.
func (s *Store) SaveFlags(ctx context.Context, key Key, flags []calib.Flag) error {
	if len(flags) == 0 {
		return nil
	}
	var stations, times, values, reasons, details []any
	for _, flag := range flags {
		stations, times, values = append(stations, flag.Station), append(times, flag.Time), append(values, flag.Value)
		reasons, details = append(reasons, string(flag.Reason)), append(details, flag.Detail)
	}
	// The order keeps two writers from deadlock.
	_, err := s.db.Exec(ctx, `
		INSERT INTO observation_flags AS old (model, variable, station_key, time, value, reason, detail)
		SELECT DISTINCT ON (key, time) $1::text, $2::text, key, time, value, reason, detail
		FROM unnest($3::text[], $4::timestamptz[], $5::float8[], $6::text[], $7::text[]) AS flag (id, time, value, reason, detail)
		JOIN stations USING (id) ORDER BY key, time
		ON CONFLICT (model, variable, station_key, time) DO UPDATE
		SET (value, reason, detail) = (excluded.value, excluded.reason, excluded.detail) WHERE old.value <> excluded.value`,
		key.Model, key.Variable, stations, times, values, reasons, details)
	return err
}

// StationFlags lists one station's flags at the selected valid times, whatever the lead.
func (s *Store) StationFlags(ctx context.Context, query VerificationQuery, station Station) ([]calib.Flag, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT time, value, reason, detail FROM observation_flags
		WHERE model = $1 AND variable = $2 AND time >= $3 AND time < $4 AND station_key = $5`,
		query.Model, query.Variable, query.From, query.Until, station.Key)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (calib.Flag, error) {
		flag := calib.Flag{Station: station.ID}
		err := row.Scan(&flag.Time, &flag.Value, &flag.Reason, &flag.Detail)
		return flag, err
	})
}
