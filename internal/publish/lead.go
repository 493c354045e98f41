// Package publish fits forecasts and stores them for the API to serve.
package publish

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Options say how to calibrate.
type Options struct {
	// Method takes the place of the model's own, unless it is empty.
	Method calib.Method
	// KeepMethod, for a forecast that is already published, repeats the Method asked for then.
	KeepMethod bool
	// Refit fits even if the inputs have not changed, and publishes if the result has.
	Refit bool
	// Force publishes a new revision even if the inputs have not changed.
	Force bool
	Gate  schedule.Gate
	// OnHeld, unless nil, hears from All of each run whose leads are done, but that may not be "latest".
	OnHeld func(*schedule.HeldError)
}

// Result is the forecast that stands after a calibration.
type Result struct {
	store.Forecast
	// Fitted is nil when the inputs had not changed, so that nothing was fitted.
	Fitted *calib.Forecast
	// Published is false when the current revision was found to be right as it is.
	Published bool
}

// errOvertaken means that another process published the key during this fit.
var errOvertaken = errors.New("another calibration published first")

// Lead publishes one forecast in one transaction, unless the current revision came from the
// same inputs. Any number of processes may call it for one key. A failure leaves the last good
// revision in place, and is recorded unless the cause is ctx or a lost database. A run that the
// gate holds is not fitted, and the error is then a *schedule.HeldError.
func Lead(ctx context.Context, st *store.Store, key store.Key, options Options) (Result, error) {
	for {
		result, err := attempt(ctx, st, key, options)
		switch {
		case schedule.IsHeld(err):
			return Result{}, err
		case err == nil:
			return result, nil
		case errors.Is(err, errOvertaken):
			continue
		case ctx.Err() == nil && !store.Unavailable(err) && !errors.Is(err, store.ErrNotFound):
			err = errors.Join(err, st.RecordFailure(ctx, key, err.Error()))
		}
		return Result{}, fmt.Errorf("calibrating %s: %w", key, err)
	}
}

// draft is a forecast on its way to being published.
type draft struct {
	store.Forecast
	model  store.Model
	recipe training.Recipe
	// previous is the revision that stood when the inputs were read; its ID is 0 if none did.
	previous store.Forecast
	// history is nil when previous is up to date.
	history *training.History
}

func attempt(ctx context.Context, st *store.Store, key store.Key, options Options) (result Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the fit crashed: %v\n%s", cause, debug.Stack())
		}
	}()
	if err := judge(ctx, st, key, options.Gate); err != nil {
		return Result{}, err
	}
	key.Run = key.Run.UTC()
	d := &draft{Forecast: store.Forecast{Key: key, Requested: options.Method}}
	if err := st.Snapshot(ctx, func(st *store.Store) error { return d.read(ctx, st, options) }); err != nil {
		return Result{}, err
	}
	if d.history == nil {
		return d.confirm(ctx, st, nil)
	}
	input := d.history.Input(d.Run)
	fitted, err := d.fit(ctx, input)
	if err != nil {
		return Result{}, err
	}
	state, err := fitted.MarshalBinary()
	if err != nil {
		return Result{}, err
	}
	if !options.Force && d.repeatsPrevious(ctx, st, state) {
		return d.confirm(ctx, st, fitted)
	}
	content := store.ForecastContent{Ranges: layerRanges(fitted, d.Extent), Fit: fitted.Parameters(), State: state}
	err = d.inPlaceOfPrevious(ctx, st, func(tx *store.Store) error {
		grid, err := modelgrid.Attach(ctx, tx, d.recipe.Parts, input, fitted)
		if err != nil {
			return err
		}
		if grid.Disagrees {
			d.Warnings = append(d.Warnings, modelgrid.GridLeftOut)
		}
		if err := tx.InsertForecast(ctx, &d.Forecast, content); err != nil {
			return err
		}
		return grid.Save(ctx, tx, d.ID)
	})
	return Result{Forecast: d.Forecast, Fitted: fitted, Published: true}, err
}

// judge passes the stored runs that a key is made from through the gate. A blend does without a part
// whose values are held: the verdict takes it out of the recipe.
func judge(ctx context.Context, st *store.Store, key store.Key, gate schedule.Gate) error {
	model, err := st.Model(ctx, key.Model)
	if err != nil {
		return err
	}
	recipe, err := training.Find(ctx, st, model, key)
	if err != nil {
		return err
	}
	for _, part := range recipe.Parts {
		err := gate.Judge(ctx, st, originOf(recipe, part))
		if held, isHeld := errors.AsType[*schedule.HeldError](err); err != nil && (!isHeld || !held.Releasable || part.Model == key.Model) {
			return err
		}
	}
	return nil
}

