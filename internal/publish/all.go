package publish

import (
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// Staged is All for one stage after the other, so that a run is served before what follows from it.
func Staged(ctx context.Context, st *store.Store, stored, derived []store.Key, options Options, report func(store.Key, Result, error)) error {
	if err := All(ctx, st, stored, options, report); err != nil {
		return err
	}
	return All(ctx, st, derived, options, report)
}

// All publishes the keys on every core, and completes each run once its leads are done.
// A lead that fails stops no other: report hears of every one, one call at a time. The error
// is ctx's or the database's.
func All(ctx context.Context, st *store.Store, keys []store.Key, options Options, report func(store.Key, Result, error)) error {
	runOf := func(key store.Key) store.Key { key.Lead = 0; return key }
	remaining := map[store.Key]int{}
	for _, key := range keys {
		remaining[runOf(key)]++
	}
	var mutex sync.Mutex
	group, working := parallel.WithContext(ctx)
	// Each fit needs a connection at a time, and some are left for the rest of the process.
	group.SetLimit(max(1, min(runtime.GOMAXPROCS(0), int(st.Pool().Config().MaxConns)/2)))
	for _, key := range keys {
		if working.Err() != nil {
			break
		}
		group.Go(func() error {
			result, err := Lead(working, st, key, options)
			if err != nil && (working.Err() != nil || store.Unavailable(err)) {
				return err
			}
			mutex.Lock()
			defer mutex.Unlock()
			report(key, result, err)
			if remaining[runOf(key)]--; remaining[runOf(key)] > 0 {
				return nil
			}
			_, err = Complete(working, st, key, options.Gate)
			held, isHeld := errors.AsType[*schedule.HeldError](err)
			if !isHeld {
				return err
			}
			if options.OnHeld != nil {
				options.OnHeld(held)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
