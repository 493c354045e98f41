package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/fieldcast/fieldcast/calib"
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
	// Again is the time of the last issue, if the job only brings that to leads that were fitted since.
	Again time.Time `json:"again,omitzero"`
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
		state, err := p.updateState(ctx, run)
		if err != nil {
			return err
		}
		job := update{target: targetOf(run), Inputs: fmt.Sprint(observations, state.fits)}
		switch {
		case !state.coming:
			continue
		case p.reached(state.issued.Add(updateEvery)):
		case state.refitted:
			job.Again = state.issued
		default:
			continue
		}
		jobs = append(jobs, river.InsertManyParams{Args: job})
	}
	return p.enqueue(ctx, jobs)
}

// updateState is how a run's updates stand.
type updateState struct {
	// issued is the time of the last update, or zero.
	issued time.Time
	// coming is true while a calibrated lead is still to come, and refitted when the last update
	// would have revised one that was fitted since.
	coming, refitted bool
	// fits digests the fits.
	fits int64
}

func (w *worker) updateState(ctx context.Context, run store.Key) (state updateState, err error) {
	forecasts, err := w.store.ForecastsOfRun(ctx, run.Model, weather.Family(run.Variable), run.Run)
	for _, forecast := range forecasts {
		state.fits += forecast.FitID()
		if forecast.BaseID != 0 && forecast.Issued.After(state.issued) {
			state.issued = forecast.Issued
		}
	}
	for _, forecast := range forecasts {
		if forecast.Calibrated && forecast.Valid().After(w.Now()) {
			withinReach := forecast.Valid().Add(-forecast.Period).Sub(state.issued) <= calib.UpdateReach
			state.coming = true
			state.refitted = state.refitted || forecast.BaseID == 0 && withinReach
		}
	}
	return state, err
}

// update lets a run's jobs take turns, or each would choose its own time of issue.
func (w *worker) update(ctx context.Context, job *river.Job[update]) error {
	run := job.Args.key()
	return w.store.InTx(ctx, func(turn *store.Store) error {
		if err := turn.Lock(ctx, "issue "+run.String()); err != nil {
			return err
		}
		return w.issue(ctx, run)
	})
}

func (w *worker) issue(ctx context.Context, run store.Key) error {
	issued := w.Now().UTC().Truncate(time.Second)
	state, err := w.updateState(ctx, run)
	if err != nil {
		return err
	}
	// Another job for the run may have come first.
	if issued.Before(state.issued.Add(updateEvery)) {
		issued = state.issued
	}
	updates, err := publish.Issue(ctx, w.store, run, issued, publish.IssueOptions{})
	if errors.Is(err, store.ErrNotFound) {
		return nil // deleted since it was planned
	}
	if len(updates) > 0 {
		w.Log.Info("issued with the newest observations", "model", run.Model, "variable", run.Variable, "forecasts", len(updates))
	}
	return err
}
