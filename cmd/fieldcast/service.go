package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/version"
	"github.com/fieldcast/fieldcast/internal/worker"
)

// shutdownPatience is how long requests may go on after a stop is asked for.
const shutdownPatience = 20 * time.Second

// service is the API, and perhaps a worker, on one database.
type service struct {
	Store    *store.Store
	Listener net.Listener
	Log      *slog.Logger
	// Config is completed with the store, the catalog, the log and the metrics.
	Config handlers.Config
	// CacheBytes bounds the cached forecasts; zero means the default.
	CacheBytes int64
	// Worker is nil for none.
	Worker *worker.Options
	// Sources, if set, polls for data until its context ends.
	Sources func(context.Context)
	// Ready, if set, is called with the server's URL as it begins to answer.
	Ready func(url string)
}

// run serves until ctx ends, and then lets requests and jobs finish.
func (s service) run(ctx context.Context) error {
	forecasts, err := catalog.Open(ctx, s.Store, catalog.Options{CacheBytes: s.CacheBytes, Log: s.Log})
	if err != nil {
		return err
	}
	metrics := newMetrics()
	s.Config.Store, s.Config.Catalog, s.Config.Log = s.Store, forecasts, s.Log
	s.Config.Guards.Log, s.Config.Guards.Metrics = s.Log, metrics
	handler := handlers.New(s.Config)

	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	background.Go(func() { forecasts.Follow(ctx) })
	if s.Sources != nil {
		background.Go(func() { s.Sources(ctx) })
	}
	if s.Worker != nil {
		options := *s.Worker
		options.Log, options.Metrics = s.Log, metrics
		cores := runtime.GOMAXPROCS(0)
		if options.Jobs == 0 {
			options.Jobs = max(1, cores-1) // a core is left for requests
		}
		// Go lets a fit keep requests waiting for 10 ms at a time, and the system shares cores far more
		// finely. So fits get threads of their own, unless a quota or a setting limits them.
		if cores == runtime.NumCPU() {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores + min(options.Jobs, cores)))
		}
		background.Go(func() { worker.Run(ctx, s.Store, options) })
	}
	if s.Ready != nil {
		s.Ready(urlOf(s.Listener))
	}
	return serveHTTP(ctx, s.Listener, handler, s.Log)
}

func listen(ctx context.Context, addr string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s is in use: stop what is listening there, or give another address", addr)
	}
	return listener, err
}

// urlOf returns an address that can be opened on this machine.
func urlOf(listener net.Listener) string {
	if addr, isTCP := listener.Addr().(*net.TCPAddr); isTCP && addr.IP.IsUnspecified() {
		return fmt.Sprintf("http://localhost:%d", addr.Port)
	}
	return "http://" + listener.Addr().String()
}

func serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(joinWrites(server, listener)) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownPatience)
	defer cancel()
	if server.Shutdown(patience) != nil {
		log.Warn("stopping with requests unanswered")
		return server.Close()
	}
	return nil
}

func newMetrics() *prometheus.Registry {
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "fieldcast_build_info", Help: "The running version.", ConstLabels: prometheus.Labels{"version": version.Number()},
	})
	build.Set(1)
	registry := prometheus.NewRegistry()
	registry.MustRegister(build, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}
