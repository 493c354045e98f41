// Package undo takes bad data out of the database, and brings what is served into line with the rest.
package undo

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Action changes the data in a transaction, and says what it took. A fault in what it was asked
// for is a *param.Error, or wraps store.ErrNotFound.
type Action func(ctx context.Context, tx *store.Store) (api.Undone, error)

// UnconfirmedError says what an action would have taken.
type UnconfirmedError struct{ What string }

func (e *UnconfirmedError) Error() string { return "this would delete " + e.What + " for good" }

// Do carries out an action, and then refits and scores again whatever is served. Unless it is
// confirmed, nothing changes and the error is an *UnconfirmedError.
func Do(ctx context.Context, st *store.Store, action Action, confirmed bool, gate schedule.Gate) (done api.Undone, err error) {
	var served []store.Key
	err = st.InTx(ctx, func(tx *store.Store) (err error) {
		if served, err = tx.LatestRuns(ctx); err != nil {
			return err
		}
		if done, err = action(ctx, tx); err != nil {
			return err
		}
		if !confirmed {
			return &UnconfirmedError{done.What}
		}
		return tx.ExpireCheck(ctx)
	})
	if err != nil {
		return done, err
	}
	done.Latest, done.Warnings = []api.LatestRun{}, []string{}
	if err := follow(ctx, st, served, gate, &done); err != nil {
		done.Warnings = append(done.Warnings, fmt.Sprintf("the forecasts are not all refitted, so run fieldcast calibrate: %v", err))
	}
	return done, nil
}

// follow refits the series that were served, without waiting for a worker, since none may be running.
func follow(ctx context.Context, st *store.Store, served []store.Key, gate schedule.Gate, done *api.Undone) error {
	left, err := st.LatestRuns(ctx)
	if err != nil {
		return err
	}
	var selections []publish.Selection
	for _, was := range served {
		// With no run named, the newest that passes the gate takes the place of a deleted one.
		selection := publish.Selection{Model: was.Model, Variable: was.Variable, Gate: gate}
		if latestOf(left, was).Run.Equal(was.Run) {
			selection.First, selection.Last = was.Run, was.Run
		}
		selections = append(selections, selection)
	}
	if err := refit(ctx, st, selections, gate, done); err != nil {
		return err
	}
	if left, err = st.LatestRuns(ctx); err != nil {
		return err
	}
	for _, was := range served {
		if now := latestOf(left, was); !now.Run.Equal(was.Run) {
			done.Latest = append(done.Latest, api.LatestRun{Model: was.Model, Variable: string(was.Variable), Run: now.Run})
		}
	}
	if _, err := verify.ScorePublished(ctx, st); err != nil {
		return err
	}
	_, err = st.DeleteUnusedGridFields(ctx)
	return err
}

// latestOf returns the key of a series, or the zero one.
func latestOf(latest []store.Key, series store.Key) store.Key {
	for _, key := range latest {
		if key.Model == series.Model && key.Variable == series.Variable {
			return key
		}
	}
	return store.Key{}
}

func refit(ctx context.Context, st *store.Store, selections []publish.Selection, gate schedule.Gate, done *api.Undone) error {
	var stages [2][]store.Key
	seen := map[store.Key]bool{}
	for _, selection := range selections {
		if _, err := weather.Lookup(selection.Variable); err != nil {
			continue
		}
		stored, derived, err := selection.Stages(ctx, st)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		for i, keys := range [2][]store.Key{stored, derived} {
			for _, key := range keys {
				if !seen[key] {
					seen[key] = true
					stages[i] = append(stages[i], key)
				}
			}
		}
	}
	warn := func(err error) {
		if !slices.Contains(done.Warnings, err.Error()) {
			done.Warnings = append(done.Warnings, err.Error())
		}
	}
	options := publish.Options{KeepMethod: true, Gate: gate, OnHeld: func(held *schedule.HeldError) { warn(held) }}
	return publish.Staged(ctx, st, stages[0], stages[1], options, func(_ store.Key, result publish.Result, err error) {
		if err != nil {
			warn(err)
		} else if result.Published {
			done.Refitted++
		}
	})
}
