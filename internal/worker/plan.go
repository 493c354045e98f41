package worker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

const (
	day = 24 * time.Hour
	// tick is how often the planner looks at the clock.
	tick = 250 * time.Millisecond
	// longestRest bounds the time between plans when nothing is announced.
	longestRest = time.Minute
	// waitForMembers is the wait for a run that lacks only a few members, which are taken in
	// as a revision if they come later.
	waitForMembers = 10 * time.Second
	// waitForPart is how long a blend waits for the next piece of a part that is coming in.
	waitForPart = 2 * time.Minute
	// refitPause keeps a stream of small imports from causing a refit each.
	refitPause     = 5 * time.Second
	reclaimEvery   = 2 * time.Second
	scoreEvery     = 15 * time.Second
	retainEvery    = time.Hour
	requestsAtOnce = 500
)

// planner turns the state of the tables into jobs. It remembers only when and where to look again.
type planner struct {
	*worker
	queue *river.Client[pgx.Tx]

	now, wake          time.Time
	scored, retained   time.Time
	changedSinceScored bool
	// settled has the digest of each run that has nothing derived due.
	settled map[store.Key]string
	// updatesPlanned is when updates from the newest observations were last looked for.
	updatesPlanned time.Time
}

func (p *planner) run(ctx context.Context, changed <-chan struct{}) {
	var reclaimed time.Time
	p.changedSinceScored = true
	for {
		began := time.Now()
		var err error
		select {
		case <-changed:
			p.wake, p.changedSinceScored = time.Time{}, true
		default:
		}
		if time.Since(reclaimed) > reclaimEvery {
			reclaimed, err = began, p.reclaim(ctx)
		}
		if !p.Now().Before(p.wake) {
			err = errors.Join(err, p.plan(ctx))
		}
		if err != nil && ctx.Err() == nil {
			p.Log.Warn("planning failed, and will be tried again", "error", err)
			p.wakeBy(p.now.Add(refitPause))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(min(max(tick, 5*time.Since(began)), longestRest)): // planning gets a sixth of the time at most
		}
	}
}

func (p *planner) reclaim(ctx context.Context) error {
	jobs, err := p.store.ReclaimJobs(ctx)
	if jobs > 0 {
		p.Log.Info("took back the jobs of a worker that is gone", "jobs", jobs)
	}
	return err
}

func (p *planner) wakeBy(t time.Time) {
	if t.Before(p.wake) {
		p.wake = t
	}
}

// reached reports whether t has come, and otherwise arranges to plan again when it does.
func (p *planner) reached(t time.Time) bool {
	if p.now.Before(t) {
		p.wakeBy(t)
		return false
	}
	return true
}

// plan queues all that is due. A fault in one part holds up no other.
func (p *planner) plan(ctx context.Context) error {
	p.now = p.Now()
	p.wake = p.now.Add(longestRest)
	all, err := schedule.Survey(ctx, p.store, p.now)
	if err != nil {
		return err
	}
	for _, series := range all {
		for _, run := range slices.Backward(series.Runs) {
			if series.Wanted(run, p.now, p.Retention.catchUp()) {
				err = errors.Join(err, p.planRun(ctx, series, run))
			}
			// Wanted or not: a newer run may have finished first.
			err = errors.Join(err, p.complete(ctx, series, run))
		}
	}
	return errors.Join(err, p.planRequests(ctx), p.planDerived(ctx, all), p.planUpdates(ctx), p.planRefresh(ctx, all), p.planUpkeep(ctx))
}

// planRun queues a run's leads that are unpublished or out of date. None is fitted while others are
// waited for, since a fit draws on the neighbouring leads.
func (p *planner) planRun(ctx context.Context, series schedule.Series, run schedule.Run) error {
	current := series.Current(run, p.now)
	arrived := run.Complete() || p.arrived(series, run)
	var jobs []river.InsertManyParams
	for _, lead := range run {
		published := !lead.PublishedAt.IsZero()
		if published && !current || !arrived {
			continue
		}
		inputs, err := training.StoredFingerprint(ctx, p.store, series.Model, lead.Key, lead.Requested)
		if err != nil {
			return err
		}
		if !published || inputs != lead.Inputs && p.reached(lead.PublishedAt.Add(refitPause)) {
			jobs = append(jobs, calibration{target: targetOf(lead.Key), Inputs: inputs}.at(priorityOf(current, published)))
		}
	}
	if len(jobs) == 0 && run.Held() == "" {
		return nil
	}
	// Here and not only in the job, whose like could not be queued again once the run is let through.
	if err := p.gate().Judge(ctx, p.store, run.Key()); err != nil {
		if !schedule.IsHeld(err) {
			return err
		}
		if run.Held() == "" {
			p.Log.Warn(err.Error())
		}
		return nil
	}
	return p.enqueue(ctx, jobs)
}

