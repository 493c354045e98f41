package training

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const day = 24 * time.Hour

// Recipe says what a forecast's ensemble is made from. Its earlier runs are made in the same way.
type Recipe struct {
	store.Key
	// Period ends at the valid time. It is 0 for an instant, and when it is not stated.
	Period time.Duration
	// Derived and Date are as in store.Forecast.
	Derived bool
	Date    string
	// Parts has one entry, or for a blend one for each model that can contribute.
	Parts []store.Part
	// Late names the parts of a blend whose run has not come, or is held.
	Late []string
}

// Stored reports whether the ensemble is an imported one, as it stands.
func (r Recipe) Stored() bool { return !r.Derived && r.Parts[0].Model == r.Model }

// Origin returns the imported variable that the forecast belongs to.
func (r Recipe) Origin() weather.Variable {
	if r.Derived {
		return weather.Of(r.Variable).Base()
	}
	return r.Variable
}

// Shape returns text that is equal for the recipes that share their history.
func (r Recipe) Shape() string {
	return fmt.Sprint(r.Variable, r.Lead, r.Run.Sub(r.Run.Truncate(day)), r.Period, r.Parts)
}

// StoredRecipe returns the recipe of an imported ensemble that states the given period.
func StoredRecipe(key store.Key, period time.Duration) Recipe {
	term := store.Term{Lead: key.Lead, Period: period, Weight: 1}
	return Recipe{Key: key, Period: period, Parts: []store.Part{{Model: key.Model, Variable: key.Variable, Terms: []store.Term{term}}}}
}

// Find returns the recipe of a key. Without one, the error wraps store.ErrNotFound.
func Find(ctx context.Context, st *store.Store, model store.Model, key store.Key) (Recipe, error) {
	spec, err := weather.Lookup(key.Variable)
	if err != nil {
		return Recipe{}, errors.Join(err, store.ErrNotFound)
	}
	stored, err := st.Ensembles(ctx, key.Model, key.Variable, key.Lead, key.Run, key.Run)
	if err != nil {
		return Recipe{}, err
	}
	if len(stored) > 0 && !spec.Daily() {
		return StoredRecipe(key, stored[0].Period), nil
	}
	book, err := OpenBook(ctx, st, model, spec.Base(), key.Run, key.Run)
	if err != nil {
		return Recipe{}, err
	}
	recipes := book.Recipes(key.Run)
	i := slices.IndexFunc(recipes, func(r Recipe) bool { return r.Variable == key.Variable && r.Lead == key.Lead })
	if i < 0 {
		return Recipe{}, fmt.Errorf("its ensemble: %w", store.ErrNotFound)
	}
	return recipes[i], nil
}

// Fingerprint digests all that a forecast is made from: the method, the settings, the ensembles
// and observations of its window, the stations and the rasters.
func (r Recipe) Fingerprint(ctx context.Context, st *store.Store, model store.Model, requested calib.Method) (string, error) {
	var inputs store.Inputs
	var err error
	if r.Stored() {
		inputs, err = st.LeadInputs(ctx, r.Key, model.Settings, ObservedAs(r.Variable))
	} else {
		inputs, err = DerivedInputs(ctx, st, model, weather.Of(r.Variable).Base(), r.Run)
	}
	return r.FingerprintOf(inputs, model.Settings, requested), err
}

// StoredFingerprint is Recipe.Fingerprint for the key of an imported ensemble.
func StoredFingerprint(ctx context.Context, st *store.Store, model store.Model, key store.Key, requested calib.Method) (_ string, err error) {
	recipe := StoredRecipe(key, 0)
	if weather.Of(key.Variable).Daily() { // its date depends on the zone
		if recipe, err = Find(ctx, st, model, key); err != nil {
			return "", err
		}
	}
	return recipe.Fingerprint(ctx, st, model, requested)
}

// FingerprintOf is Fingerprint for inputs that are already known.
func (r Recipe) FingerprintOf(inputs store.Inputs, settings store.ModelSettings, requested calib.Method) string {
	if r.Stored() {
		return inputs.Fingerprint(settings, requested, r.Date)
	}
	return inputs.Fingerprint(settings, requested, fmt.Sprint(r.Shape(), r.Derived, r.Date, r.Late))
}

// DerivedReach is how far before a run the runs lie that DerivedInputs digests.
func DerivedReach(settings store.ModelSettings) time.Duration {
	const longLead = 16 * day
	return settings.Window() + longLead
}

// DerivedInputs digests the inputs of all that is derived from a variable in one run. They share
// one digest, so that a single query tells whether any of hundreds of forecasts may be due.
func DerivedInputs(ctx context.Context, st *store.Store, model store.Model, base weather.Variable, run time.Time) (store.Inputs, error) {
	variables := append(weather.Family(base), ObservedAs(base)...)
	return st.RunInputs(ctx, model.Sources(), variables, run.Add(-DerivedReach(model.Settings)), run)
}
