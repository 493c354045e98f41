package publish

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Selection picks forecasts to calibrate. An empty field picks all.
type Selection struct {
	Model string
	// Variable brings the days and nights that are derived from it, unless leads are given.
	Variable weather.Variable
	// First and Last bound the runs. With neither, each variable's newest run is picked, and if
	// the gate holds that, the runs before it back to one that passes.
	First, Last time.Time
	Leads       []time.Duration
	Gate        schedule.Gate
	// Issued, unless it is zero, leaves out the runs that start after it.
	Issued time.Time
	// Release vouches for the selected runs, so that the gate lets them through.
	Release bool
}

// series is one stored variable of a model, or of a blend's parts.
type series struct {
	model    store.Model
	variable weather.Variable
	// origins lists the stored runs that start at each time.
	origins map[time.Time][]store.Key
}

// Keys lists the selected forecasts: those of Stages, one stage after the other.
func (s Selection) Keys(ctx context.Context, st *store.Store) ([]store.Key, error) {
	stored, derived, err := s.Stages(ctx, st)
	return append(stored, derived...), err
}

// Stages lists the selected forecasts of imported ensembles, and those that are derived or blended.
// When there are none, the error wraps store.ErrNotFound and says what there is.
func (s Selection) Stages(ctx context.Context, st *store.Store) (stored, derived []store.Key, err error) {
	all, err := s.series(ctx, st)
	if err != nil {
		return nil, nil, err
	}
	var recipes []training.Recipe
	var runs []time.Time
	for _, one := range all {
		runs = slices.AppendSeq(runs, maps.Keys(one.origins))
		picked, err := s.recipesOf(ctx, st, one)
		if err != nil {
			return nil, nil, err
		}
		recipes = append(recipes, picked...)
	}
	if recipes, err = s.narrow(recipes, runs); err != nil {
		return nil, nil, err
	}
	for _, recipe := range recipes {
		if recipe.Stored() {
			stored = append(stored, recipe.Key)
		} else {
			derived = append(derived, recipe.Key)
		}
	}
	return stored, derived, nil
}

type emptyError struct{ message string }

func (e *emptyError) Error() string { return e.message }
func (e *emptyError) Unwrap() error { return store.ErrNotFound }

func notImported[T comparable](name string, wanted T, present []T) error {
	var distinct []T
	for _, value := range present {
		if !slices.Contains(distinct, value) {
			distinct = append(distinct, value)
		}
	}
	return &emptyError{fmt.Sprintf("no forecasts are imported for %s %v, only for %v", name, wanted, distinct)}
}

func (s Selection) series(ctx context.Context, st *store.Store) ([]series, error) {
	models, err := st.Models(ctx)
	if err != nil {
		return nil, err
	}
	runs, err := st.StoredRuns(ctx)
	if err != nil {
		return nil, err
	}
	var all []series
	var names []string
	var variables []weather.Variable
	for _, model := range models {
		for _, variable := range weather.Variables() {
			one := series{model, variable, map[time.Time][]store.Key{}}
			for _, run := range runs {
				if run.Variable == variable && slices.Contains(model.Sources(), run.Model) {
					one.origins[run.Run] = append(one.origins[run.Run], run)
				}
			}
			if len(one.origins) == 0 {
				continue
			}
			names = append(names, model.Name)
			if cmp.Or(s.Model, model.Name) != model.Name {
				continue
			}
			variables = append(variables, variable)
			if slices.Contains(weather.Family(variable), cmp.Or(s.Variable, variable)) {
				all = append(all, one)
			}
		}
	}
	switch {
	case names == nil:
		return nil, &emptyError{"there are no forecasts to calibrate: import some first"}
	case variables == nil:
		return nil, notImported("model", s.Model, names)
	case all == nil:
		return nil, notImported("variable", s.Variable, variables)
	}
	return all, nil
}

func (s Selection) recipesOf(ctx context.Context, st *store.Store, one series) (recipes []training.Recipe, err error) {
	runs, err := s.runsOf(ctx, st, one)
	if err != nil {
		return nil, err
	}
	for _, run := range runs {
		if s.Release && len(one.model.Settings.BlendOf) == 0 {
			if err := schedule.Release(ctx, st, one.origins[run][0]); err != nil {
				return nil, err
			}
		}
		book, err := training.OpenBook(ctx, st, one.model, weather.Of(one.variable).Base(), run, run)
		if err != nil {
			return nil, err
		}
		products, err := book.Products(ctx, st, run)
		if err != nil {
			return nil, err
		}
		for _, recipe := range products {
			if recipe.Origin() == one.variable {
				recipes = append(recipes, recipe)
			}
		}
	}
	return recipes, nil
}

func (s Selection) runsOf(ctx context.Context, st *store.Store, one series) ([]time.Time, error) {
	runs := slices.SortedFunc(maps.Keys(one.origins), time.Time.Compare)
	runs = slices.DeleteFunc(runs, func(run time.Time) bool { return !s.Issued.IsZero() && run.After(s.Issued) })
	if !s.First.IsZero() || !s.Last.IsZero() {
		return slices.DeleteFunc(runs, func(run time.Time) bool { return run.Before(s.First) || !s.Last.IsZero() && run.After(s.Last) }), nil
	}
	const mostHeld = 40
	for i := len(runs) - 1; i >= max(0, len(runs)-mostHeld); i-- {
		for _, origin := range one.origins[runs[i]] {
			if err := s.Gate.Judge(ctx, st, origin); !schedule.IsHeld(err) {
				return runs[i:], err
			}
		}
	}
	return runs[max(0, len(runs)-1):], nil
}

// narrow keeps the recipes of the selected variable and leads, each of which must occur.
func (s Selection) narrow(recipes []training.Recipe, runs []time.Time) ([]training.Recipe, error) {
	if len(recipes) == 0 {
		first, last := slices.MinFunc(runs, time.Time.Compare), slices.MaxFunc(runs, time.Time.Compare)
		return nil, &emptyError{fmt.Sprintf("no such run is imported: the runs lie between %s and %s", store.FormatRun(first), store.FormatRun(last))}
	}
	var hours []float64
	recipes = slices.DeleteFunc(recipes, func(r training.Recipe) bool {
		return s.Variable != "" && r.Variable != s.Variable && (len(s.Leads) > 0 || r.Origin() != s.Variable)
	})
	if len(recipes) == 0 {
		return nil, &emptyError{fmt.Sprintf("the run's leads do not cover any period of %s", s.Variable)}
	}
	for _, recipe := range recipes {
		hours = append(hours, recipe.Lead.Hours())
	}
	for _, lead := range s.Leads {
		if !slices.Contains(hours, lead.Hours()) {
			return nil, notImported("lead", lead.Hours(), slices.Sorted(slices.Values(hours)))
		}
	}
	return slices.DeleteFunc(recipes, func(r training.Recipe) bool { return len(s.Leads) > 0 && !slices.Contains(s.Leads, r.Lead) }), nil
}
