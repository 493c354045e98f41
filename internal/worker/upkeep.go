package worker

import (
	"context"
	"slices"
	"time"

	"github.com/riverqueue/river"

	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Retention says how long live data is kept after the time it is valid for. Zero means for ever.
// Whatever it says, archives stay, as do the latest run and all that its training needs.
type Retention struct {
	// Forecasts is also for the members' grids.
	Forecasts time.Duration
	// History is for ensembles, with their forecasts and scores.
	History      time.Duration
	Observations time.Duration
}

// catchUp keeps the worker from making again the forecasts that retention has deleted.
func (r Retention) catchUp() time.Duration {
	if r.Forecasts == 0 {
		return schedule.CatchUp
	}
	return min(r.Forecasts, schedule.CatchUp)
}

func upkeepOptions() river.InsertOpts {
	// One attempt, since the planner asks again.
	return river.InsertOpts{Queue: upkeepQueue, MaxAttempts: 1, UniqueOpts: uniqueWhile()}
}

type scoring struct{}

func (scoring) Kind() string                 { return "score" }
func (scoring) InsertOpts() river.InsertOpts { return upkeepOptions() }

func (w *worker) score(ctx context.Context, _ *river.Job[scoring]) error {
	scored, err := verify.ScorePublished(ctx, w.store)
	if scored > 0 {
		w.Log.Debug("scored", "forecasts", scored)
	}
	return err
}

type retention struct{}

func (retention) Kind() string                 { return "retain" }
func (retention) InsertOpts() river.InsertOpts { return upkeepOptions() }

func (w *worker) retain(ctx context.Context, _ *river.Job[retention]) error {
	now := w.Now()
	all, err := schedule.Survey(ctx, w.store, now)
	if err != nil {
		return err
	}
	for _, series := range all {
		if err := w.retainForecasts(ctx, series, followers(series, all), now); err != nil {
			return err
		}
	}
	if err := w.retainPast(ctx, all, now); err != nil {
		return err
	}
	if err := w.store.DeleteLeftovers(ctx, now); err != nil {
		return err
	}
	if err := w.store.CompactChanges(ctx, now); err != nil {
		return err
	}
	if _, err := w.store.DeleteUnusedGridFields(ctx); err != nil {
		return err
	}
	if _, err := w.store.DeleteUnusedRasterPieces(ctx, now); err != nil {
		return err
	}
	_, err = check.Refresh(ctx, w.store)
	return err
}

// needs returns the start of the oldest run that the worker may still fit, and how far before
// a run's start the data reaches that it is trained on. Both follow the data, not the clock,
// so that a feed that stalls loses nothing it will need.
func (w *worker) needs(series schedule.Series, now time.Time) (oldest time.Time, window time.Duration) {
	oldest, window = now, series.Model.Settings.Window()+series.Model.Settings.Tolerance()
	var longest time.Duration
	for _, run := range series.Runs {
		longest = max(longest, run[len(run)-1].Lead)
		due := series.Current(run, now) || !run.Complete() && series.Wanted(run, now, w.Retention.catchUp())
		if due && run.Start().Before(oldest) {
			oldest = run.Start()
		}
	}
	return oldest, window + longest + day // the day is for sums over a period
}

// followers lists a series' variable, and those that are derived from it and go with its runs.
func followers(series schedule.Series, all []schedule.Series) []weather.Variable {
	return slices.DeleteFunc(weather.Family(series.Variable), func(variable weather.Variable) bool {
		return variable != series.Variable &&
			slices.ContainsFunc(all, func(s schedule.Series) bool { return s.Model.Name == series.Model.Name && s.Variable == variable })
	})
}

func (w *worker) retainForecasts(ctx context.Context, series schedule.Series, variables []weather.Variable, now time.Time) error {
	if w.Retention.Forecasts == 0 {
		return nil
	}
	model, cutoff := series.Model.Name, now.Add(-w.Retention.Forecasts)
	oldest, window := w.needs(series, now)
	deleted, err := w.store.DeleteExpiredForecasts(ctx, model, variables, cutoff, oldest)
	if err != nil {
		return err
	}
	if deleted > 0 {
		w.Log.Info("deleted expired forecasts", "model", model, "variable", series.Variable, "forecasts", deleted)
	}
	return w.store.ReleaseExpiredGrids(ctx, model, variables, cutoff, oldest.Add(-window))
}

// retainPast deletes what fits learn from in one step a day, once the daily refresh is over. The next
// refresh then finds the past that the current runs were fitted on, and does not publish them again.
func (w *worker) retainPast(ctx context.Context, all []schedule.Series, now time.Time) error {
	due := w.refreshDue(now)
	refreshed, err := w.store.DailyRefreshes(ctx)
	if err != nil {
		return err
	}
	for _, series := range all {
		if last, seen := refreshed[series.Model.Name]; seen && last.Before(due) {
			return nil
		}
	}
	if busy, err := w.store.Refreshing(ctx); err != nil || busy {
		return err
	}
	for _, series := range all {
		if err := w.retainHistory(ctx, series, followers(series, all), due); err != nil {
			return err
		}
	}
	for _, variable := range weather.Variables() {
		if err := w.retainObservations(ctx, variable, all, due); err != nil {
			return err
		}
	}
	return nil
}

// needsAllDay is needs, with a start that stays put while the day's runs come in.
func (w *worker) needsAllDay(series schedule.Series, now time.Time) (oldest time.Time, window time.Duration) {
	oldest, window = w.needs(series, now)
	return slices.MinFunc([]time.Time{oldest, now.Add(-2 * day)}, time.Time.Compare), window
}

func (w *worker) retainHistory(ctx context.Context, series schedule.Series, variables []weather.Variable, now time.Time) error {
	if w.Retention.History == 0 {
		return nil
	}
	oldest, window := w.needsAllDay(series, now)
	keepFrom := oldest.Add(-max(window, training.DerivedReach(series.Model.Settings)))
	deleted, err := w.store.DeleteExpiredHistory(ctx, series.Model.Name, variables, now.Add(-w.Retention.History), keepFrom)
	if deleted > 0 {
		w.Log.Info("deleted expired runs", "model", series.Model.Name, "variable", series.Variable, "ensembles", deleted)
	}
	return err
}

func (w *worker) retainObservations(ctx context.Context, variable weather.Variable, all []schedule.Series, now time.Time) error {
	if w.Retention.Observations == 0 {
		return nil
	}
	// With no model yet, what is kept is what a new one would train on.
	longest := store.ModelSettings{}.Window() + day
	cutoff := now.Add(-max(w.Retention.Observations, longest))
	for _, series := range all {
		if oldest, window := w.needsAllDay(series, now); slices.Contains(training.ObservedAs(series.Variable), variable) || weather.Of(variable).Of == series.Variable {
			if longest = max(longest, window); oldest.Add(-window).Before(cutoff) {
				cutoff = oldest.Add(-window)
			}
		}
	}
	deleted, err := w.store.DeleteExpiredObservations(ctx, variable, cutoff, longest)
	if deleted > 0 {
		w.Log.Info("deleted expired observations", "variable", variable, "observations", deleted)
	}
	return err
}
