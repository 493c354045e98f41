package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Series is the ensembles of one lead from the runs of one time of day.
type Series struct {
	// Before is how long before some run's time of day they start. It may be a whole day.
	Before, Lead time.Duration
}

// likeEnsembles selects the ensembles of the model $1 and variable $2 that are not held, and whose
// period is $3 or not stated.
const likeEnsembles = `
	model = $1 AND variable = $2 AND (period_minutes IN (0, $3) OR $3 = 0)
	AND NOT EXISTS (SELECT FROM run_verdicts v WHERE (v.model, v.variable, v.run) = ($1, $2, e.run) AND v.held <> '')`

// SeriesSince lists the series that have an ensemble of the given period in the runs from first to
// key's. Before counts from that run and is under a day. They are in order of lead.
func (s *Store) SeriesSince(ctx context.Context, key Key, period time.Duration, first time.Time) ([]Series, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT DISTINCT (extract(epoch FROM $5 - run)::bigint / 60 % 1440)::integer, lead_minutes FROM ensembles e
		WHERE `+likeEnsembles+` AND run BETWEEN $4 AND $5 ORDER BY 2, 1`,
		key.Model, key.Variable, minutes(period), first, key.Run)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (series Series, err error) {
		err = row.Scan(fromMinutes{&series.Before}, fromMinutes{&series.Lead})
		return series, err
	})
}

// EnsemblesOfSeries lists a series' ensembles of the given period, from first to key's run, oldest
// first. They may be thousands, so their Members are left out: see [Store.EnsemblesByID].
func (s *Store) EnsemblesOfSeries(ctx context.Context, key Key, period time.Duration, series Series, first time.Time) ([]Ensemble, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT id, run, version, updated_at FROM ensembles e
		WHERE `+likeEnsembles+` AND lead_minutes = $4 AND run BETWEEN $5 AND $6 AND run::time = $6::timestamptz::time ORDER BY run`,
		key.Model, key.Variable, minutes(period), minutes(series.Lead), first.Add(-series.Before), key.Run.Add(-series.Before))
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Ensemble, error) {
		e := Ensemble{Key: Key{Model: key.Model, Variable: key.Variable, Lead: series.Lead}}
		err := row.Scan(&e.ID, &e.Run, &e.Version, &e.UpdatedAt)
		return e, err
	})
}

// EnsemblesByID lists the given ensembles.
func (s *Store) EnsemblesByID(ctx context.Context, ids []int64) ([]Ensemble, error) {
	return s.ensemblesWhere(ctx, `id = ANY($1)`, ids)
}

// ObservationsStamp returns text that differs after every change to the variables' observations,
// and from one database to another.
func (s *Store) ObservationsStamp(ctx context.Context, variables []weather.Variable) (stamp string, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT concat_ws(' ', current_database(), sum(id + absorbed_ids), max(recorded_at)) FROM changes
		WHERE kind = 'stations' OR kind = 'observations' AND variable = ANY($1)`, variables).Scan(&stamp)
	return stamp, err
}
