package publish

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// IssueOptions say which forecasts an issue revises.
type IssueOptions struct {
	// Options are for the earlier leads that the named Keys draw on, which are fitted if need be.
	Options
	// Keys names published forecasts. Nil means those of the coming hours, and of the
	// days and nights that begin within them.
	Keys []store.Key
}

// Issue publishes a run's later forecasts again, with what was observed by a time. run names a
// variable that is no extreme or sum of another, and its lead is ignored. An update stores only what
// it adds to its forecast, and is published only if that differs from the last.
func Issue(ctx context.Context, st *store.Store, run store.Key, issued time.Time, options IssueOptions) (updates []Result, err error) {
	model, err := st.Model(ctx, run.Model)
	if err != nil {
		return nil, err
	}
	book, err := training.OpenBook(ctx, st, model, run.Variable, run.Run, run.Run)
	if err != nil {
		return nil, err
	}
	products, err := book.Products(ctx, st, run.Run)
	if err != nil {
		return nil, err
	}
	targets := slices.DeleteFunc(slices.Clone(products), func(r training.Recipe) bool {
		wanted := slices.Contains(options.Keys, r.Key) || options.Keys == nil && r.Start().Sub(issued) <= calib.UpdateReach
		return !wanted || !r.Valid().After(issued) || weather.Of(r.Variable).Form == weather.Intermittent
	})
	if len(targets) == 0 {
		return nil, nil
	}
	i := &issue{Newest: training.Newest{Store: st, Settings: model.Settings, Issued: issued}, options: options, opened: map[store.Key]opened{}}
	if i.Stations, err = st.Stations(ctx); err != nil {
		return nil, err
	}
	const recentLeads = 3 // in case the newest reports have not all come
	evidence, err := i.weigh(ctx, training.Witnesses(products, targets, issued, recentLeads))
	if err != nil || evidence == nil {
		return nil, err
	}
	for _, target := range targets {
		update, err := i.revise(ctx, evidence, target)
		switch {
		case errors.Is(err, errOvertaken): // by a new fit, which the next issue revises
		case err != nil:
			return updates, err
		case update.ID != 0:
			updates = append(updates, update)
		}
	}
	return updates, nil
}

type issue struct {
	training.Newest
	options IssueOptions
	opened  map[store.Key]opened
}

// opened is a current revision. Its fit is nil when there is none.
type opened struct {
	store.Forecast
	fit *calib.Forecast
}

func (i *issue) open(ctx context.Context, key store.Key) (opened, error) {
	if known, found := i.opened[key]; found {
		return known, nil
	}
	var current opened
	published, err := i.Store.CurrentForecast(ctx, key)
	if err == nil {
		current.Forecast, current.fit, err = training.Open(ctx, i.Store, published.ID)
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return opened{}, err
	}
	i.opened[key] = current
	return current, nil
}

func (i *issue) weigh(ctx context.Context, witnesses []training.Recipe) (*calib.Evidence, error) {
	var hours []calib.Hour
	for _, witness := range witnesses {
		if i.options.Keys != nil && !slices.Contains(i.options.Keys, witness.Key) {
			if _, err := Lead(ctx, i.Store, witness.Key, Options{Method: i.options.Method, Gate: i.options.Gate}); err != nil {
				return nil, err
			}
		}
		current, err := i.open(ctx, witness.Key)
		if err != nil {
			return nil, err
		}
		observed, err := i.At(ctx, witness)
		if err != nil {
			return nil, err
		}
		if current.fit != nil {
			hours = append(hours, calib.Hour{Forecast: current.fit, Observed: observed})
		}
	}
	return calib.NewEvidence(i.Issued, hours), nil
}

// revise returns the zero Result for a forecast that it leaves alone.
func (i *issue) revise(ctx context.Context, evidence *calib.Evidence, target training.Recipe) (Result, error) {
	current, err := i.open(ctx, target.Key)
	if err != nil || current.fit == nil || !current.fit.Updatable() {
		return Result{}, err
	}
	soFar, err := i.SoFar(ctx, target)
	if err != nil {
		return Result{}, err
	}
	updated := evidence.Update(current.fit, target.Start(), soFar)
	state, err := updated.MarshalUpdate()
	before, beforeErr := current.fit.MarshalUpdate()
	if err := errors.Join(err, beforeErr); err != nil {
		return Result{}, err
	}
	if asked := i.options.Keys != nil; bytes.Equal(state, before) && (!asked || current.Issued.Equal(i.Issued)) {
		return Result{Forecast: current.Forecast, Fitted: current.fit}, nil
	}
	d := &draft{Forecast: current.Forecast, previous: current.Forecast}
	d.BaseID, d.Issued = current.FitID(), i.Issued
	err = d.inPlaceOfPrevious(ctx, i.Store, func(tx *store.Store) error { return tx.InsertUpdate(ctx, &d.Forecast, state) })
	return Result{Forecast: d.Forecast, Fitted: updated, Published: true}, err
}
