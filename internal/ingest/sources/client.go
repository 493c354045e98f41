package sources

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"golang.org/x/time/rate"

	"github.com/fieldcast/fieldcast/internal/version"
)

const (
	maxTries = 6
	// maxRetryAfter is the longest pause that a request sits out. A longer one fails the
	// poll, and is still kept to.
	maxRetryAfter = 5 * time.Minute
	// maxRequestTime ends a reply that trickles for ever.
	maxRequestTime = 2 * time.Hour
	maxReplyBytes  = 16 << 30
)

// errAbsent means that the server does not have a file, or not yet.
var errAbsent = errors.New("not there")

// host is what the sources of one type that use one server share.
type host struct {
	limiter *rate.Limiter

	mu          sync.Mutex
	pausedUntil time.Time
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

// client makes one source's requests, within its limits.
type client struct {
	source *Source
	host   *host
	http   *http.Client
	slots  chan struct{}
	// received counts the bytes of replies.
	received atomic.Int64
}

func newClient(source *Source, hosts map[string]*host) *client {
	address, _ := url.Parse(placeholder.ReplaceAllString(source.URL, "0")) // checked by Load
	limit, key := rate.Limit(source.RequestsPerSecond), source.Type+" "+address.Host
	if hosts[key] == nil {
		hosts[key] = &host{limiter: rate.NewLimiter(limit, 1)}
	}
	hosts[key].limiter.SetLimit(min(limit, hosts[key].limiter.Limit()))
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = source.Connections
	return &client{
		source: source, host: hosts[key], slots: make(chan struct{}, source.Connections),
		http: &http.Client{Transport: transport, CheckRedirect: stayOnHost},
	}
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

// reply is a successful response whose body is neither empty nor a web page.
type reply struct {
	*bufio.Reader
	// start is the offset of the body in the file. Whole is set if it runs from 0 to the end.
	start int64
	whole bool
	// length is -1 when the server does not say.
	length int64
}

// get hands a reply to read, and tries again after whatever may pass: read's errors too,
// unless they are backoff.Permanent. ByteRange is a Range header, or "".
func (c *client) get(ctx context.Context, address, byteRange string, read func(reply) error) error {
	waits := backoff.NewExponentialBackOff()
	waits.InitialInterval, waits.Multiplier, waits.RandomizationFactor = c.source.RetryWait.Duration, 2, 0.25
	_, err := backoff.Retry(ctx, func() (struct{}, error) {
		select {
		case c.slots <- struct{}{}:
			defer func() { <-c.slots }()
		case <-ctx.Done():
			return struct{}{}, ctx.Err()
		}
		if err := c.host.await(ctx); err != nil {
			return struct{}{}, backoff.Permanent(err)
		}
		return struct{}{}, c.try(ctx, address, byteRange, read)
	}, backoff.WithBackOff(waits), backoff.WithMaxTries(maxTries), backoff.WithMaxElapsedTime(0))
	if err != nil {
		return fmt.Errorf("%s: %w", shown(address), err)
	}
	return nil
}

func (c *client) try(parent context.Context, address, byteRange string, read func(reply) error) error {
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
		err = c.accept(response, &watchedBody{body: response.Body, client: c, watchdog: watchdog}, read)
	}
	var withAddress *url.Error
	switch {
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(err, &withAddress) && errors.Is(err, errElsewhere):
		return backoff.Permanent(withAddress.Err)
	case errors.As(err, &withAddress):
		return withAddress.Err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the reply was cut short")
	}
	return err
}

func (c *client) accept(response *http.Response, body io.Reader, read func(reply) error) error {
	answer := reply{Reader: bufio.NewReaderSize(body, 64<<10), whole: response.StatusCode == http.StatusOK, length: response.ContentLength}
	head, err := answer.Peek(200)
	switch status := response.StatusCode; {
	case status == http.StatusNotFound, status == http.StatusGone, status == http.StatusRequestedRangeNotSatisfiable:
		return backoff.Permanent(errAbsent)
	case status == http.StatusTooManyRequests, status == http.StatusRequestTimeout, status >= 500:
		if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
			c.host.pause(max(retryAfter(response.Header.Get("Retry-After")), c.source.RetryWait.Duration))
		}
		return refusal(response, head)
	case status >= 300:
		return backoff.Permanent(refusal(response, head))
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(bytes.TrimSpace(head)) == 0 && err != nil:
		return errors.New("the reply is empty")
	case isWebPage(head):
		return errors.New("the reply is a web page, not data")
	case !answer.whole:
		if _, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-", &answer.start); err != nil {
			return errors.New("the reply does not say which bytes it holds")
		}
	}
	return read(answer)
}

func isWebPage(head []byte) bool {
	start := strings.ToLower(strings.TrimLeft(string(head), "\ufeff \t\r\n"))
	for _, tag := range []string{"<!doctype", "<html", "<?xml", "<head", "<body", "<!--", "<h1", "<title", "<error"} {
		if strings.HasPrefix(start, tag) {
			return true
		}
	}
	return false
}

// refusal quotes the server's explanation, if that is plain text.
func refusal(response *http.Response, head []byte) error {
	status := fmt.Sprint(response.StatusCode, " ", http.StatusText(response.StatusCode))
	if text := strings.TrimSpace(string(head)); text != "" && !isWebPage(head) {
		return fmt.Errorf("the server answered %s: %.120q", status, text)
	}
	return fmt.Errorf("the server answered %s", status)
}

func retryAfter(header string) time.Duration {
	const longest = 24 * time.Hour
	if seconds, err := strconv.Atoi(header); err == nil {
		return time.Duration(min(seconds, int(longest.Seconds()))) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return min(time.Until(at), longest)
	}
	return 0
}

// watchedBody counts a reply's bytes, and holds off the time-out while they come.
type watchedBody struct {
	body     io.Reader
	client   *client
	watchdog *time.Timer
	total    int64
}

func (w *watchedBody) Read(p []byte) (int, error) {
	n, err := w.body.Read(p)
	w.watchdog.Reset(w.client.source.Timeout.Duration)
	w.client.received.Add(int64(n))
	if w.total += int64(n); w.total > maxReplyBytes {
		return n, backoff.Permanent(fmt.Errorf("the reply is longer than the limit of %d bytes", maxReplyBytes))
	}
	return n, err
}
