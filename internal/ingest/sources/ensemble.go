package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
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
}

// item names one variable of a task for the record of what is stored. A change of the
// region or the members makes it another item.
func (e *ensembleSource) item(run time.Time, what string) string {
	return fmt.Sprintf("%s %s %s of %d in %s", e.Model, store.FormatRun(run), what, e.Members, e.config.extent)
}

func (e *ensembleSource) items(t task) (items []string) {
	for _, variable := range t.variables {
		items = append(items, e.item(t.run, fmt.Sprintf("+%d %s", t.lead, variable)))
	}
	return items
}

// tasks lists what is not stored yet, oldest first, so that a run finds its history there.
func (e *ensembleSource) tasks(ctx context.Context, span span) (tasks []task, done map[string]bool, err error) {
	steps := e.steps()
	first := span.since
	if span.history && len(steps) > 0 {
		first = first.Add(-time.Duration(slices.Max(e.Leads)) * time.Hour)
	}
	if done, err = e.store.SourceItems(ctx, e.Name, first); err != nil {
		return nil, nil, err
	}
	for run := first.UTC().Truncate(time.Hour).Add(time.Hour); run.Before(span.now); run = run.Add(time.Hour) {
		if !slices.Contains(e.Runs, run.Hour()) || e.Keeps.Duration > 0 && span.now.Sub(run) > e.Keeps.Duration {
			continue
		}
		for _, wanted := range steps {
			t := task{run: run, step: step{lead: wanted.lead}}
			for i, item := range e.items(task{run, wanted}) {
				if !done[item] {
					t.variables = append(t.variables, wanted.variables[i])
				}
			}
			if len(t.variables) > 0 && run.Add(time.Duration(wanted.serves)*time.Hour).After(span.since) {
				tasks = append(tasks, t)
			}
		}
	}
	return tasks, done, nil
}

// estimate measures the fields of one lead, and takes the others to be as large.
func (e *ensembleSource) estimate(ctx context.Context, span span) (Estimate, error) {
	tasks, _, err := e.tasks(ctx, span)
	estimate := Estimate{Source: e.Name, Parts: len(tasks)}
	if err != nil || len(tasks) == 0 {
		return estimate, err
	}
	for _, at := range slices.Compact([]int{len(tasks) / 2, 0, len(tasks) - 1}) {
		parameters := tasks[at].parameters(e.layout)
		size, err := e.memberSize(ctx, tasks[at], parameters)
		if err != nil && !errors.Is(err, errAbsent) {
			return estimate, err
		}
		if size > 0 {
			for _, t := range tasks {
				estimate.Bytes += size * int64(e.Members*len(t.parameters(e.layout))) / int64(len(parameters))
			}
			break
		}
	}
	return estimate, nil
}

func (e *ensembleSource) memberSize(ctx context.Context, t task, parameters []string) (total int64, err error) {
	members, err := e.layout.members(ctx, t.run, t.lead, parameters)
	if err != nil || len(members) == 0 {
		return 0, err
	}
	for _, p := range members[0] {
		size, err := e.client.size(ctx, p)
		if err != nil {
			return 0, err
		}
		total += size
	}
	return total, nil
}

// giveUpAfter is how many runs may fail in a row before only the newest are tried.
const giveUpAfter = 3

func (e *ensembleSource) fetch(ctx context.Context, span span, result *Result) error {
	if err := e.describeModel(ctx); err != nil {
		return err
	}
	tasks, done, err := e.tasks(ctx, span)
	if err != nil {
		return err
	}
	var passed time.Time // a run of which no more is asked for in this poll
	var firstFailure, overdue error
	failures := 0
	for i, t := range tasks {
		e.progress(i, len(tasks))
		age := span.now.Sub(t.run)
		if t.run.Equal(passed) || failures >= giveUpAfter && age > 36*time.Hour {
			continue
		}
		err := e.fetchTask(ctx, t, age < e.Patience.Duration, done, result)
		switch {
		case err == nil:
			failures = 0
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errAbsent) && age < e.Patience.Duration:
			passed, result.Waiting = t.run, cmp.Or(result.Waiting, fmt.Sprintf("run %s has not all arrived: it lacks +%d h", store.FormatRun(t.run), t.lead))
		case errors.Is(err, errAbsent):
			overdue, result.Absent = err, result.Absent+1
			if age < e.Patience.Duration+24*time.Hour {
				result.Waiting = cmp.Or(result.Waiting, fmt.Sprintf("run %s is late: it lacks +%d h", store.FormatRun(t.run), t.lead))
			}
		default:
			firstFailure = cmp.Or(firstFailure, fmt.Errorf("run %s at +%d h: %w", store.FormatRun(t.run), t.lead, err))
			if !errors.As(err, new(*ingest.InputError)) { // the server or the database, not one bad file
				passed, failures = t.run, failures+1
			}
		}
	}
	if firstFailure == nil && overdue != nil && len(done) == 0 {
		return fmt.Errorf("no run was found, so check the url: %w", overdue)
	}
	return firstFailure
}

// describeModel gives the model the configuration's region, period and credits.
func (e *ensembleSource) describeModel(ctx context.Context) error {
	var credits []string
	for _, other := range e.config.Sources {
		if other.Attribution != "" && (other.Model == e.Model || other.Model == "") && !slices.Contains(credits, other.Attribution) {
			credits = append(credits, other.Attribution)
		}
	}
	if at := slices.Index(credits, e.Attribution); at > 0 {
		credits[0], credits[at] = credits[at], credits[0]
	}
	apply := func(settings *store.ModelSettings) {
		settings.Extent, settings.Attribution = e.config.extent, cmp.Or(strings.Join(credits, "; "), settings.Attribution)
		if e.wants(calib.Precipitation) {
			settings.AccumulationHours = e.AccumulationHours
		}
	}
	model, err := e.store.EnsureModel(ctx, e.Model)
	if err != nil {
		return err
	}
	wanted := model.Settings
	if apply(&wanted); reflect.DeepEqual(wanted, model.Settings) {
		return nil
	}
	_, err = e.store.UpdateModel(ctx, e.Model, apply)
	return err
}
