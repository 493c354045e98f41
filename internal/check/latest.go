package check

import (
	"context"
	"encoding/json"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/version"
)

const (
	// A database with no more observations than this is checked again after every change, when
	// someone asks. A larger one rests between checks.
	quickValues = 100_000
	rest        = 30 * time.Minute
)

// turn lets one of a process's callers check at a time. The others then find its outcome.
var turn = make(chan struct{}, 1)

// All checks all the stored data now, and keeps the outcome for Refresh and Open.
func All(ctx context.Context, st *store.Store) (api.Check, error) {
	outcome := api.Check{CheckedAt: time.Now().UTC().Truncate(time.Second), Findings: []api.Finding{}}
	current, err := dataVersion(ctx, st)
	if err != nil || current == "" {
		return outcome, err
	}
	if outcome.Findings, err = Find(ctx, st, Scope{}); err != nil {
		return outcome, err
	}
	encoded, err := json.Marshal(outcome.Findings)
	if err != nil {
		return outcome, err
	}
	return outcome, st.SaveCheck(ctx, store.LastCheck{Version: current, CheckedAt: outcome.CheckedAt, Findings: encoded})
}

// Refresh returns the last check, after making a new one if the data has changed and any rest is over.
func Refresh(ctx context.Context, st *store.Store) (api.Check, error) {
	return latest(ctx, st, func(last store.LastCheck) bool { return last.Version == "" || time.Since(last.CheckedAt) > rest })
}

// Open is Refresh for a caller who cannot wait: it leaves a large database to others.
func Open(ctx context.Context, st *store.Store) (api.Check, error) {
	return latest(ctx, st, func(store.LastCheck) bool { return false })
}

func latest(ctx context.Context, st *store.Store, dueIfLarge func(store.LastCheck) bool) (api.Check, error) {
	outcome, due, err := kept(ctx, st, dueIfLarge)
	if err != nil || !due {
		return outcome, err
	}
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-ctx.Done():
		return outcome, ctx.Err()
	}
	if outcome, due, err = kept(ctx, st, dueIfLarge); err != nil || !due {
		return outcome, err
	}
	// It is finished even if its caller leaves, or callers who do could keep the work going for ever.
	working, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Minute)
	defer cancel()
	return All(working, st)
}

// kept returns the last check, and whether a new one is due.
func kept(ctx context.Context, st *store.Store, dueIfLarge func(store.LastCheck) bool) (outcome api.Check, due bool, err error) {
	last, err := st.LastCheck(ctx)
	if err != nil {
		return outcome, false, err
	}
	outcome = api.Check{CheckedAt: last.CheckedAt, Findings: []api.Finding{}}
	if last.Findings != nil {
		if err := json.Unmarshal(last.Findings, &outcome.Findings); err != nil {
			return outcome, false, err
		}
	}
	current, err := dataVersion(ctx, st)
	if err != nil || current == last.Version && current != "" {
		return outcome, false, err
	}
	large, err := st.HasObservations(ctx, quickValues)
	return outcome, !large || dueIfLarge(last), err
}

// dataVersion names the program too, since another may judge otherwise.
func dataVersion(ctx context.Context, st *store.Store) (string, error) {
	current, err := st.DataVersion(ctx)
	if current != "" {
		current += " " + version.Number()
	}
	return current, err
}

// Only returns the findings that concern a model and a station, each of which may be empty for
// any. Those of a whole network concern every station.
func Only(ctx context.Context, st *store.Store, findings []api.Finding, model, station string) (chosen []api.Finding, err error) {
	if model != "" {
		_, err = st.Model(ctx, model)
	}
	if station != "" && err == nil {
		_, err = st.StationKey(ctx, station)
	}
	chosen = []api.Finding{}
	for _, f := range findings {
		if (station == "" || f.Station == "" || f.Station == station) && (model == "" || f.Model == "" || f.Model == model) {
			chosen = append(chosen, f)
		}
	}
	return chosen, err
}
