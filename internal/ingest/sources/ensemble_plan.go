package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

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
