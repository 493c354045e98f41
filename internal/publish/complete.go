package publish

import (
	"context"
	"slices"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Complete lets key's run be "latest", if each of its leads is published or has failed and the gate
// admits it. Hours between the leads are not waited for. The error may be a *schedule.HeldError.
func Complete(ctx context.Context, st *store.Store, key store.Key, gate schedule.Gate) (complete bool, err error) {
	model, err := st.Model(ctx, key.Model)
	if err != nil {
		return false, err
	}
	recipes, settled, err := settle(ctx, st, model, key)
	if err != nil {
		return false, err
	}
	recipes = slices.DeleteFunc(recipes, func(r training.Recipe) bool { return r.Variable != key.Variable || r.Derived && r.Date == "" })
	if len(recipes) == 0 || slices.ContainsFunc(recipes, func(r training.Recipe) bool { return !settled[r.Key] }) {
		return false, nil
	}
	// One part that starts with the run is enough for a blend, which does without the others.
	var tried []store.Key
	for _, recipe := range recipes {
		for _, part := range recipe.Parts {
			origin := originOf(recipe, part)
			if part.Age > 0 || slices.Contains(tried, origin) {
				continue
			}
			tried = append(tried, origin)
			if err = gate.Admit(ctx, st, origin); err == nil {
				return st.CompleteRun(ctx, key.Model, key.Variable, key.Run)
			}
		}
	}
	return false, err
}

// originOf names the stored run by which the gate judges a part.
func originOf(recipe training.Recipe, part store.Part) store.Key {
	origin := part.Key(recipe.Run, store.Term{})
	if spec := weather.Of(part.Variable); spec.Ingredient {
		origin.Variable = spec.Of
	}
	return origin
}

// settle returns the recipes of a run for the family of key's variable, and which of them are
// published or have failed. It withdraws what was derived by a recipe that is no more.
func settle(ctx context.Context, st *store.Store, model store.Model, key store.Key) ([]training.Recipe, map[store.Key]bool, error) {
	base := weather.Of(key.Variable).Base()
	// The forecasts first, so that one of a lead that arrives meanwhile is not taken for obsolete.
	forecasts, err := st.ForecastsOfRun(ctx, key.Model, weather.Family(base), key.Run)
	if err != nil {
		return nil, nil, err
	}
	failures, err := st.FailuresOfRun(ctx, key.Model, weather.Family(base), key.Run)
	if err != nil {
		return nil, nil, err
	}
	book, err := training.OpenBook(ctx, st, model, base, key.Run, key.Run)
	if err != nil {
		return nil, nil, err
	}
	recipes, settled := book.Recipes(key.Run), map[store.Key]bool{}
	for _, failure := range failures {
		settled[failure.Key] = true
	}
	for _, forecast := range forecasts {
		settled[forecast.Key] = true
		stored := !forecast.Derived && len(model.Settings.BlendOf) == 0
		if stored || slices.ContainsFunc(recipes, func(r training.Recipe) bool { return r.Key == forecast.Key }) {
			continue
		}
		if err := st.Withdraw(ctx, forecast.Key); err != nil {
			return nil, nil, err
		}
	}
	return recipes, settled, nil
}
