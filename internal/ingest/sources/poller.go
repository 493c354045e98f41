package sources

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	day = 24 * time.Hour
	// A poll looks back at least minLookBack, and after downtime up to maxLookBack.
	minLookBack = 36 * time.Hour
	maxLookBack = 10 * day
	// maxGapAge is how long a gap is asked for again.
	maxGapAge = 45 * day
	// MaxDays bounds the history that a sync fetches.
	MaxDays = 3660
)

// Options are a Poller's surroundings. Each may be left out.
type Options struct {
	Log *slog.Logger
	Now func() time.Time
	// Progress hears how many parts of a source's poll are done.
	Progress func(source string, done, total int)
	// SpoolDir holds what is fetched and not yet stored. By default it is in the user's cache folder.
	SpoolDir string
}

// Poller runs a configuration's sources. Any number may share a database: a source is
// polled by one at a time.
type Poller struct {
	store      *store.Store
	config     *Config
	now        func() time.Time
	onProgress func(source string, done, total int)
	// feeds has the sources of stations first.
	feeds []*feed
}

// New makes the watched folders that do not exist.
func New(st *store.Store, config *Config, options Options) (*Poller, error) {
	p := &Poller{store: st, config: config, now: options.Now, onProgress: options.Progress}
	if p.now == nil {
		p.now = time.Now
	}
	log, hosts := cmp.Or(options.Log, slog.New(slog.DiscardHandler)), map[string]*host{}
	database := st.Pool().Config().ConnConfig
	spools := spool(cmp.Or(options.SpoolDir, defaultSpoolDir()))
	for i := range config.Sources {
		f := newFeed(&config.Sources[i], config, hosts)
		f.store, f.log = st, log.With("source", f.Name)
		// One process at a time polls a source of a database, and so has its spool.
		f.spool = spool(spools.path(database.Host, database.Port, database.Database, f.Name))
		if f.Type == typeFolder {
			if err := os.MkdirAll(f.Path, 0o755); err != nil {
				return nil, fmt.Errorf("the watched folder: %w", err)
			}
		}
		p.feeds = append(p.feeds, f)
	}
	first := map[string]int{typeIEM: -3, typeDWD: -3, typeCopernicus: -2, typeFolder: -1}
	slices.SortStableFunc(p.feeds, func(a, b *feed) int { return first[a.Type] - first[b.Type] })
	return p, nil
}

// span covers the last days, or with none the configured history, or else what has come since
// the source last succeeded. It reaches back to any gap that may yet be filled.
func (p *Poller) span(state store.SourceState, days int) span {
	now, back := p.now().UTC(), minLookBack
	if !state.SucceededAt.IsZero() {
		back = min(now.Sub(state.SucceededAt)+minLookBack, maxLookBack)
	}
	if days = cmp.Or(days, p.config.History); days > 0 { // the window ends at the latest run, which may be a day old
		back = time.Duration(days)*day + minLookBack
	}
	since := now.Add(-back)
	if days == 0 && !state.OwedSince.IsZero() {
		since = earlier(since, now.Add(-min(now.Sub(state.OwedSince)+time.Minute, maxGapAge)))
	}
	return span{since: since, now: now, owed: state.OwedSince, history: days > 0}
}

func (p *Poller) state(ctx context.Context, f *feed) (store.SourceState, error) {
	states, err := p.store.Sources(ctx)
	if at := slices.IndexFunc(states, func(state store.SourceState) bool { return state.Name == f.Name }); at >= 0 {
		return states[at], nil
	}
	return store.SourceState{Name: f.Name}, err
}

// Estimate says how much Sync would download, which takes a few small requests.
func (p *Poller) Estimate(ctx context.Context, days int) []Estimate {
	var estimates []Estimate
	for _, f := range p.feeds {
		estimates = append(estimates, p.estimate(ctx, f, days))
	}
	return estimates
}

func (p *Poller) estimate(ctx context.Context, f *feed, days int) Estimate {
	estimate := Estimate{Source: f.Name}
	state, err := p.state(ctx, f)
	if err == nil {
		err = parallel.Do(func() (err error) {
			estimate, err = f.fetcher.estimate(ctx, p.span(state, days))
			return err
		})
	}
	if err != nil {
		estimate.Error = err.Error()
	}
	f.expectedBytes = estimate.Bytes
	return estimate
}

