package worker

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// River takes the lowest number first.
const (
	newRunPriority = iota + 1
	refitPriority
	requestPriority
	// lowPriority is for runs that were missed, and hours between leads.
	lowPriority
)

func priorityOf(current, published bool) int {
	switch {
	case !current:
		return lowPriority
	case published:
		return refitPriority
	}
	return newRunPriority
}

// derivedPriority lets a new run's own leads go first, then blends and days, and last the many hours.
func derivedPriority(recipe training.Recipe) int {
	if recipe.Derived && recipe.Date == "" {
		return lowPriority
	}
	return requestPriority
}

func (w *worker) gate() schedule.Gate { return schedule.Gate{Now: w.Now, WaitForRun: w.WaitForRun} }

// uniqueWhile refuses a job while its like is unfinished, or in one of the further states.
func uniqueWhile(states ...rivertype.JobState) river.UniqueOpts {
	return river.UniqueOpts{ByArgs: true, ByState: append(states, rivertype.JobStateAvailable, rivertype.JobStatePending,
		rivertype.JobStateRetryable, rivertype.JobStateRunning, rivertype.JobStateScheduled)}
}

// target is a store.Key as the queue keeps it.
type target struct {
	Model       string           `json:"model"`
	Variable    weather.Variable `json:"variable"`
	Run         time.Time        `json:"run"`
	LeadMinutes int64            `json:"lead_minutes"`
}

func targetOf(key store.Key) target {
	return target{key.Model, key.Variable, key.Run, int64(key.Lead / time.Minute)}
}

func (t target) key() store.Key {
	return store.Key{Model: t.Model, Variable: t.Variable, Run: t.Run.UTC(), Lead: time.Duration(t.LeadMinutes) * time.Minute}
}

// calibration brings one forecast up to date, by the method it was last asked for with.
type calibration struct {
	target
	// Inputs is the fingerprint when it was planned. New data thus makes a new job, which does
	// not wait out the back-off of one that failed.
	Inputs string `json:"inputs,omitempty"`
	// Refresh is the time of the daily refresh that the job is part of, if any.
	Refresh time.Time `json:"refresh,omitzero"`
}

func (calibration) Kind() string { return "calibrate" }

func (c calibration) at(priority int) river.InsertManyParams {
	unique := uniqueWhile(rivertype.JobStateDiscarded, rivertype.JobStateCancelled)
	if !c.Refresh.IsZero() {
		unique.ByState = append(unique.ByState, rivertype.JobStateCompleted)
	}
	return river.InsertManyParams{Args: c, InsertOpts: &river.InsertOpts{Priority: priority, UniqueOpts: unique}}
}

func (w *worker) calibrate(ctx context.Context, job *river.Job[calibration]) error {
	key := job.Args.key()
	if killsWorkers(job.JobRow) {
		return errors.Join(river.JobCancel(errKillsWorkers), w.store.RecordFailure(ctx, key, errKillsWorkers.Error()))
	}
	_, err := w.publish(ctx, key, publish.Options{KeepMethod: true, Refit: !job.Args.Refresh.IsZero()})
	if errors.Is(err, store.ErrNotFound) || schedule.IsHeld(err) {
		return nil // deleted or held since it was planned
	}
	return err
}

// requestedCalibration is one lead of a request. It is tried again only if the database was lost,
// since someone is waiting to hear how it went.
type requestedCalibration struct {
	target
	Request int64        `json:"request"`
	Method  calib.Method `json:"method"`
}

func (requestedCalibration) Kind() string { return "calibrate_requested" }

func (requestedCalibration) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Priority: requestPriority, UniqueOpts: uniqueWhile(rivertype.JobStateCompleted)}
}

func (w *worker) calibrateRequested(ctx context.Context, job *river.Job[requestedCalibration]) error {
	key, published, err := job.Args.key(), false, errKillsWorkers
	if !killsWorkers(job.JobRow) {
		published, err = w.publish(ctx, key, publish.Options{Method: job.Args.Method})
	}
	state, reason := store.RequestUnchanged, ""
	switch {
	case err != nil && (ctx.Err() != nil || store.Unavailable(err)):
		return err
	case err != nil:
		state, reason = store.RequestFailed, err.Error()
	case published:
		state = store.RequestPublished
	}
	// First, so that the run is "latest" by the time the request is done.
	switch _, err := publish.Complete(ctx, w.store, key, w.gate()); {
	case schedule.IsHeld(err):
		reason = err.Error()
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return err
	}
	return w.store.SettleRequest(ctx, job.Args.Request, key, state, reason)
}

func (w *worker) publish(ctx context.Context, key store.Key, options publish.Options) (published bool, err error) {
	began := time.Now()
	options.Gate = w.gate()
	result, err := publish.Lead(ctx, w.store, key, options)
	if err == nil && result.Published {
		w.Log.Info("published", "forecast", key.String(), "revision", result.Revision, "method", result.Method,
			"took", time.Since(began).Round(time.Millisecond))
	}
	return result.Published, err
}

var errKillsWorkers = errors.New("five workers ended in the middle of this fit: it may need more memory than they have")

// killsWorkers keeps a fit that exhausts memory from taking down every worker for ever.
func killsWorkers(job *rivertype.JobRow) bool {
	var metadata struct{ Orphaned int }
	return json.Unmarshal(job.Metadata, &metadata) == nil && metadata.Orphaned >= 5
}

// observed measures a kind of job and logs its failures.
func observed[T river.JobArgs](w *worker, work func(context.Context, *river.Job[T]) error) func(context.Context, *river.Job[T]) error {
	return func(ctx context.Context, job *river.Job[T]) error {
		began, outcome := time.Now(), "done"
		err := work(ctx, job)
		if err != nil && errors.Is(ctx.Err(), context.Canceled) {
			return river.JobSnooze(0) // a stop is no failure, and earns no back-off
		}
		if err != nil {
			outcome = "failed"
			w.Log.Error("a job failed", "kind", job.Kind, "attempt", job.Attempt, "of", job.MaxAttempts, "error", err)
		}
		w.jobs.WithLabelValues(job.Kind, outcome).Observe(time.Since(began).Seconds())
		return err
	}
}
