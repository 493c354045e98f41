package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// ensembleSource fetches a model's runs, a lead at a time.
type ensembleSource struct {
	*feed
	layout layout
}

// task is one lead of one run.
type task struct {
	run time.Time
	step
	members int
	// patient is set while members that are not there may yet come.
	patient bool
}

func (t task) String() string { return fmt.Sprintf("run %s at +%d h", store.FormatRun(t.run), t.lead) }

// item names a part of a run for the record of what is stored. A change of the region or the
// members makes it another item.
func (e *ensembleSource) item(run time.Time, what string, members int) string {
	return fmt.Sprintf("%s %s %s of %d in %s", e.Model, store.FormatRun(run), what, members, e.config.extent)
}

// items names each variable of a task, with a suffix for a part of it.
func (e *ensembleSource) items(t task, suffix string) (items []string) {
	for _, variable := range t.variables {
		items = append(items, e.item(t.run, fmt.Sprintf("+%d %s%s", t.lead, variable, suffix), t.members))
	}
	return items
}

// plan is what a poll has to fetch, and what is stored already.
type plan struct {
	tasks []task
	done  record
	// stored spans the runs of which something is stored.
	oldest, newest time.Time
}

func (p *plan) include(run time.Time) {
	p.oldest = earlier(p.oldest, run)
	if run.After(p.newest) {
		p.newest = run
	}
}

// plan lists the leads that are not stored yet. Runs go oldest first, so that each finds its
// history there, unless the newest is to be shown before its history is in.
func (e *ensembleSource) plan(ctx context.Context, span span) (p plan, err error) {
	steps := e.steps()
	first := span.since
	if span.history {
		first = first.Add(-time.Duration(slices.Max(e.Leads)) * time.Hour)
	}
	if p.done, err = e.store.SourceItems(ctx, e.Name, first); err != nil {
		return p, err
	}
	for run := first.UTC().Truncate(time.Hour).Add(time.Hour); run.Before(span.now); run = run.Add(time.Hour) {
		age := span.now.Sub(run)
		if !slices.Contains(e.Runs, run.Hour()) || e.Keeps.Duration > 0 && age > e.Keeps.Duration {
			continue
		}
		for _, wanted := range steps {
			t := task{run: run, step: wanted, members: e.Members, patient: age < e.Patience.Duration}
			t.variables = slices.DeleteFunc(slices.Clone(wanted.variables), func(variable weather.Variable) bool {
				what := fmt.Sprintf("+%d %s", t.lead, variable)
				return p.done[e.item(run, what, e.Members)] || p.done[e.item(run, what, e.PastMembers)]
			})
			if len(t.variables) < len(wanted.variables) {
				p.include(run)
			}
			if len(t.variables) > 0 && run.Add(time.Duration(wanted.serves)*time.Hour).After(span.since) {
				p.tasks = append(p.tasks, t)
			}
		}
	}
	if e.config.History > 0 || e.PastMembers < e.Members {
		slices.SortStableFunc(p.tasks, func(a, b task) int { return b.run.Compare(a.run) })
	}
	return p, nil
}

// membersOf says how many members a run needs. One that a newer has replaced serves only for training.
func (e *ensembleSource) membersOf(run, newest time.Time) int {
	if run.Before(newest) {
		return e.PastMembers
	}
	return e.Members
}

// estimate measures one lead of the newest run that is there, and takes the others to be as large.
func (e *ensembleSource) estimate(ctx context.Context, span span) (Estimate, error) {
	p, err := e.plan(ctx, span)
	estimate := Estimate{Source: e.Name, Parts: len(p.tasks)}
	if err != nil {
		return estimate, err
	}
	samples := slices.Clone(p.tasks)
	slices.SortStableFunc(samples, func(a, b task) int { return b.run.Compare(a.run) })
	samples = slices.CompactFunc(samples, func(a, b task) bool { return a.run.Equal(b.run) })
	for _, sample := range samples[:min(len(samples), runsToLookAt)] {
		fieldBytes, indexBytes, err := e.measure(ctx, sample)
		if errors.Is(err, errAbsent) {
			continue
		} else if err != nil || fieldBytes == 0 {
			return estimate, err
		}
		p.include(sample.run)
		for _, t := range p.tasks {
			if !t.run.After(p.newest) {
				estimate.Bytes += indexBytes + fieldBytes*int64(e.membersOf(t.run, p.newest)*len(t.parameters(e.layout)))
			}
		}
		break
	}
	return estimate, nil
}

