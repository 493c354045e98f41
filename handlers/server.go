// Package handlers serves Fieldcast's HTTP API and viewer.
package handlers

import (
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Config holds the handlers' settings. The zero value is fit for [Open].
type Config struct {
	// Store and Catalog are for the fieldcast command. Open sets them.
	Store   *store.Store
	Catalog *catalog.Catalog
	// CacheBytes bounds the forecasts and terrain that Open caches. Zero means the default of fieldcast serve.
	CacheBytes int64
	// Log takes faults of the server. Nil discards them.
	Log *slog.Logger
	// PublicURL is the address by which clients reach the server, when that is not the
	// one in their requests: behind a proxy, or under a path.
	PublicURL string
	// Now tells the time. Nil means the system's clock.
	Now func() time.Time

	Guards Guards
	Maps   Maps
	Viewer Viewer
}

// server is what the routes share.
type server struct {
	Config
	router chi.Router
	api    huma.API
	places *catalog.Places
}

// New returns the handler of every route. Other programs use [Open].
func New(config Config) http.Handler {
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	config.PublicURL = strings.TrimRight(config.PublicURL, "/")
	s := &server{Config: config, router: chi.NewRouter()}
	s.router.Use(config.Guards.middleware(), middleware.GetHead)
	s.api = newAPI(s.router, s.PublicURL)
	s.router.NotFound(s.noRoute)
	s.router.MethodNotAllowed(s.wrongMethod)

	s.registerModels()
	s.registerForecast()
	s.registerQuantiles()
	s.registerStations()
	s.registerHistory()
	s.registerFits()
	s.registerTiles()
	s.registerExport()
	s.registerVerification()
	s.registerScenarios()
	s.registerEDR()
	s.registerUploads()
	s.registerCheck()
	s.registerOperations()
	s.registerViewer()
	return s.mounted()
}

func (s *server) noRoute(w http.ResponseWriter, r *http.Request) {
	s.writeProblem(w, r, huma.Error404NotFound("there is no route "+r.URL.Path+": see /docs"))
}

func (s *server) wrongMethod(w http.ResponseWriter, r *http.Request) {
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
		if s.router.Match(chi.NewRouteContext(), method, r.URL.Path) {
			w.Header().Add("Allow", method)
		}
	}
	s.writeProblem(w, r, huma.Error405MethodNotAllowed(r.URL.Path+" takes "+strings.Join(w.Header().Values("Allow"), " or ")))
}

// baseURL returns the address of the server's root as the client knows it, with no final slash.
func (s *server) baseURL(r *http.Request) string {
	switch {
	case s.PublicURL != "":
		return s.PublicURL
	case r.TLS != nil:
		return "https://" + r.Host + mountPath(r)
	}
	return "http://" + r.Host + mountPath(r)
}

type baseURLKey struct{}

// withBaseURL lets a route's handler call baseURLOf.
func (s *server) withBaseURL(ctx huma.Context, next func(huma.Context)) {
	r, _ := humachi.Unwrap(ctx)
	next(huma.WithValue(ctx, baseURLKey{}, s.baseURL(r)))
}

func baseURLOf(ctx context.Context) string { return ctx.Value(baseURLKey{}).(string) }