// complete lets a run be "latest" once it has arrived and its leads are done.
func (p *planner) complete(ctx context.Context, series schedule.Series, run schedule.Run) error {
	if run.Complete() || !run.Settled() || !run.Usable() || run.Held() != "" || !p.arrived(series, run) {
		return nil
	}
	complete, err := publish.Complete(ctx, p.store, run.Key(), p.gate())
	if schedule.IsHeld(err) {
		return nil
	}
	if complete {
		p.Log.Info("a run is complete", "model", series.Model.Name, "variable", series.Variable, "run", store.FormatRun(run.Start()))
	}
	return err
}

// arrived reports whether a run is all there, or has been waited for long enough.
func (p *planner) arrived(series schedule.Series, run schedule.Run) bool {
	arrival, lacks := p.gate().Arrival(series, run)
	if lacks == "" && series.Gaps(run).Short {
		arrival = run.LastArrival().Add(min(waitForMembers, p.WaitForRun))
	}
	return p.reached(arrival)
}

func (p *planner) planRequests(ctx context.Context) error {
	leads, err := p.store.WaitingRequests(ctx, requestsAtOnce)
	if err != nil || len(leads) == 0 {
		return err
	}
	p.wakeBy(p.now.Add(time.Second)) // a lead that comes out unchanged announces nothing
	jobs := make([]river.InsertManyParams, len(leads))
	for i, lead := range leads {
		jobs[i].Args = requestedCalibration{target: targetOf(lead.Key), Request: lead.RequestID, Method: lead.Method}
	}
	return p.enqueue(ctx, jobs)
}

// refreshDue returns the time of the last daily refresh that has come.
func (w *worker) refreshDue(now time.Time) time.Time {
	return now.Add(-w.RefreshAt).Truncate(day).Add(w.RefreshAt)
}

// planRefresh refits the current forecasts of each model whose time has come or was missed,
// whether or not their inputs seem to have changed.
func (p *planner) planRefresh(ctx context.Context, all []schedule.Series) error {
	due := p.refreshDue(p.now)
	p.wakeBy(due.Add(day))
	refreshed, err := p.store.DailyRefreshes(ctx)
	if err != nil {
		return err
	}
	jobs := map[string][]river.InsertManyParams{}
	for _, series := range all {
		switch last, seen := refreshed[series.Model.Name]; {
		case !seen: // a new model's forecasts are new too
			jobs[series.Model.Name] = nil
		case last.Before(due):
			jobs[series.Model.Name] = append(jobs[series.Model.Name], p.refreshJobs(series, due)...)
		}
	}
	for model, batch := range jobs {
		if err := p.enqueue(ctx, batch); err != nil {
			return err
		}
		if err := p.store.RecordDailyRefresh(ctx, model, p.now); err != nil {
			return err
		}
		if len(batch) > 0 {
			p.Log.Info("the daily refresh has begun", "model", model, "forecasts", len(batch))
		}
	}
	return nil
}

func (p *planner) refreshJobs(series schedule.Series, due time.Time) (jobs []river.InsertManyParams) {
	for _, run := range series.Runs {
		if !series.Current(run, p.now) {
			continue
		}
		for _, lead := range run {
			if !lead.PublishedAt.IsZero() || lead.Failure != "" {
				jobs = append(jobs, calibration{target: targetOf(lead.Key), Refresh: due.UTC()}.at(refitPriority))
			}
		}
	}
	return jobs
}

func (p *planner) planUpkeep(ctx context.Context) error {
	if p.reached(p.retained.Add(retainEvery)) {
		if _, err := p.queue.Insert(ctx, retention{}, nil); err != nil {
			return err
		}
		p.retained, p.changedSinceScored = p.now, true
	}
	if p.changedSinceScored && p.reached(p.scored.Add(scoreEvery)) {
		queued, err := p.queue.Insert(ctx, scoring{}, nil)
		if err != nil {
			return err
		}
		// One that is already running may have missed the change.
		p.scored, p.changedSinceScored = p.now, queued.UniqueSkippedAsDuplicate
		p.wakeBy(p.now.Add(scoreEvery))
	}
	return nil
}

func (p *planner) enqueue(ctx context.Context, jobs []river.InsertManyParams) error {
	if len(jobs) == 0 {
		return nil
	}
	_, err := p.queue.InsertMany(ctx, jobs)
	return err
}
