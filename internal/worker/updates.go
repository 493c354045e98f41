package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	updateEvery = time.Hour
	// lookForUpdatesEvery lets a burst of reports or of fits end before it is acted on.
	lookForUpdatesEvery = 5 * time.Second
)

// update issues the coming hours of a run again. Its target has no lead.
type update struct {
	target
	// Inputs digests the observations and the fits, so that only news makes a new job.
	Inputs string `json:"inputs"`
}

func (update) Kind() string { return "update" }

func (update) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Priority: lowPriority, MaxAttempts: 2, UniqueOpts: uniqueWhile(rivertype.JobStateCompleted, rivertype.JobStateDiscarded)}
}

// planUpdates queues an update of each latest run that still has hours to come.
func (p *planner) planUpdates(ctx context.Context) error {
	if !p.reached(p.updatesPlanned.Add(lookForUpdatesEvery)) {
		return nil
	}
	p.updatesPlanned = p.now
	runs, err := p.store.LatestRuns(ctx)
	if err != nil {
		return err
	}
	observations, err := p.store.Version(ctx, store.ObservationsChanged)
	if err != nil {
		return err
	}
	var jobs []river.InsertManyParams
	for _, run := range runs {
		if spec, err := weather.Lookup(run.Variable); err != nil || spec.Daily() || spec.Form == weather.Intermittent {
			continue
		}
		due, fits, err := p.nextUpdate(ctx, run)
		if err != nil {
			return err
		}
		if fits != 0 && p.reached(due) {
			jobs = append(jobs, river.InsertManyParams{Args: update{targetOf(run), fmt.Sprint(observations, fits)}})
		}
	}
	return p.enqueue(ctx, jobs)
}

// nextUpdate returns when a run may be issued again: an hour after the last time, or at once when
// a coming lead has been fitted since. fits digests the fits, and is 0 if no lead is still to come.
func (w *worker) nextUpdate(ctx context.Context, run store.Key) (due time.Time, fits int64, err error) {
	forecasts, err := w.store.ForecastsOfRun(ctx, run.Model, weather.Family(run.Variable), run.Run)
	var updated, fitted time.Time
	coming := false
	for _, forecast := range forecasts {
		fits += forecast.FitID()
		coming = coming || forecast.Calibrated && forecast.Valid().After(w.Now())
		switch {
		case forecast.BaseID != 0 && forecast.PublishedAt.After(updated):
			updated, due = forecast.PublishedAt, forecast.Issued.Add(updateEvery)
		case forecast.BaseID == 0 && forecast.PublishedAt.After(fitted):
			fitted = forecast.PublishedAt
		}
	}
	if !coming {
		return due, 0, err
	}
	if fitted.After(updated) {
		due = time.Time{}
	}
	return due, fits, err
}

func (w *worker) update(ctx context.Context, job *river.Job[update]) error {
	run, now := job.Args.key(), w.Now()
	// Again, since another job for the run may have come first.
	due, _, err := w.nextUpdate(ctx, run)
	if err != nil {
		return err
	}
	if now.Before(due) {
		return river.JobCancel(errors.New("the run was issued within the hour")) // which lets the planner queue it anew
	}
	updates, err := publish.Issue(ctx, w.store, run, now.UTC().Truncate(time.Second), publish.IssueOptions{})
	if errors.Is(err, store.ErrNotFound) {
		return nil // deleted since it was planned
	}
	if len(updates) > 0 {
		w.Log.Info("issued with the newest observations", "model", run.Model, "variable", run.Variable, "forecasts", len(updates))
	}
	return err
}
