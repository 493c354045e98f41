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
	mapAwaited := e.config.History == 0 || span.once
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
			if !mapAwaited && slices.Contains(e.Leads, t.lead) {
				mapAwaited = true
				e.awaitMap(ctx)
			}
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
	var beyond []string
	for _, t := range slices.CompactFunc(absent, func(a, b task) bool { return a.run.Equal(b.run) }) {
		run := store.FormatRun(t.run)
		isGap := !oldest.IsZero() && !t.run.Before(oldest)
		if isGap {
			result.miss("run %s is not on the server at the leads %v", run, leads[t.run])
			result.owe(t.run)
		} else {
			beyond = append(beyond, run)
		}
		if isGap || now.Sub(t.run) < e.Patience.Duration+day {
			result.waitFor("run %s is late: it lacks +%d h", run, t.lead)
		}
	}
	if len(beyond) > 0 {
		result.miss("run %s is not on the server, and neither are %d before it", beyond[0], len(beyond)-1)
	}
}