// runsToLookAt is how many runs an estimate or a probe tries, to find one that is there.
const runsToLookAt = 4

// measure returns the mean size of a task's fields, and that of its index.
func (e *ensembleSource) measure(ctx context.Context, t task) (fieldBytes, indexBytes int64, err error) {
	before := e.client.received.Load()
	members := []*member{{number: min(1, e.Members-1)}}
	if err := e.layout.locate(ctx, t, members); err != nil || members[0].err != nil {
		return 0, 0, cmp.Or(err, members[0].err)
	}
	indexBytes = e.client.received.Load() - before
	for _, p := range members[0].pieces {
		size, err := e.client.size(ctx, p)
		if err != nil {
			return 0, 0, err
		}
		fieldBytes += size
	}
	return fieldBytes / int64(len(members[0].pieces)), indexBytes, nil
}

// After so many leads in a row that a server fails, the rest of the run waits for the next poll,
// and then all runs but those of the last day and a half.
const (
	failuresToLeaveRun     = 2
	failuresToLeaveHistory = 4
)

func (e *ensembleSource) fetch(ctx context.Context, span span, result *Result) error {
	if err := e.describeModels(ctx); err != nil {
		return err
	}
	p, err := e.plan(ctx, span)
	if err != nil {
		return err
	}
	var passed time.Time // a run of which no more is asked for in this poll
	var firstFailure, overdue error
	var absent []task
	failures := 0
	for i, t := range p.tasks {
		e.progress(i, len(p.tasks))
		if failures >= failuresToLeaveHistory && span.now.Sub(t.run) > minLookBack || t.run.Equal(passed) {
			if !t.patient {
				result.owe(t.run)
			}
			continue
		}
		t.members = e.membersOf(t.run, p.newest)
		err := e.fetchTask(ctx, t, p.done, result)
		switch {
		case err == nil:
			failures = 0
			p.include(t.run)
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errAbsent) && t.patient:
			passed = t.run
			result.waitFor("run %s has not all arrived: it lacks +%d h", store.FormatRun(t.run), t.lead)
		case errors.Is(err, errAbsent):
			overdue = err
			absent = append(absent, t)
		default:
			firstFailure = cmp.Or(firstFailure, fmt.Errorf("%s: %w", t, err))
			result.owe(t.run)
			if errors.Is(err, errDamaged) || errors.As(err, new(*ingest.InputError)) {
				continue // a bad file says nothing of the next
			}
			if failures++; failures >= failuresToLeaveRun {
				passed = t.run
			}
		}
	}
	e.reportAbsent(absent, earlier(p.oldest, span.owed), span.now, result)
	window, err := e.store.SourceItems(ctx, e.Name, earlier(span.since, span.now.Add(-trainingDays*day)))
	if err != nil {
		return err
	}
	for _, loss := range record(window).losses() {
		result.miss("%s", loss)
	}
	if firstFailure == nil && overdue != nil && len(p.done) == 0 {
		return fmt.Errorf("no run was found, so check the url: %w", overdue)
	}
	return firstFailure
}

// reportAbsent names the leads that are overdue. Those before the oldest run that is expected lie beyond the
// provider's archive, and are not waited for.
func (e *ensembleSource) reportAbsent(absent []task, oldest, now time.Time, result *Result) {
	result.Absent = len(absent)
	slices.SortStableFunc(absent, func(a, b task) int { return b.run.Compare(a.run) })
	leads := map[time.Time][]int{}
	for _, t := range absent {
		leads[t.run] = append(leads[t.run], t.lead)
	}
	for _, t := range slices.CompactFunc(absent, func(a, b task) bool { return a.run.Equal(b.run) }) {
		run := store.FormatRun(t.run)
		result.miss("run %s is not on the server at the leads %v", run, leads[t.run])
		isGap := !oldest.IsZero() && !t.run.Before(oldest)
		if isGap {
			result.owe(t.run)
		}
		if isGap || now.Sub(t.run) < e.Patience.Duration+day {
			result.waitFor("run %s is late: it lacks +%d h", run, t.lead)
		}
	}
}
