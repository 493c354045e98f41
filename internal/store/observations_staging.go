package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// ObservationStage gathers an import's observations in the database, and then merges them.
type ObservationStage struct {
	rows      *copier
	variables []weather.Variable
	// totals holds an entry for each of variables.
	totals []stagedSpan
	series map[seriesKey]*stagedSpan
	// mayRepeat is set once a time falls within its series' span. Until then no
	// observation can be there twice, which spares files in order of time a search.
	mayRepeat bool
}

type seriesKey struct{ variable, station, period int32 }

type stagedSpan struct{ count, first, last int64 }

func (s *stagedSpan) include(second int64) (within bool) {
	if s.count++; s.count == 1 {
		s.first, s.last = second, second
		return false
	}
	within = second >= s.first && second <= s.last
	s.first, s.last = min(s.first, second), max(s.last, second)
	return within
}

// StageObservations starts a stage, which lasts as long as the transaction.
func (s *Store) StageObservations(ctx context.Context) (*ObservationStage, error) {
	rows, err := s.temporaryTable(ctx, "staged_observations",
		`time timestamptz, variable integer, station_key integer, period_minutes integer, source integer, line integer, value real`)
	return &ObservationStage{rows: rows, series: map[seriesKey]*stagedSpan{}}, err
}

// Add stages an observation, whose time is in whole seconds.
func (s *ObservationStage) Add(ctx context.Context, variable weather.Variable, observation Observation, origin Origin) error {
	index := slices.Index(s.variables, variable)
	if index < 0 {
		index = len(s.variables)
		s.variables, s.totals = append(s.variables, variable), append(s.totals, stagedSpan{})
	}
	key := seriesKey{int32(index), observation.StationKey, minutes(observation.Period)}
	series := s.series[key]
	if series == nil {
		series = &stagedSpan{}
		s.series[key] = series
	}
	s.mayRepeat = series.include(observation.Time.Unix()) || s.mayRepeat
	s.totals[index].include(observation.Time.Unix())

	s.rows.startRow(7)
	s.rows.timestamp(observation.Time)
	for _, number := range [...]int32{key.variable, key.station, key.period, origin.Table, origin.Line} {
		s.rows.integer(number)
	}
	s.rows.real(observation.Value)
	return s.rows.endRow(ctx)
}

// Conflict is an observation that an import gives again with another value.
type Conflict struct {
	Variable      weather.Variable
	StationKey    int32
	Time          time.Time
	Kept, Dropped float32
	// KeptAt is where the observation stood first, and DroppedAt where it stood again.
	KeptAt, DroppedAt Origin
}

// DropRepeats keeps the first of each observation that was staged more than once. It
// visits those whose values differ, in the order of the files.
func (s *ObservationStage) DropRepeats(ctx context.Context, visit func(Conflict)) error {
	if err := s.rows.flush(ctx); err != nil || !s.mayRepeat {
		return err
	}
	rows, _ := s.rows.store.db.Query(ctx, `
		WITH ranked AS (
			SELECT ctid AS place, *, row_number() OVER same AS rank,
			       first_value(value) OVER same AS kept, first_value(source) OVER same AS kept_source, first_value(line) OVER same AS kept_line
			FROM staged_observations
			WINDOW same AS (PARTITION BY time, station_key, variable, period_minutes ORDER BY source, line)
		), repeats AS (
			SELECT * FROM ranked WHERE rank > 1
		), dropped AS (
			DELETE FROM staged_observations WHERE ctid IN (SELECT place FROM repeats)
		)
		SELECT variable, station_key, time, kept, value, kept_source, kept_line, source, line FROM repeats
		WHERE abs(value - kept) > $1 ORDER BY source, line`, SameWithin)
	var variable int
	var c Conflict
	targets := []any{&variable, &c.StationKey, &c.Time, &c.Kept, &c.Dropped, &c.KeptAt.Table, &c.KeptAt.Line, &c.DroppedAt.Table, &c.DroppedAt.Line}
	_, err := pgx.ForEachRow(rows, targets, func() error {
		c.Variable = s.variables[variable]
		visit(c)
		return nil
	})
	return err
}

// SameWithin is how far two imported values may differ and still be one value, rounded
// twice over.
const SameWithin = 0.001

// Merge stores the observations, replacing older values, and records what changed. It
// follows DropRepeats.
func (s *ObservationStage) Merge(ctx context.Context) (Written, error) {
	var total Written
	if err := s.rows.store.Lock(ctx, "observations"); err != nil {
		return total, err
	}
	for index, variable := range s.variables {
		span := s.totals[index]
		change := Change{ObservationsChanged, variable, time.Unix(span.first, 0), time.Unix(span.last, 0)}
		written, err := s.mergeVariable(ctx, index, &change)
		if err == nil && written.Added+written.Updated > 0 {
			err = s.rows.store.RecordChange(ctx, change)
		}
		if err != nil {
			return total, err
		}
		total = Written{total.Added + written.Added, total.Updated + written.Updated, total.Unchanged + written.Unchanged}
	}
	return total, nil
}

// mergeVariable narrows the change from the staged span to what did change.
func (s *ObservationStage) mergeVariable(ctx context.Context, index int, change *Change) (written Written, err error) {
	const insert = `
		INSERT INTO observations AS old (variable, time, station_key, period_minutes, value)
		SELECT $1, time, station_key, period_minutes, value FROM staged_observations WHERE variable = $2`
	db := s.rows.store.db
	var overlaps bool
	err = db.QueryRow(ctx, `SELECT coalesce(min(time) <= $3, false) FROM observations WHERE variable = $1 AND time >= $2`,
		change.Variable, change.First, change.Last).Scan(&overlaps)
	if err != nil {
		return written, err
	}
	if !overlaps { // ON CONFLICT would double the time
		tag, err := db.Exec(ctx, insert, change.Variable, index)
		return Written{Added: tag.RowsAffected()}, err
	}
	var staged int64
	// A row that was inserted, not updated, has no xmax.
	err = db.QueryRow(ctx, `
		WITH changed AS (`+insert+`
			ON CONFLICT (variable, time, station_key, period_minutes) DO UPDATE SET value = excluded.value
			WHERE old.value <> excluded.value
			RETURNING time, xmax = 0 AS added)
		SELECT count(*) FILTER (WHERE added), count(*) FILTER (WHERE NOT added), min(time), max(time),
		       (SELECT count(*) FROM staged_observations WHERE variable = $2)
		FROM changed`, change.Variable, index).
		Scan(&written.Added, &written.Updated, zeroIfNull{&change.First}, zeroIfNull{&change.Last}, &staged)
	written.Unchanged = staged - written.Added - written.Updated
	return written, err
}

// ObservedPeriods returns the period of each station whose values of a variable all have the
// same one, from two days before a time to two days after.
func (s *Store) ObservedPeriods(ctx context.Context, variable weather.Variable, around time.Time) (map[int32]time.Duration, error) {
	const reach = 48 * time.Hour
	rows, _ := s.db.Query(ctx, `
		SELECT station_key, min(period_minutes) FROM observations WHERE variable = $1 AND time BETWEEN $2 AND $3
		GROUP BY station_key HAVING min(period_minutes) = max(period_minutes)`, variable, around.Add(-reach), around.Add(reach))
	periods := map[int32]time.Duration{}
	var station, length int32
	_, err := pgx.ForEachRow(rows, []any{&station, &length}, func() error {
		periods[station] = time.Duration(length) * time.Minute
		return nil
	})
	return periods, err
}
