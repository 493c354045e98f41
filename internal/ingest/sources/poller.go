package sources

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	// A poll looks back at least minLookBack, and after downtime up to maxLookBack.
	minLookBack = 36 * time.Hour
	maxLookBack = 10 * day
	// MaxDays bounds the history that a sync fetches.
	MaxDays = 3660
)

// Options are a Poller's surroundings. Each may be nil.
type Options struct {
	Log *slog.Logger
	Now func() time.Time
	// Progress hears how many parts of a source's poll are done.
	Progress func(source string, done, total int)
}

// Poller runs a configuration's sources. Any number may share a database: a source is
// polled by one at a time.
type Poller struct {
	store  *store.Store
	config *Config
	now    func() time.Time
	// feeds has the sources of stations first.
	feeds []*feed
}

// New makes the watched folders that do not exist.
func New(st *store.Store, config *Config, options Options) (*Poller, error) {
	p := &Poller{store: st, config: config, now: options.Now}
	if p.now == nil {
		p.now = time.Now
	}
	log, hosts := cmp.Or(options.Log, slog.New(slog.DiscardHandler)), map[string]*host{}
	for i := range config.Sources {
		f := &feed{Source: &config.Sources[i], config: config, store: st}
		f.log = log.With("source", f.Name)
		f.progress = func(done, total int) {
			if options.Progress != nil {
				options.Progress(f.Name, done, total)
			}
		}
		switch f.Type {
		case typeFolder:
			if err := os.MkdirAll(f.Path, 0o755); err != nil {
				return nil, fmt.Errorf("the watched folder: %w", err)
			}
			f.fetcher = &folderSource{feed: f}
		case typeIEM:
			f.client, f.fetcher = newClient(f.Source, hosts), iemSource{f}
		default:
			f.client = newClient(f.Source, hosts)
			f.fetcher = &ensembleSource{f, f.layout(f.client)}
		}
		p.feeds = append(p.feeds, f)
	}
	first := map[string]int{typeIEM: -2, typeFolder: -1}
	slices.SortStableFunc(p.feeds, func(a, b *feed) int { return first[a.Type] - first[b.Type] })
	return p, nil
}

// span covers the last days, or with none what has come since the source last succeeded.
func (p *Poller) span(state store.SourceState, days int) span {
	now, back := p.now().UTC(), minLookBack
	if !state.SucceededAt.IsZero() {
		back = min(now.Sub(state.SucceededAt)+minLookBack, maxLookBack)
	}
	if days > 0 { // the window ends at the latest run, which may be a day old
		back = time.Duration(days)*day + minLookBack
	}
	return span{since: now.Add(-back), now: now, history: days > 0}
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
		estimate := Estimate{Source: f.Name}
		state, err := p.state(ctx, f)
		if err == nil {
			estimate, err = f.fetcher.estimate(ctx, p.span(state, days))
		}
		if err != nil {
			estimate.Error = err.Error()
		}
		estimates = append(estimates, estimate)
	}
	return estimates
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
	if f.client != nil {
		f.client.received.Store(0)
	}
	fault := f.fetcher.fetch(ctx, span, &result)
	if f.client != nil {
		result.Bytes = f.client.received.Load()
	}
	if ctx.Err() != nil {
		return result, ctx.Err()
	}
	now := p.now()
	state.Kind, state.PolledAt, state.Waiting = f.Type, now, result.Waiting
	if result.Changed > 0 {
		state.FetchedAt = now
	}
	if fault == nil {
		state.SucceededAt, state.Error, state.Failures = now, "", 0
	} else {
		result.Error = strings.ReplaceAll(strings.ToValidUTF8(fault.Error(), "?"), "\x00", "?")
		state.Error, state.Failures = result.Error, state.Failures+1
	}
	return result, p.store.PutSource(ctx, state)
}
