package publish

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Selection picks imported ensembles to calibrate. An empty field picks all.
type Selection struct {
	Model    string
	Variable calib.Variable
	// First and Last bound the runs. With neither, each variable's newest run is picked.
	First, Last time.Time
	Leads       []time.Duration
}

// Keys lists the selected ensembles by model, variable, run and lead. When there are none, the
// error wraps store.ErrNotFound and says what there is.
func (s Selection) Keys(ctx context.Context, st *store.Store) ([]store.Key, error) {
	states, err := st.LeadStates(ctx)
	if err != nil {
		return nil, err
	}
	var keys []store.Key
	for _, state := range states {
		if state.HasEnsemble {
			keys = append(keys, state.Key)
		}
	}
	if len(keys) == 0 {
		return nil, &emptyError{"there are no forecasts to calibrate: import some first"}
	}
	for _, narrow := range []func([]store.Key) ([]store.Key, error){s.ofModel, s.ofVariable, s.ofRuns, s.ofLeads} {
		if keys, err = narrow(keys); err != nil {
			return nil, err
		}
	}
	return keys, nil
}

type emptyError struct{ message string }

func (e *emptyError) Error() string { return e.message }
func (e *emptyError) Unwrap() error { return store.ErrNotFound }

func (s Selection) ofModel(keys []store.Key) ([]store.Key, error) {
	if s.Model == "" {
		return keys, nil
	}
	return keep(keys, "model", []string{s.Model}, func(key store.Key) string { return key.Model })
}

func (s Selection) ofVariable(keys []store.Key) ([]store.Key, error) {
	if s.Variable == "" {
		return keys, nil
	}
	return keep(keys, "variable", []calib.Variable{s.Variable}, func(key store.Key) calib.Variable { return key.Variable })
}

func (s Selection) ofLeads(keys []store.Key) ([]store.Key, error) {
	if len(s.Leads) == 0 {
		return keys, nil
	}
	var hours []float64
	for _, lead := range s.Leads {
		hours = append(hours, lead.Hours())
	}
	return keep(keys, "lead", hours, func(key store.Key) float64 { return key.Lead.Hours() })
}

// keep returns the keys with one of the wanted values, each of which must occur.
func keep[T comparable](keys []store.Key, name string, wanted []T, valueOf func(store.Key) T) ([]store.Key, error) {
	var present []T
	for _, key := range keys {
		if !slices.Contains(present, valueOf(key)) {
			present = append(present, valueOf(key))
		}
	}
	for _, value := range wanted {
		if !slices.Contains(present, value) {
			return nil, &emptyError{fmt.Sprintf("no forecasts are imported for %s %v, only for %v", name, value, present)}
		}
	}
	return slices.DeleteFunc(keys, func(key store.Key) bool { return !slices.Contains(wanted, valueOf(key)) }), nil
}

func (s Selection) ofRuns(keys []store.Key) ([]store.Key, error) {
	seriesOf := func(key store.Key) store.Key { return store.Key{Model: key.Model, Variable: key.Variable} }
	newest := map[store.Key]time.Time{}
	for _, key := range keys {
		newest[seriesOf(key)] = key.Run
	}
	byRun := func(a, b store.Key) int { return a.Run.Compare(b.Run) }
	first, last := slices.MinFunc(keys, byRun).Run, slices.MaxFunc(keys, byRun).Run
	keys = slices.DeleteFunc(keys, func(key store.Key) bool {
		if s.First.IsZero() && s.Last.IsZero() {
			return !key.Run.Equal(newest[seriesOf(key)])
		}
		return key.Run.Before(s.First) || !s.Last.IsZero() && key.Run.After(s.Last)
	})
	if len(keys) == 0 {
		return nil, &emptyError{fmt.Sprintf("no such run is imported: the runs lie between %s and %s", store.FormatRun(first), store.FormatRun(last))}
	}
	return keys, nil
}
