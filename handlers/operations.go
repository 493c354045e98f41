package handlers

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// probeTimeout is how long a monitor waits to hear that the database hangs.
const probeTimeout = 3 * time.Second

func (s *server) registerOperations() {
	tags, text := []string{"Operations"}, map[string]*huma.MediaType{"text/plain": mediaOf[string](s)}
	jsonRoute(s, huma.Operation{
		OperationID: "getStatus", Method: http.MethodGet, Path: "/v1/status", Tags: tags,
		Summary: "What is fresh, stale, waiting or failed, and why",
	}, func(ctx context.Context, _ *struct{}) (api.Status, error) {
		return schedule.Status(ctx, s.Store, s.Now())
	})
	s.registerCalibrations()

	s.router.Get("/healthz", func(w http.ResponseWriter, _ *http.Request) { answerProbe(w, "ok\n") })
	s.describe(huma.Operation{
		OperationID: "getHealth", Method: http.MethodGet, Path: "/healthz", Tags: tags, Summary: "Whether the process is alive",
	}, text)
	s.router.Get("/readyz", s.ready)
	s.describe(huma.Operation{
		OperationID: "getReadiness", Method: http.MethodGet, Path: "/readyz", Tags: tags, Summary: "Whether the database answers",
	}, text)

	metrics := s.Guards.Metrics
	if metrics == nil {
		metrics = prometheus.NewRegistry()
	}
	metrics.MustRegister(schedule.NewCollector(s.Store, s.Now))
	s.router.Method(http.MethodGet, "/metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	s.describe(huma.Operation{
		OperationID: "getMetrics", Method: http.MethodGet, Path: "/metrics", Tags: tags, Summary: "Metrics for Prometheus",
	}, text)
}

func (s *server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
	defer cancel()
	if s.Store.Ping(ctx) != nil {
		refuse(w, http.StatusServiceUnavailable, "the database cannot be reached; only cached forecasts are served")
		return
	}
	answerProbe(w, "ready\n")
}

func answerProbe(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text) // the client has gone
}