// Sync polls every source once, in turn, waiting for any that another process is polling.
// Days is how much history to fill in, or 0. A source's fault is in its result; the error
// is ctx's or the database's.
func (p *Poller) Sync(ctx context.Context, days int, report func(Result)) error {
	if err := p.forgetOthers(ctx); err != nil {
		return err
	}
	for _, f := range p.feeds {
		for claimed := false; !claimed; {
			var err error
			claimed, err = p.store.WithSource(ctx, f.Name, func() error {
				state, err := p.state(ctx, f)
				if err != nil {
					return err
				}
				span := p.span(state, days)
				span.once = true
				result, err := p.poll(ctx, f, state, span)
				if err == nil {
					report(result)
				}
				return err
			})
			if err == nil && !claimed {
				err = sleep(ctx, time.Second)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// forgetOthers takes the sources that have left the configuration out of the status.
func (p *Poller) forgetOthers(ctx context.Context) error {
	if !p.config.fromFile {
		return nil
	}
	names := []string{watchName}
	for _, f := range p.feeds {
		names = append(names, f.Name)
	}
	return p.store.ForgetSources(ctx, names, p.now().Add(-(MaxDays+400)*day))
}

// poll fetches, and records how that went.
func (p *Poller) poll(ctx context.Context, f *feed, state store.SourceState, span span) (Result, error) {
	result := Result{Source: f.Name}
	state.Kind = f.Type
	f.progress = p.tracker(ctx, f, state)
	fault := parallel.Do(func() error {
		if f.client != nil {
			f.client.received.Store(0)
			if err := f.spool.open(); err != nil {
				return err
			}
			defer f.spool.close()
		}
		return f.fetcher.fetch(ctx, span, &result)
	})
	result.Bytes = f.received()
	f.expectedBytes = 0
	if ctx.Err() != nil {
		return result, ctx.Err()
	}
	now := p.now()
	state.PolledAt, state.Progress = now, nil
	state.Waiting, state.Missing = result.Waiting, result.Missing
	if result.Changed > 0 {
		state.FetchedAt = now
	}
	if fault == nil {
		state.SucceededAt, state.Error, state.Failures = now, "", 0
		state.OwedSince = result.owed
	} else {
		result.Error = storable(fault.Error())
		state.Error, state.Failures = result.Error, state.Failures+1
		state.OwedSince = earlier(state.OwedSince, result.owed)
	}
	return result, p.store.PutSource(ctx, state)
}

// tracker returns what passes a poll's progress on: to the caller, to the status and to the log.
// The last two hear of a source's first poll, and of any that takes long.
func (p *Poller) tracker(ctx context.Context, f *feed, state store.SourceState) func(done, total int) {
	const statusEvery, logEvery = time.Second, 10 * time.Second
	stored, logged := time.Now(), time.Now()
	if state.SucceededAt.IsZero() {
		stored = time.Time{}
	}
	return func(done, total int) {
		if p.onProgress != nil {
			p.onProgress(f.Name, done, total)
		}
		if time.Since(stored) >= statusEvery {
			stored = time.Now()
			state.PolledAt = p.now()
			state.Progress = &store.SourceProgress{Done: done, Total: total, Bytes: f.received(), ExpectedBytes: f.expectedBytes}
			state.Waiting = fmt.Sprintf("fetching: %d of %d parts are done, with %s", done, total, SizeText(f.received()))
			_ = p.store.PutSource(ctx, state) // the poll notices a lost database by itself
		}
		if time.Since(logged) >= logEvery {
			logged = time.Now()
			f.log.Info("fetching", "done", done, "parts", total, "downloaded", SizeText(f.received()))
		}
	}
}

// SizeText gives a number of bytes for people to read.
func SizeText(bytes int64) string {
	switch size := float64(bytes); {
	case size >= 1e9:
		return fmt.Sprintf("%.1f GB", size/1e9)
	case size >= 1e6:
		return fmt.Sprintf("%.1f MB", size/1e6)
	default:
		return fmt.Sprintf("%.0f kB", size/1e3)
	}
}
