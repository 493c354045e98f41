// Package catalog is an API process's view of what is published: an index that follows the
// database, and a byte-bounded cache of forecasts. What is cached is served with no SQL.
package catalog

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// Options tune a catalog.
type Options struct {
	// CacheBytes bounds the cached forecasts and terrain. Zero means 1 GiB.
	CacheBytes int64
	// Log hears of a lost database. Nil discards it.
	Log *slog.Logger
}

// Catalog is safe for concurrent use.
type Catalog struct {
	store      *store.Store
	log        *slog.Logger
	index      atomic.Pointer[Index]
	refreshing sync.Mutex
	// reconnected makes the next refresh read everything, since the database may be another one.
	reconnected atomic.Bool
	forecasts   *otter.Cache[string, *Forecast]
	// rasterSets maps a rasterKey to its *terrain.Set.
	rasterSets sync.Map
	pieces     *terrain.Cache
}

// Open reads the index once. Follow keeps it current.
func Open(ctx context.Context, st *store.Store, options Options) (*Catalog, error) {
	c := &Catalog{store: st, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler))}
	budget := cmp.Or(options.CacheBytes, 1<<30)
	c.pieces = terrain.NewCache(budget / 4)
	c.forecasts = otter.Must(&otter.Options[string, *Forecast]{
		MaximumWeight: uint64(budget-budget/4) >> 10,
		Weigher:       func(_ string, forecast *Forecast) uint32 { return uint32(forecast.sizeBytes()>>10) + 1 },
	})
	c.index.Store(emptyIndex())
	if err := c.Refresh(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// Index returns what was published at the last refresh. It never changes.
func (c *Catalog) Index() *Index { return c.index.Load() }

// Refresh reads what has changed since the last refresh. After an error the old index stays.
func (c *Catalog) Refresh(ctx context.Context) error {
	c.refreshing.Lock()
	defer c.refreshing.Unlock()
	previous := c.Index()
	reconnected := c.reconnected.Swap(false)
	if reconnected {
		previous = emptyIndex()
	}
	err := c.store.Snapshot(ctx, func(st *store.Store) error {
		index, err := readIndex(ctx, st, previous)
		if err == nil {
			c.index.Store(index)
		}
		return err
	})
	if err != nil && reconnected {
		c.reconnected.Store(true)
	}
	return err
}

// Follow refreshes the index whenever the database announces a change, and after every lost
// connection, until ctx is done.
func (c *Catalog) Follow(ctx context.Context) {
	const retryAfter = 500 * time.Millisecond
	stale := make(chan struct{}, 1)
	markStale := func() {
		select {
		case stale <- struct{}{}:
		default:
		}
	}
	var listening sync.WaitGroup
	defer listening.Wait()
	listening.Go(func() {
		for attempt := 0; ctx.Err() == nil; attempt++ {
			connected := false
			changed := func() {
				if attempt > 0 && !connected {
					c.reconnected.Store(true)
				}
				connected = true
				markStale()
			}
			err := parallel.Do(func() error { return c.store.Listen(ctx, changed) })
			if connected && ctx.Err() == nil {
				c.log.Warn("lost the database; serving what is cached", "error", err)
			}
			pause(ctx, retryAfter)
		}
	})
	for {
		select {
		case <-ctx.Done():
			return
		case <-stale:
		}
		began := time.Now()
		limited, cancel := context.WithTimeout(ctx, loadTimeout)
		err := parallel.Do(func() error { return c.Refresh(limited) })
		cancel()
		if err != nil {
			if ctx.Err() == nil && !store.Unavailable(err) {
				c.log.Error("reading the catalog failed", "error", err)
			}
			markStale()
			pause(ctx, retryAfter)
			continue
		}
		// However many changes come, refreshing takes at most a quarter of the time.
		pause(ctx, min(3*time.Since(began), time.Second))
	}
}

func pause(ctx context.Context, duration time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
}
