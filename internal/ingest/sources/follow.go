package sources

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// maxSlowdown is how many times longer a failing source waits between polls.
	maxSlowdown = 6
	// firstRetry is the pause after one failed poll, which doubles with each further one.
	firstRetry = 30 * time.Second
	// idleFolderPoll is how often a folder with no files confirms its state.
	idleFolderPoll = time.Minute
)

// Run polls each source at its own pace until ctx ends. It outlasts a lost database.
func (p *Poller) Run(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() {
		for p.forgetOthers(ctx) != nil && sleep(ctx, 5*time.Second) == nil {
			continue
		}
	})
	for _, f := range p.feeds {
		group.Go(func() { p.follow(ctx, f) })
	}
	group.Wait()
}

func (p *Poller) follow(ctx context.Context, f *feed) {
	const retry = 10 * time.Second
	var due time.Time
	// A configuration that keeps a history says first what that takes, and does not wait its turn.
	starting := p.config.History > 0 && f.Type != typeFolder
	for tick := time.Duration(0); sleep(ctx, tick) == nil; tick = min(f.Poll.Duration, time.Second) {
		if folder, isFolder := f.fetcher.(*folderSource); isFolder {
			if ready, _, _ := folder.look(); len(ready) > 0 && !folder.stuck { // a poll reports the error
				due = time.Time{}
			}
		}
		if p.now().Before(due) {
			continue
		}
		due = p.now().Add(min(f.Poll.Duration, retry))
		_, err := p.store.WithSource(ctx, f.Name, func() (err error) {
			if starting {
				p.announce(ctx, f)
			}
			due, err = p.pollIfDue(ctx, f, starting)
			starting = false
			return err
		})
		if err != nil && ctx.Err() == nil {
			f.log.Warn("a source could not be polled", "error", err)
			_ = sleep(ctx, min(retry, 10*f.Poll.Duration)) // the loop notices ctx's end
		}
	}
}

// pollIfDue goes by the shared state, so that more workers make no more requests. It
// returns when to look again.
func (p *Poller) pollIfDue(ctx context.Context, f *feed, atOnce bool) (time.Time, error) {
	state, err := p.state(ctx, f)
	if err != nil {
		return time.Time{}, err
	}
	due := state.PolledAt.Add(f.pause(state.Failures))
	atOnce = atOnce || f.Type == typeFolder || state.Progress != nil // a poll was interrupted
	if now := p.now(); !atOnce && now.Before(due) && !now.Before(state.PolledAt) {
		return due, nil
	}
	result, err := p.poll(ctx, f, state, p.span(state, 0))
	if err != nil {
		return time.Time{}, err
	}
	if result.Changed > 0 {
		f.log.Info("fetched", "parts", result.Parts, "downloaded", SizeText(result.Bytes), "changed", result.Changed)
		for _, warning := range result.Warnings {
			f.log.Warn(warning)
		}
	}
	if result.Error != "" && result.Error != state.Error {
		f.log.Error("a source failed", "error", result.Error)
	}
	if f.Type == typeFolder {
		return p.now().Add(idleFolderPoll), nil
	}
	if err := p.forgetExpired(ctx, f); err != nil {
		return time.Time{}, err
	}
	if result.Error != "" {
		return p.now().Add(f.pause(state.Failures + 1)), nil
	}
	return p.now().Add(f.Poll.Duration), nil
}

// forgetExpired drops the notes on what retention has deleted, once no poll looks back to them.
func (p *Poller) forgetExpired(ctx context.Context, f *feed) error {
	if f.Type == typeCopernicus {
		return nil // its items are not dated by their data
	}
	longestLead := time.Duration(slices.Max(append([]int{0}, f.Leads...))) * time.Hour
	reach := max(maxGapAge, 8*listLife) + time.Duration(p.config.History)*day + longestLead
	return p.store.ForgetEmptyItems(ctx, f.Name, p.now().Add(-reach))
}

// pause returns the time between polls, after so many have failed in a row.
func (f *feed) pause(failures int) time.Duration {
	if failures == 0 {
		return f.Poll.Duration
	}
	const mostDoublings = 10
	return min(firstRetry<<min(failures-1, mostDoublings), f.Poll.Duration*time.Duration(min(failures, maxSlowdown)))
}

// announce logs how much a source is about to download.
func (p *Poller) announce(ctx context.Context, f *feed) {
	switch estimate := p.estimate(ctx, f, 0); {
	case estimate.Error != "" && ctx.Err() == nil:
		f.log.Warn("the size of the download is not known", "error", estimate.Error)
	case estimate.Bytes > 0:
		f.log.Info("will download", "about", SizeText(estimate.Bytes), "parts", estimate.Parts)
	}
}
