package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// CountReports counts a variable's observations within the tolerance of each time, up to most.
func (s *Store) CountReports(ctx context.Context, variable weather.Variable, times []time.Time, tolerance time.Duration, most int) ([]int, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT (SELECT count(*) FROM (
			SELECT FROM observations o WHERE variable = $1 AND o.time BETWEEN wanted.time - $3::interval AND wanted.time + $3::interval
			  AND `+notExcluded+` LIMIT $4) near)
		FROM unnest($2::timestamptz[]) WITH ORDINALITY AS wanted (time, position) ORDER BY position`, variable, times, tolerance, most)
	return pgx.CollectRows(rows, pgx.RowTo[int])
}

// ForecastsOfRun lists the current revisions of a model's run, by lead.
func (s *Store) ForecastsOfRun(ctx context.Context, model string, variables []weather.Variable, run time.Time) ([]Forecast, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT `+forecastColumns+` FROM forecasts
		WHERE model = $1 AND variable = ANY($2) AND run = $3 AND superseded_at IS NULL ORDER BY lead_minutes`, model, variables, run)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (forecast Forecast, err error) {
		err = row.Scan(forecast.scanTargets()...)
		return forecast, err
	})
}

// Failure is why a forecast could not be published.
type Failure struct {
	Key
	Reason string
}

// FailuresOfRun lists the failures of a model's run, by lead.
func (s *Store) FailuresOfRun(ctx context.Context, model string, variables []weather.Variable, run time.Time) ([]Failure, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT model, variable, run, lead_minutes, reason FROM calibration_failures
		WHERE model = $1 AND variable = ANY($2) AND run = $3 ORDER BY lead_minutes, variable`, model, variables, run)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Failure, err error) {
		err = row.Scan(&f.Model, &f.Variable, &f.Run, fromMinutes{&f.Lead}, &f.Reason)
		return f, err
	})
}

// Withdraw deletes a forecast that no recipe makes any more, as after a change of time zone.
func (s *Store) Withdraw(ctx context.Context, key Key) error {
	_, err := s.db.Exec(ctx, `
		WITH failures AS (DELETE FROM calibration_failures WHERE `+whereKey+`),
		scores AS (DELETE FROM verifications WHERE `+whereKey+`)
		DELETE FROM forecasts WHERE `+whereKey, key.args()...)
	return err
}

// LatestRuns lists the newest complete run of every variable of every model. Lead is 0.
func (s *Store) LatestRuns(ctx context.Context) ([]Key, error) {
	rows, _ := s.db.Query(ctx, `SELECT model, variable, max(run) FROM complete_runs GROUP BY model, variable ORDER BY model, variable`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (key Key, err error) {
		err = row.Scan(&key.Model, &key.Variable, &key.Run)
		return key, err
	})
}

const (
	// TermRole marks the fields from which a derived forecast's gridded members are made. They
	// stand member by member.
	TermRole FieldRole = "term"
	// WindowTermRole marks the f̄ of each term, where members are weighted sums of their terms.
	WindowTermRole FieldRole = "window_term"
	// GeometryRole marks a field on the grid to which the others are moved. Without one, that is the newest member's.
	GeometryRole FieldRole = "geometry"
)

// SetTermWeights gives a new forecast for each member the weights of its fields of TermRole.
func (s *Store) SetTermWeights(ctx context.Context, forecastID int64, weights [][]float64) error {
	_, err := s.db.Exec(ctx, `UPDATE forecasts SET term_weights = $2::jsonb WHERE id = $1`, forecastID, weights)
	return err
}

// GridRecipe says how a forecast's gridded members are made.
type GridRecipe struct {
	// FitID is the revision that has the fields.
	FitID    int64
	Variable weather.Variable
	// Weights are what SetTermWeights stored, or nil.
	Weights [][]float64
}

// GridRecipe returns that of a revision, or for an update its base's.
func (s *Store) GridRecipe(ctx context.Context, forecastID int64) (recipe GridRecipe, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT id, variable, term_weights FROM forecasts WHERE id = (SELECT coalesce(base_id, id) FROM forecasts WHERE id = $1)`,
		forecastID).Scan(&recipe.FitID, &recipe.Variable, &recipe.Weights)
	return recipe, notFound(err, "the forecast")
}
