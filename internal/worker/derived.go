package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/riverqueue/river"

	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// planDerived queues the hours, days and blends of the current runs that are complete.
func (p *planner) planDerived(ctx context.Context, all []schedule.Series) error {
	models, err := p.store.Models(ctx)
	if err != nil {
		return err
	}
	// Only what is still current is remembered.
	settled := p.settled
	p.settled = map[store.Key]string{}
	for _, series := range all {
		for _, run := range slices.Backward(series.Runs) {
			if !run.Complete() || run.Held() != "" || !series.Current(run, p.now) {
				continue
			}
			for _, model := range models {
				key := store.Key{Model: model.Name, Variable: weather.Of(series.Variable).Base(), Run: run.Start()}
				if _, seen := p.settled[key]; seen || !slices.Contains(model.Sources(), series.Model.Name) {
					continue
				}
				var runErr error
				p.settled[key], runErr = p.planProducts(ctx, model, key, settled[key], p.partArriving(all, model, key))
				err = errors.Join(err, runErr)
			}
		}
	}
	return err
}

// partArriving reports whether pieces of a blend's part are still coming in, each of which would revise it.
func (p *planner) partArriving(all []schedule.Series, model store.Model, key store.Key) bool {
	return slices.ContainsFunc(all, func(series schedule.Series) bool {
		if !slices.Contains(model.Settings.BlendOf, series.Model.Name) || series.Variable != key.Variable {
			return false
		}
		return slices.ContainsFunc(series.Runs, func(run schedule.Run) bool {
			age := key.Run.Sub(run.Start())
			return age >= 0 && age < day && !run.Complete() && run.Held() == "" && !p.reached(run.LastArrival().Add(waitForPart))
		})
	})
}

// planProducts queues what is due of one run, for one variable and its family. Once nothing is, it
// returns a digest of their inputs, which spares the next plan all but one query.
func (p *planner) planProducts(ctx context.Context, model store.Model, key store.Key, settled string, wait bool) (string, error) {
	inputs, err := training.DerivedInputs(ctx, p.store, model, key.Variable, key.Run)
	digest := fmt.Sprint(inputs.Fingerprint(model.Settings, "", model.Settings.Timezone), model.Settings.Hourly())
	if err != nil || digest == settled || wait {
		return settled, err
	}
	book, err := training.OpenBook(ctx, p.store, model, key.Variable, key.Run, key.Run)
	if err != nil {
		return "", err
	}
	recipes, err := book.Products(ctx, p.store, key.Run)
	if err != nil {
		return "", err
	}
	forecasts, err := p.store.ForecastsOfRun(ctx, model.Name, weather.Family(key.Variable), key.Run)
	if err != nil {
		return "", err
	}
	var jobs []river.InsertManyParams
	for _, recipe := range slices.DeleteFunc(recipes, training.Recipe.Stored) {
		var current store.Forecast
		if i := slices.IndexFunc(forecasts, func(f store.Forecast) bool { return f.Key == recipe.Key }); i >= 0 {
			current = forecasts[i]
		}
		fingerprint := recipe.FingerprintOf(inputs, model.Settings, current.Requested)
		if fingerprint == current.Inputs {
			continue
		}
		digest = ""
		if p.reached(current.PublishedAt.Add(refitPause)) {
			jobs = append(jobs, calibration{target: targetOf(recipe.Key), Inputs: fingerprint}.at(derivedPriority(recipe)))
		}
	}
	for _, variable := range weather.Family(key.Variable) {
		if key.Variable = variable; weather.Of(variable).Ingredient || len(recipes) == 0 && variable != weather.Of(variable).Base() {
			continue
		}
		if _, err := publish.Complete(ctx, p.store, key, p.gate()); err != nil && !schedule.IsHeld(err) {
			return "", err
		}
	}
	return digest, p.enqueue(ctx, jobs)
}
