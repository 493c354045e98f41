package demo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Extend adds what Start leaves out, the most wanted first: days and nights, the other variables,
// the hours between leads, an update, a blend, and some earlier runs with their scores. It follows
// a Start with FirstVariables, and does one thing at a time, which leaves room for requests.
func (w World) Extend(ctx context.Context, st *store.Store, pastRuns int) error {
	runs := w.Runs()
	last := runs[len(runs)-1]
	for _, variable := range slices.Concat(FirstVariables, []weather.Variable{weather.DewPoint, weather.WindGust}) {
		if err := w.importRest(ctx, st, variable); err != nil {
			return err
		}
		if err := publishRun(ctx, st, publish.Selection{Model: w.Model, Variable: variable}, last, false); err != nil {
			return err
		}
	}
	if err := w.publishHours(ctx, st, last); err != nil {
		return err
	}
	// In one transaction, since a request must name its model while there are two and no blend.
	if err := st.InTx(ctx, func(tx *store.Store) error { return w.addBlend(ctx, tx, last) }); err != nil {
		return err
	}
	for _, run := range slices.Backward(runs[len(runs)-1-pastRuns : len(runs)-1]) {
		if err := publishRun(ctx, st, publish.Selection{}, run, false); err != nil {
			return err
		}
		if _, err := verify.ScorePublished(ctx, st); err != nil {
			return fmt.Errorf("scoring run %s: %w", store.FormatRun(run), err)
		}
	}
	return nil
}

// allLeads returns every lead up to the last. Only an instant has one at the run's start.
func (w World) allLeads(variable weather.Variable) (leads []time.Duration) {
	if weather.Of(variable).Over == weather.Instant {
		leads = append(leads, 0)
	}
	for lead := period; lead <= w.LastLead; lead += period {
		leads = append(leads, lead)
	}
	return leads
}

// importRest imports a variable's missing leads, and its observations: an instant's for every hour.
func (w World) importRest(ctx context.Context, st *store.Store, variable weather.Variable) error {
	s := newSimulation(w)
	s.Leads = slices.DeleteFunc(w.allLeads(variable), func(lead time.Duration) bool {
		return slices.Contains(FirstVariables, variable) && slices.Contains(w.Leads, lead)
	})
	step := period
	if weather.Of(variable).Over == weather.Instant {
		step = time.Hour
	}
	if err := s.importObservations(ctx, st, variable, step); err != nil {
		return err
	}
	return s.importRuns(ctx, st, variable, w.Members, w.Runs()...)
}

// addBlend imports a second model, of temperature alone, and publishes it and its blend with the first.
func (w World) addBlend(ctx context.Context, st *store.Store, run time.Time) error {
	s := newSimulation(w.coarse())
	s.Leads = w.allLeads(weather.Temperature)
	if err := s.describeModel(ctx, st); err != nil {
		return err
	}
	if err := s.importRuns(ctx, st, weather.Temperature, s.Members, s.Runs()...); err != nil {
		return err
	}
	if err := publishRun(ctx, st, publish.Selection{Model: s.Model}, run, false); err != nil {
		return err
	}
	if _, err := st.Blend(ctx, Blend, []string{w.Model, s.Model}); err != nil {
		return err
	}
	w.Model = Blend
	if err := w.describeModel(ctx, st); err != nil {
		return err
	}
	return w.publishHours(ctx, st, run)
}

// publishHours publishes all of a run, and issues it again with the newest observations.
func (w World) publishHours(ctx context.Context, st *store.Store, run time.Time) error {
	if err := publishRun(ctx, st, publish.Selection{Model: w.Model}, run, true); err != nil {
		return err
	}
	issued := w.Now.UTC().Truncate(time.Hour)
	if !issued.After(run) {
		return nil
	}
	for _, variable := range []weather.Variable{weather.Temperature, weather.WindSpeed, weather.DewPoint} {
		key := store.Key{Model: w.Model, Variable: variable, Run: run}
		if _, err := publish.Issue(ctx, st, key, issued, publish.IssueOptions{}); err != nil {
			return err
		}
	}
	return nil
}

// publishRun publishes the selected forecasts of one run, with the hours between leads or without.
func publishRun(ctx context.Context, st *store.Store, selection publish.Selection, run time.Time, hourly bool) error {
	selection.First = run
	selection.Last = run
	keys, err := selection.Keys(ctx, st)
	if err != nil {
		return err
	}
	series := map[store.Key]bool{}
	for _, key := range keys {
		if !hourly && key.Lead%period != 0 && !weather.Of(key.Variable).Daily() {
			continue
		}
		if _, err := publish.Lead(ctx, st, key, publish.Options{}); err != nil {
			return err
		}
		key.Lead = 0
		series[key] = true
	}
	for key := range series {
		if _, err := publish.Complete(ctx, st, key, schedule.Gate{}); err != nil {
			return err
		}
	}
	return nil
}
