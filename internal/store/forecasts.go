package store

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Forecast is one revision of a published forecast.
type Forecast struct {
	ID int64
	Key
	Revision int
	Period   time.Duration
	// Derived is true for an hour between the model's leads, and for a day or night made from them.
	Derived bool
	// Date is the local date on which a day or a night starts, as 2004-02-13, and otherwise empty.
	Date string
	// Issued is the time after which it has seen no observation: the run's start, or an update's time.
	Issued time.Time
	// BaseID is the revision to which an update adds the newest observations, and otherwise 0.
	BaseID int64
	// Requested is the method that was asked for by name; empty for the model's own.
	Requested calib.Method
	// Method is the method that was fitted: a fallback, when history was short.
	Method     calib.Method
	Calibrated bool
	Extent     geo.Extent
	// RasterVersion names the terrain and covariates that it was made with.
	RasterVersion int64
	// BelowSeaLevel is true when terrain under 0 m is land, not sea floor.
	BelowSeaLevel bool
	// Warnings are about the inputs; the fit's own are in its state.
	Warnings []string
	// Inputs is the fingerprint of what it was made from.
	Inputs      string
	PublishedAt time.Time
}

const forecastColumns = `id, model, variable, run, lead_minutes, revision, period_minutes, requested_method,
	method, calibrated, extent, raster_version, below_sea_level, warnings, inputs, published_at,
	derived, local_date, coalesce(issued, run), coalesce(base_id, 0)`

func (f *Forecast) scanTargets(more ...any) []any {
	return append([]any{&f.ID, &f.Model, &f.Variable, &f.Run, fromMinutes{&f.Lead}, &f.Revision, fromMinutes{&f.Period},
		&f.Requested, &f.Method, &f.Calibrated, &f.Extent, &f.RasterVersion, &f.BelowSeaLevel,
		&f.Warnings, &f.Inputs, &f.PublishedAt, &f.Derived, &f.Date, &f.Issued, &f.BaseID}, more...)
}

// CurrentForecast returns the newest revision of a forecast.
func (s *Store) CurrentForecast(ctx context.Context, key Key) (forecast Forecast, err error) {
	err = s.db.QueryRow(ctx, `SELECT `+forecastColumns+` FROM forecasts WHERE `+whereKey+` AND superseded_at IS NULL`,
		key.args()...).Scan(forecast.scanTargets()...)
	return forecast, notFound(err, "forecast "+key.String())
}

// ForecastState returns a revision with its encoded calib.Forecast.
func (s *Store) ForecastState(ctx context.Context, id int64) (forecast Forecast, state []byte, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT `+forecastColumns+`, state || coalesce((SELECT state FROM forecasts WHERE id = f.base_id), '')
		FROM forecasts f WHERE id = $1`, id).Scan(forecast.scanTargets(&state)...)
	return forecast, state, notFound(err, fmt.Sprintf("forecast %d", id))
}

// ForecastContent is the bulk of a forecast.
type ForecastContent struct {
	// Ranges holds the low and high value of each map layer.
	Ranges map[string][2]float64
	// Fit holds the parameters, for people to read.
	Fit map[string]any
	// State is the encoded calib.Forecast.
	State []byte
}

// InsertForecast stores the next revision in place of the current one, and fills in its ID,
// Revision and PublishedAt. It belongs in a transaction that holds the key's lock.
func (s *Store) InsertForecast(ctx context.Context, forecast *Forecast, content ForecastContent) error {
	key := forecast.Key
	if _, err := s.db.Exec(ctx, `UPDATE forecasts SET superseded_at = now() WHERE `+whereKey+` AND superseded_at IS NULL`, key.args()...); err != nil {
		return err
	}
	return s.db.QueryRow(ctx, `
		INSERT INTO forecasts (model, variable, run, lead_minutes, revision, period_minutes, requested_method,
			method, calibrated, extent, warnings, inputs, ranges, fit, state, raster_version, below_sea_level,
			derived, local_date, issued, base_id)
		VALUES ($1, $2, $3, $4, (SELECT coalesce(max(revision), 0) + 1 FROM forecasts WHERE `+whereKey+`),
			$5, $6, $7, $8, $9, coalesce($10::text[], '{}'), $11, coalesce($12::jsonb, '{}'), coalesce($13::jsonb, '{}'), $14, $15, $16,
			$17, $18, CASE WHEN $20::bigint <> 0 THEN $19::timestamptz END, nullif($20, 0))
		RETURNING id, revision, published_at`,
		key.args(minutes(forecast.Period), forecast.Requested, forecast.Method, forecast.Calibrated,
			forecast.Extent, forecast.Warnings, forecast.Inputs, content.Ranges, content.Fit, content.State,
			forecast.RasterVersion, forecast.BelowSeaLevel, forecast.Derived, forecast.Date, forecast.Issued, forecast.BaseID)...,
	).Scan(&forecast.ID, &forecast.Revision, &forecast.PublishedAt)
}

// FitID returns the revision that holds the forecast's fit and its grid.
func (f Forecast) FitID() int64 { return cmp.Or(f.BaseID, f.ID) }

// InsertUpdate is InsertForecast for an update of the current revision, whose BaseID and Issued are set.
func (s *Store) InsertUpdate(ctx context.Context, update *Forecast, state []byte) error {
	content := ForecastContent{State: state}
	if err := s.db.QueryRow(ctx, `SELECT ranges FROM forecasts WHERE id = $1`, update.BaseID).Scan(&content.Ranges); err != nil {
		return notFound(err, "forecast "+update.String())
	}
	return s.InsertForecast(ctx, update, content)
}

// ConfirmForecast records that a revision is what the given method and inputs give.
func (s *Store) ConfirmForecast(ctx context.Context, id int64, requested calib.Method, inputs string) error {
	_, err := s.db.Exec(ctx, `UPDATE forecasts SET requested_method = $2, inputs = $3 WHERE id = $1`, id, requested, inputs)
	return err
}
