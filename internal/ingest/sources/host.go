package sources

import (
	"context"
	"fmt"
	"net/url"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// maxRetryAfter is the longest pause that a request sits out. A longer one fails the
	// request, and is still kept to.
	maxRetryAfter = 5 * time.Minute
	// downTime is how long the other mirrors go first after one was out of order.
	downTime = 2 * time.Minute
)

// statedLimits holds the requests a second that some servers bear, whatever a source asks for.
var statedLimits = map[string]rate.Limit{"nomads.ncep.noaa.gov": 1.5}

// host is what the sources of one type that use one server share.
type host struct {
	limiter *rate.Limiter

	mu                     sync.Mutex
	pausedUntil, downUntil time.Time
}

// sharedHost returns the host of one of a source's roots, with the lowest limit asked of it.
func sharedHost(hosts map[string]*host, source *Source, root string) *host {
	address, _ := url.Parse(placeholder.ReplaceAllString(root, "0")) // checked by Load
	limit := rate.Limit(source.RequestsPerSecond)
	if stated, known := statedLimits[address.Hostname()]; known {
		limit = min(limit, stated)
	}
	key := source.Type + " " + address.Host
	if hosts[key] == nil {
		hosts[key] = &host{limiter: rate.NewLimiter(limit, 1)}
	}
	hosts[key].limiter.SetLimit(min(limit, hosts[key].limiter.Limit()))
	return hosts[key]
}

// note takes in the outcome of a request.
func (h *host) note(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.downUntil = time.Time{}
	if _, kind := allowance(err); err != nil && kind == nil {
		h.downUntil = time.Now().Add(downTime)
	}
}

func (h *host) isDown() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return time.Now().Before(h.downUntil) || time.Until(h.pausedUntil) > longestWait
}

func (h *host) pause(length time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if until := time.Now().Add(length); until.After(h.pausedUntil) {
		h.pausedUntil = until
	}
}

// await waits until a request may start.
func (h *host) await(ctx context.Context) error {
	h.mu.Lock()
	left := time.Until(h.pausedUntil)
	h.mu.Unlock()
	if left > maxRetryAfter {
		return fmt.Errorf("the server asked for a pause, of which %s is left", left.Round(time.Second))
	}
	if err := sleep(ctx, left); err != nil {
		return err
	}
	return h.limiter.Wait(ctx)
}

func sleep(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
