package store

import (
	"context"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Span is the times from First to Last inclusive. A zero end is open.
type Span struct{ First, Last time.Time }

// bounds returns ends that a query can compare with.
func (p Span) bounds() (first, last time.Time) {
	if p.Last.IsZero() {
		return p.First, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return p.First, p.Last
}

// NewestObservations returns a variable's observations in a period, newest first and no more than limit.
func (s *Store) NewestObservations(ctx context.Context, variable weather.Variable, period Span, limit int) ([]Observation, error) {
	first, last := period.bounds()
	return s.observations(ctx, `
		SELECT station_key, time, period_minutes, value FROM observations o
		WHERE variable = $1 AND time BETWEEN $2 AND $3 AND station_key > 0 AND `+notExcluded+`
		ORDER BY time DESC LIMIT $4`, variable, first, last, limit)
}

// ObservationsDuring returns some stations' observations in any of the periods, which have both ends.
func (s *Store) ObservationsDuring(ctx context.Context, variable weather.Variable, periods []Span, stationKeys []int32) ([]Observation, error) {
	firsts, lasts := make([]time.Time, len(periods)), make([]time.Time, len(periods))
	for i, period := range periods {
		firsts[i], lasts[i] = period.First, period.Last
	}
	// IS TRUE keeps the stations a filter. As a join, each of them would scan the period again.
	return s.observations(ctx, `
		SELECT DISTINCT near.* FROM unnest($2::timestamptz[], $3::timestamptz[]) AS period (first, last), LATERAL (
			SELECT station_key, time, period_minutes, value FROM observations o
			WHERE variable = $1 AND time BETWEEN first AND last AND (station_key IN (SELECT unnest($4::int[]))) IS TRUE AND `+notExcluded+`
			OFFSET 0) near`, variable, firsts, lasts, stationKeys)
}

func (s *Store) observations(ctx context.Context, sql string, args ...any) (all []Observation, err error) {
	var o Observation
	rows, _ := s.db.Query(ctx, sql, args...)
	_, err = pgx.ForEachRow(rows, []any{&o.StationKey, &o.Time, fromMinutes{&o.Period}, &o.Value}, func() error {
		all = append(all, o)
		return nil
	})
	return all, err
}

// FreshestEnsembles returns the ensemble of the shortest lead for each valid time in a period,
// newest first and no more than limit. Unless before is zero, it takes only earlier runs that are not held.
func (s *Store) FreshestEnsembles(ctx context.Context, model string, variable weather.Variable, valid Span, before time.Time, limit int) ([]Ensemble, error) {
	first, last := valid.bounds()
	return s.ensemblesOf(ctx, model, variable, `
		SELECT DISTINCT ON (valid) id, run, lead_minutes, period_minutes
		FROM ensembles, LATERAL (SELECT run + lead_minutes * interval '1 minute') AS at (valid)
		WHERE model = $1 AND variable = $2 AND valid BETWEEN $3::timestamptz AND $4 AND run BETWEEN $3 - interval '60 days' AND $4
		  AND ($7 OR run < $5 AND run NOT IN (SELECT run FROM run_verdicts WHERE model = $1 AND variable = $2 AND held <> ''))
		ORDER BY valid DESC, lead_minutes LIMIT $6`, first, last, before, limit, before.IsZero())
}

// RunEnsembles returns a run's ensembles by lead.
func (s *Store) RunEnsembles(ctx context.Context, model string, variable weather.Variable, run time.Time) ([]Ensemble, error) {
	return s.ensemblesOf(ctx, model, variable, `
		SELECT id, run, lead_minutes, period_minutes FROM ensembles
		WHERE model = $1 AND variable = $2 AND run = $3 ORDER BY lead_minutes`, run)
}

// ensemblesOf leaves out the members' names and the version.
func (s *Store) ensemblesOf(ctx context.Context, model string, variable weather.Variable, sql string, more ...any) ([]Ensemble, error) {
	rows, _ := s.db.Query(ctx, sql, append([]any{model, variable}, more...)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Ensemble, error) {
		ensemble := Ensemble{Key: Key{Model: model, Variable: variable}}
		err := row.Scan(&ensemble.ID, &ensemble.Run, fromMinutes{&ensemble.Lead}, fromMinutes{&ensemble.Period})
		return ensemble, err
	})
}

// SomeStationKeys returns up to limit of an ensemble's stations, scattered but the same each time.
func (s *Store) SomeStationKeys(ctx context.Context, ensembleID int64, limit int) ([]int32, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT station_key FROM station_ensembles WHERE ensemble_id = $1 ORDER BY hashint4(station_key) LIMIT $2`, ensembleID, limit)
	return pgx.CollectRows(rows, pgx.RowTo[int32])
}

// EachStationMean visits, in no order, the mean of each ensemble's first dozen members at the
// stations, or at all of them for nil. Impossible values count only where there are no others.
func (s *Store) EachStationMean(ctx context.Context, ensembles []Ensemble, stationKeys []int32, visit func(ensemble int, stationKey int32, mean float64)) error {
	if len(ensembles) == 0 {
		return nil
	}
	ids := make([]int64, len(ensembles))
	for i, ensemble := range ensembles {
		ids[i] = ensemble.ID
	}
	condition, args := ``, []any{ids}
	if stationKeys != nil {
		condition, args = `AND station_key = ANY($2)`, append(args, stationKeys)
	}
	var (
		index   int
		key     int32
		members realArray
	)
	limits := weather.Of(ensembles[0].Variable).Limits
	rows, _ := s.db.Query(ctx, `
		SELECT position - 1, found.* FROM unnest($1::bigint[]) WITH ORDINALITY AS wanted (id, position), LATERAL (
			SELECT station_key, array_send(members[:12]) FROM station_ensembles WHERE ensemble_id = id `+condition+` OFFSET 0) found`, args...)
	_, err := pgx.ForEachRow(rows, []any{&index, &key, &members}, func() error {
		if mean := meanWithin(limits, members); !math.IsNaN(mean) {
			visit(index, key, mean)
		}
		return nil
	})
	return err
}

func meanWithin(limits weather.Limits, members []float32) float64 {
	sum, count, other := 0.0, 0.0, math.NaN()
	for _, member := range members {
		if value := float64(member); limits.Allow(value) {
			sum += value
			count++
		} else if !math.IsNaN(value) {
			other = value
		}
	}
	if count == 0 {
		return other
	}
	return sum / count
}