func (d *draft) read(ctx context.Context, st *store.Store, options Options) (err error) {
	if d.model, err = st.Model(ctx, d.Model); err != nil {
		return err
	}
	if d.previous, err = st.CurrentForecast(ctx, d.Key); err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if options.KeepMethod && d.previous.ID != 0 {
		d.Requested = d.previous.Requested
	}
	if d.recipe, err = training.Find(ctx, st, d.model, d.Key); err != nil {
		return err
	}
	if d.Inputs, err = d.recipe.Fingerprint(ctx, st, d.model, d.Requested); err != nil {
		return err
	}
	if d.previous.Inputs == d.Inputs && !options.Force && !options.Refit {
		return nil
	}
	d.history, err = training.Load(ctx, st, training.Query{
		Model: d.model, Recipe: d.recipe, First: d.Run, Cutoff: d.Run,
		WindowOnly: !d.model.Settings.MethodOr(d.Requested).ReadsPast(d.Variable),
	})
	return err
}

func (d *draft) fit(ctx context.Context, input *calib.Input) (*calib.Forecast, error) {
	if input == nil {
		return nil, fmt.Errorf("its ensemble: %w", store.ErrNotFound)
	}
	var known bool
	if d.Extent, known = d.history.Extent(); !known {
		return nil, errors.New("no station has a forecast: import stations, or set the model's extent")
	}
	spareMemory(input)
	fitted, err := calib.Fit(ctx, d.model.Settings.MethodOr(d.Requested), input)
	if err != nil {
		return nil, err
	}
	d.Period, d.Issued = d.history.Period, d.Run
	d.Derived, d.Date = d.recipe.Derived, d.recipe.Date
	d.RasterVersion, d.BelowSeaLevel = d.history.RasterVersion, d.model.Settings.BelowSeaLevel
	d.Method, d.Calibrated, d.Warnings = fitted.Method(), fitted.Calibrated(), d.history.Warnings
	return fitted, nil
}

// spareMemory has garbage collected sooner from the first large fit on, unless GOGC says when. Go
// would let a heap of gigabytes double.
func spareMemory(input *calib.Input) {
	const manyValues, growthPercent = 10_000_000, 40
	if len(input.History)*len(input.Current.Members) > manyValues && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(growthPercent)
	}
}

// repeatsPrevious reports whether what changed made no difference, as with an observation that
// lies near the window but not in it. Clients' caches then stay good.
func (d *draft) repeatsPrevious(ctx context.Context, st *store.Store, state []byte) bool {
	warned := slices.DeleteFunc(slices.Clone(d.previous.Warnings), func(warning string) bool { return warning == modelgrid.GridLeftOut })
	if !store.SameEnsembles(d.Inputs, d.previous.Inputs) || d.Extent != d.previous.Extent ||
		d.RasterVersion != d.previous.RasterVersion || !slices.Equal(d.Warnings, warned) {
		return false
	}
	// Encodings can be compared only when one process made both.
	var previous calib.Forecast
	_, stored, err := st.ForecastState(ctx, d.previous.FitID())
	if err != nil || previous.UnmarshalBinary(stored) != nil {
		return false
	}
	stored, err = previous.MarshalBinary()
	return err == nil && bytes.Equal(stored, state)
}

// confirm lets the previous revision stand for the draft's inputs.
func (d *draft) confirm(ctx context.Context, st *store.Store, fitted *calib.Forecast) (Result, error) {
	result := Result{Forecast: d.previous, Fitted: fitted}
	result.Requested, result.Inputs = d.Requested, d.Inputs
	return result, d.inPlaceOfPrevious(ctx, st, func(tx *store.Store) error {
		if d.Requested == d.previous.Requested && d.Inputs == d.previous.Inputs {
			return nil
		}
		return tx.ConfirmForecast(ctx, d.previous.ID, d.Requested, d.Inputs)
	})
}

// inPlaceOfPrevious runs write in a transaction, provided that nothing was published meanwhile.
func (d *draft) inPlaceOfPrevious(ctx context.Context, st *store.Store, write func(tx *store.Store) error) error {
	return st.InTx(ctx, func(tx *store.Store) error {
		if err := tx.Lock(ctx, "publish "+d.String()); err != nil {
			return err
		}
		current, err := tx.CurrentForecast(ctx, d.Key)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if current.ID != d.previous.ID {
			return errOvertaken
		}
		if err := write(tx); err != nil {
			return err
		}
		return tx.ClearFailure(ctx, d.Key)
	})
}
