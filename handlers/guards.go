package handlers

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/prometheus/client_golang/prometheus"
)

const (
	defaultMaxUploadBytes = 1 << 30
	// maxQueryBytes bounds the body of a POST that only reads.
	maxQueryBytes = 4 << 20
	// uploadTimeout replaces the server's time-outs once a write has shown its token.
	uploadTimeout = time.Hour
	// concurrentWrites leaves database connections for readers. Further writes wait their turn.
	concurrentWrites = 4
)

// Guards say who may ask what, and how often. With the zero value anyone may read, no one
// may write, and the default limits hold.
type Guards struct {
	// Tokens each allow writing and reading.
	Tokens []string
	// ReadTokens each allow reading. With none, reading needs no token.
	ReadTokens []string
	// MaxUploadBytes bounds the body of a write. Zero means 1 GiB.
	MaxUploadBytes int64
	// MaxUnpackedBytes bounds what the body of a write unpacks to. Zero means 4 GiB.
	MaxUnpackedBytes int64
	// RateLimit is the requests a second that one client may keep up. Zero means 500, with no
	// limit for clients on this machine. A negative value means no limit.
	RateLimit float64
	// TrustedProxies are believed about X-Forwarded-For, as loopback always is.
	TrustedProxies []netip.Prefix
	// Log gets a line for each write and, at debug level, for each read. It may be nil.
	Log *slog.Logger
	// Metrics gets the request metrics, and is what /metrics serves. It may be nil.
	Metrics *prometheus.Registry
}

// guard is Guards made ready for requests.
type guard struct {
	writers, readers tokenSet
	maxUploadBytes   int64
	writeSlots       chan struct{}
	rates            *rateLimiter
}

// middleware must come first in the router, so that it sees every request and its route.
func (g Guards) middleware() func(http.Handler) http.Handler {
	ready := &guard{
		writers:        newTokenSet(g.Tokens),
		readers:        newTokenSet(g.ReadTokens),
		maxUploadBytes: cmp.Or(g.MaxUploadBytes, defaultMaxUploadBytes),
		writeSlots:     make(chan struct{}, concurrentWrites),
		rates:          newRateLimiter(g.RateLimit, g.TrustedProxies),
	}
	watch := newRequestWatcher(g.Log, g.Metrics, len(ready.readers) > 0)
	return func(next http.Handler) http.Handler {
		return watch.wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ready.serve(w, r, next) }))
	}
}

func (g *guard) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	setBrowserHeaders(w.Header(), r)
	switch {
	case r.URL.Path == "/healthz" || r.URL.Path == "/readyz":
		next.ServeHTTP(w, r)
	case !g.rates.admit(w, r):
	case r.Method == http.MethodOptions:
		answerPreflight(w)
	case isWrite(r):
		if g.admitWriter(w, r) && limitBody(w, r, g.maxUploadBytes) {
			g.serveWrite(w, r, next)
		}
	case g.admitReader(w, r) && limitBody(w, r, maxQueryBytes):
		next.ServeHTTP(w, r)
	}
}

// isWrite lists what only reads, so that a new route is closed until it is named here.
func isWrite(r *http.Request) bool {
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return false
	}
	path := r.URL.Path
	return path != "/v1/quantiles" && path != "/v1/area" && path != "/v1/scenarios" && !strings.HasPrefix(path, "/edr/")
}

func (g *guard) serveWrite(w http.ResponseWriter, r *http.Request, next http.Handler) {
	control, deadline := http.NewResponseController(w), time.Now().Add(uploadTimeout)
	_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline) // not every writer has deadlines
	select {
	case g.writeSlots <- struct{}{}:
		defer func() { <-g.writeSlots }()
		next.ServeHTTP(w, r)
	case <-r.Context().Done():
	}
}

// limitBody refuses a body that declares too great a length, and cuts off one that declares none.
func limitBody(w http.ResponseWriter, r *http.Request, limit int64) bool {
	if r.ContentLength > limit {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("the body has %d bytes, and the limit is %d", r.ContentLength, limit))
		return false
	}
	if r.ContentLength < 0 {
		r.Body = http.MaxBytesReader(w, r.Body, limit)
	}
	return true
}

// These values are shared by all replies, which saves allocating them for each.
var (
	anyOrigin      = []string{"*"}
	noSniffing     = []string{"nosniff"}
	exposedHeaders = []string{"ETag, Link, Location, Retry-After, Content-Disposition"}
	pagePolicy     = []string{"default-src 'self'; img-src 'self' data: blob: https:; object-src 'none'; base-uri 'none'; form-action 'self'"}
)

// setBrowserHeaders lets any site's script read the API, and our pages run only our scripts.
func setBrowserHeaders(header http.Header, r *http.Request) {
	header["Access-Control-Allow-Origin"] = anyOrigin
	header["Access-Control-Expose-Headers"] = exposedHeaders
	header["X-Content-Type-Options"] = noSniffing
	if !strings.HasPrefix(r.URL.Path, "/v1/") && r.URL.Path != "/healthz" {
		header["Content-Security-Policy"] = pagePolicy
	}
}

func answerPreflight(w http.ResponseWriter) {
	w.Header().Set("Access-Control-Allow-Methods", "GET, HEAD, POST, DELETE")
	w.Header().Set("Access-Control-Allow-Headers", "Authorization, *") // the wildcard leaves Authorization out
	w.Header().Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
}

// refuse answers with an RFC 9457 problem.
func refuse(w http.ResponseWriter, status int, detail string) {
	sendProblem(w, huma.NewError(status, detail))
}
