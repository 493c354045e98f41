package handlers

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/prometheus/client_golang/prometheus"
)

// requestWatcher logs and measures requests, and turns a panic into a 500.
type requestWatcher struct {
	log       *slog.Logger
	durations *prometheus.HistogramVec
	// private keeps replies that needed a token out of shared caches.
	private bool

	mu     sync.RWMutex
	series map[requestSeries]prometheus.Observer
}

type requestSeries struct {
	route  string
	write  bool
	status int
}

func newRequestWatcher(log *slog.Logger, metrics *prometheus.Registry, private bool) *requestWatcher {
	watcher := &requestWatcher{
		log: cmp.Or(log, slog.New(slog.DiscardHandler)), private: private, series: map[requestSeries]prometheus.Observer{},
		durations: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "fieldcast_http_request_duration_seconds", Help: "Time taken to answer requests.",
			Buckets: []float64{0.001, 0.005, 0.02, 0.1, 0.5, 2, 10, 60},
		}, []string{"route", "access", "status"}),
	}
	if metrics != nil {
		metrics.MustRegister(watcher.durations)
	}
	return watcher
}

func (rw *requestWatcher) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, start := &watchedReply{ResponseWriter: w, private: rw.private}, time.Now()
		defer func() {
			if cause := recover(); cause != nil {
				rw.answerPanic(reply, r, cause)
			}
			rw.record(r, cmp.Or(reply.status, http.StatusOK), time.Since(start))
		}()
		next.ServeHTTP(reply, r)
	})
}

func (rw *requestWatcher) answerPanic(reply *watchedReply, r *http.Request, cause any) {
	if err, _ := cause.(error); errors.Is(err, http.ErrAbortHandler) {
		panic(cause)
	}
	rw.log.Error("a request panicked", "path", r.URL.Path, "cause", cause, "stack", string(debug.Stack()))
	if reply.status != 0 {
		panic(http.ErrAbortHandler) // half a reply must not pass for a whole one
	}
	for _, name := range []string{"Content-Length", "Content-Encoding", "Etag"} {
		reply.Header().Del(name)
	}
	refuse(reply, http.StatusInternalServerError, "the server failed; its log has the cause")
}

func (rw *requestWatcher) record(r *http.Request, status int, took time.Duration) {
	series := requestSeries{write: r.Method != http.MethodOptions && isWrite(r), status: status}
	if routing := chi.RouteContext(r.Context()); routing != nil && len(routing.RoutePatterns) > 0 {
		series.route = routing.RoutePatterns[0]
	}
	rw.observer(series).Observe(took.Seconds())

	level := slog.LevelDebug
	if series.write {
		level = slog.LevelInfo
	}
	if rw.log.Enabled(r.Context(), level) {
		// The query is left out: it could hold a token under any name.
		rw.log.Log(r.Context(), level, "request", "method", r.Method, "path", r.URL.Path, "status", status, "took", took, "peer", r.RemoteAddr)
	}
}

func (rw *requestWatcher) observer(series requestSeries) prometheus.Observer {
	rw.mu.RLock()
	observer := rw.series[series]
	rw.mu.RUnlock()
	if observer != nil {
		return observer
	}
	access := "read"
	if series.write {
		access = "write"
	}
	observer = rw.durations.WithLabelValues(cmp.Or(series.route, "none"), access, strconv.Itoa(series.status))
	rw.mu.Lock()
	defer rw.mu.Unlock()
	rw.series[series] = observer
	return observer
}

type watchedReply struct {
	http.ResponseWriter
	status  int
	private bool
}

func (w *watchedReply) WriteHeader(status int) {
	if w.private {
		if control := w.Header().Get("Cache-Control"); !strings.Contains(control, "private") {
			control = strings.Trim(strings.Replace(control, "public", "", 1), ", ")
			w.Header().Set("Cache-Control", strings.TrimSuffix("private, "+control, ", "))
		}
	}
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *watchedReply) Write(data []byte) (int, error) {
	if w.status == 0 {
		w.WriteHeader(http.StatusOK)
	}
	return w.ResponseWriter.Write(data)
}

// Unwrap lets http.ResponseController reach the connection.
func (w *watchedReply) Unwrap() http.ResponseWriter { return w.ResponseWriter }
