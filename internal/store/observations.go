package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Observation is a station's value at one time.
type Observation struct {
	StationKey int32
	Time       time.Time
	// Period is the accumulation period that ends at Time; 0 for an instant or when not stated.
	Period time.Duration
	Value  float32
}

// ObservationQuery selects the observations around some times.
type ObservationQuery struct {
	Variable weather.Variable
	Times    []time.Time
	// Before and After reach from each time, inclusively.
	Before, After time.Duration
	// StationKey keeps one station's observations, unless it is 0.
	StationKey int32
}

// notExcluded is the condition on observations, named o, that every reader of them applies.
const notExcluded = `(o.station_key NOT IN (SELECT station_key FROM exclusions) OR NOT EXISTS (
	SELECT FROM exclusions x WHERE (x.station_key, x.variable) = (o.station_key, o.variable) AND x.times @> o.time))`

// EachObservationAround visits the selected observations with the index of the time that they
// lie around, in the order of those times. It passes over those that are excluded.
func (s *Store) EachObservationAround(ctx context.Context, query ObservationQuery, visit func(index int, observation Observation)) error {
	var (
		index       int
		observation Observation
	)
	// OFFSET 0 keeps the planner to one index scan for each time.
	rows, _ := s.db.Query(ctx, `
		SELECT wanted.position - 1, near.* FROM unnest($2::timestamptz[]) WITH ORDINALITY AS wanted (time, position),
		LATERAL (
			SELECT station_key, o.time, period_minutes, value FROM observations o
			WHERE variable = $1 AND o.time BETWEEN wanted.time - $3::interval AND wanted.time + $4::interval
			  AND station_key BETWEEN $5 AND CASE WHEN $5 = 0 THEN 2147483647 ELSE $5 END AND `+notExcluded+`
			OFFSET 0) near
		ORDER BY wanted.position`,
		query.Variable, query.Times, query.Before, query.After, query.StationKey)
	targets := []any{&index, &observation.StationKey, &observation.Time, fromMinutes{&observation.Period}, &observation.Value}
	_, err := pgx.ForEachRow(rows, targets, func() error {
		visit(index, observation)
		return nil
	})
	return err
}
