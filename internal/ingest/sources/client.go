package sources

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/fieldcast/fieldcast/internal/version"
)

const (
	// maxRequestTime ends a reply that trickles for ever.
	maxRequestTime = 2 * time.Hour
	// The wait between tries grows to waitGrowth times the first, and not beyond longestWait.
	waitGrowth  = 32
	longestWait = 16 * time.Second
)

// The kinds of fault. Any other error is that of a server which is out of order.
var (
	// errAbsent means that the server does not have a file, or not yet.
	errAbsent  = errors.New("not there")
	errBusy    = errors.New("the server is busy")
	errCut     = errors.New("the reply was cut short")
	errDamaged = errors.New("the file is damaged")
)

// fault is an error of one of those kinds, in words of its own.
type fault struct{ kind, reason error }

func (f fault) Error() string   { return f.reason.Error() }
func (f fault) Unwrap() []error { return []error{f.kind, f.reason} }

func damagedf(format string, args ...any) error {
	return fault{errDamaged, fmt.Errorf(format, args...)}
}

// allowance returns how often one mirror may answer a request with such an error, and its kind.
func allowance(err error) (tries int, kind error) {
	switch {
	case errors.Is(err, errAbsent):
		return 1, errAbsent
	case errors.As(err, new(*backoff.PermanentError)):
		return 1, nil
	case errors.Is(err, errBusy):
		return 20, errBusy
	case errors.Is(err, errCut):
		return 8, errCut
	case errors.Is(err, errDamaged):
		return 3, errDamaged
	}
	return 6, nil
}

// resource is a file's address on each of a source's mirrors.
type resource []string

// client makes one source's requests, within its limits.
type client struct {
	source *Source
	// hosts has one for each mirror, and first is the one to begin with.
	hosts []*host
	first int
	http  *http.Client
	slots chan struct{}
	// received counts the bytes of replies.
	received atomic.Int64
}

func newClient(source *Source, hosts map[string]*host) *client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = source.Connections
	c := &client{
		source: source, slots: make(chan struct{}, source.Connections),
		http: &http.Client{Transport: transport, CheckRedirect: stayOnHost},
	}
	for _, root := range source.roots() {
		c.hosts = append(c.hosts, sharedHost(hosts, source, root))
	}
	return c
}

// at returns the resource at a path under the source's roots.
func (c *client) at(format string, args ...any) resource {
	var addresses resource
	for _, root := range c.source.roots() {
		addresses = append(addresses, root+fmt.Sprintf(format, args...))
	}
	return addresses
}

var errElsewhere = errors.New("only the configured server is asked, so change url if it has moved")

func stayOnHost(next *http.Request, before []*http.Request) error {
	first := before[0].URL
	upgrade := first.Scheme == "http" && next.URL.Scheme == "https" && first.Hostname() == next.URL.Hostname()
	if len(before) > 5 || !upgrade && (next.URL.Host != first.Host || next.URL.Scheme != first.Scheme) {
		return fmt.Errorf("it redirects to %s: %w", shown(next.URL.String()), errElsewhere)
	}
	return nil
}

// shown is an address without what may be a secret.
func shown(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return "the address"
	}
	parsed.User, parsed.RawQuery = nil, ""
	return parsed.String()
}

// attempt is how one request has fared at one mirror.
type attempt struct {
	faults map[error]int
	// spent is set once the mirror's allowance is used up, and recent if it was asked since the last wait.
	spent, recent bool
}

// get hands a reply to read. After a fault, read's too, it turns to the next mirror, and once
// all have been asked it waits and goes round again. ByteRange is a Range header, or "".
func (c *client) get(ctx context.Context, file resource, byteRange string, read func(reply) error) error {
	first := c.source.RetryWait.Duration
	waits := backoff.ExponentialBackOff{
		InitialInterval: first, MaxInterval: max(first, min(waitGrowth*first, longestWait)), Multiplier: 1.5, RandomizationFactor: 0.25,
	}
	attempts := make([]attempt, len(c.hosts))
	var last, verdict error
	for ctx.Err() == nil {
		c.slots <- struct{}{}
		mirror := c.choose(attempts)
		if mirror < 0 || verdict != nil && c.hosts[mirror].isDown() || attempts[mirror].recent {
			<-c.slots
			if mirror < 0 {
				return last
			}
			if verdict != nil && c.hosts[mirror].isDown() {
				return verdict
			}
			_ = sleep(ctx, waits.NextBackOff()) // the loop notices ctx's end
			for i := range attempts {
				attempts[i].recent = false
			}
			continue
		}
		err := c.try(ctx, c.hosts[mirror], file[mirror], byteRange, read)
		if ctx.Err() == nil {
			c.hosts[mirror].note(err)
		}
		<-c.slots
		if err == nil {
			return nil
		}
		if last == nil || ctx.Err() == nil {
			last = fmt.Errorf("%s: %w", shown(file[mirror]), err)
		}
		if kind := attempts[mirror].note(err); attempts[mirror].spent && kind != nil && !errors.Is(kind, errBusy) {
			verdict = last // on the file, which a mirror that is down need not confirm
		}
	}
	if last != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return last
	}
	return context.Cause(ctx)
}

func (a *attempt) note(err error) (kind error) {
	tries, kind := allowance(err)
	if a.faults == nil {
		a.faults = map[error]int{}
	}
	a.faults[kind]++
	a.spent = a.faults[kind] >= tries
	a.recent = true
	return kind
}

// choose returns the mirror to ask next, or -1: one that is up before one that is down, and
// then one that was not just asked.
func (c *client) choose(attempts []attempt) int {
	const down, recent = 2, 1
	best, bestRank := -1, 0
	for i := range attempts {
		mirror, rank := (c.first+i)%len(attempts), 0
		if c.hosts[mirror].isDown() {
			rank += down
		}
		if attempts[mirror].recent {
			rank += recent
		}
		if !attempts[mirror].spent && (best < 0 || rank < bestRank) {
			best, bestRank = mirror, rank
		}
	}
	return best
}

func (c *client) try(parent context.Context, server *host, address, byteRange string, read func(reply) error) error {
	if err := server.await(parent); err != nil {
		return backoff.Permanent(err)
	}
	parent, stop := context.WithTimeoutCause(parent, maxRequestTime, fmt.Errorf("the reply took more than %s", maxRequestTime))
	defer stop()
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	timeout := c.source.Timeout.Duration
	watchdog := time.AfterFunc(timeout, func() { cancel(fmt.Errorf("timed out: nothing came for %s", timeout)) })
	defer watchdog.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return backoff.Permanent(errors.New("this is not an address"))
	}
	request.Header.Set("User-Agent", "fieldcast/"+version.Number())
	if byteRange != "" {
		request.Header.Set("Range", byteRange)
	}
	response, err := c.http.Do(request)
	if err == nil {
		defer response.Body.Close()
		if slices.Contains([]int{http.StatusTooManyRequests, http.StatusFound}, response.StatusCode) {
			server.pause(c.source.RetryWait.Duration)
		}
		if response.StatusCode >= http.StatusBadRequest {
			server.pause(retryAfter(response.Header.Get("Retry-After")))
		}
		err = accept(response, &watchedBody{body: response.Body, client: c, watchdog: watchdog}, read)
	}
	var withAddress *url.Error
	switch {
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(err, &withAddress) && errors.Is(err, errElsewhere):
		return backoff.Permanent(withAddress.Err)
	case errors.As(err, &withAddress):
		return withAddress.Err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return errCut
	}
	return err
}
