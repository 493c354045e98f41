package main

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/worker"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// workerFlags are shared by serve and worker.
type workerFlags struct {
	Jobs       uint16        `group:"Worker" placeholder:"N" help:"Fits at once (default: one for each core, less one in serve)."`
	RefreshAt  timeOfDay     `group:"Worker" default:"03:00" placeholder:"HH:MM" help:"The time of the daily refresh, in UTC (default: ${default})."`
	WaitForRun time.Duration `group:"Worker" default:"15m" placeholder:"TIME" help:"How long to wait for the next piece of a run that lacks leads or most members (default: ${default})."`

	KeepForecasts    uint16 `group:"Retention" default:"30" placeholder:"DAYS" help:"Days to keep published forecasts; 0 for ever (default: ${default}). Archives are always kept."`
	KeepHistory      uint16 `group:"Retention" default:"400" placeholder:"DAYS" help:"Days to keep ensembles and scores; 0 for ever (default: ${default})."`
	KeepObservations uint16 `group:"Retention" placeholder:"DAYS" help:"Days to keep observations (default: for ever)."`
}

// Validate is called by kong.
func (f *workerFlags) Validate() error {
	if f.WaitForRun < 0 {
		return errors.New("--wait-for-run must not be negative")
	}
	return nil
}

func (f *workerFlags) options() worker.Options {
	days := func(n uint16) time.Duration { return time.Duration(n) * 24 * time.Hour }
	return worker.Options{
		Jobs: int(f.Jobs), RefreshAt: time.Duration(f.RefreshAt), Now: clock(),
		WaitForRun: max(f.WaitForRun, time.Nanosecond), // zero would mean the default
		Retention:  worker.Retention{Forecasts: days(f.KeepForecasts), History: days(f.KeepHistory), Observations: days(f.KeepObservations)},
	}
}

type workerCmd struct {
	MetricsAddr string `placeholder:"HOST:PORT" help:"Serve /metrics and /healthz here."`

	sourceFlags `embed:""`
	workerFlags `embed:""`
	logFlags    `embed:""`
}

func (c *workerCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
	options, metrics := c.options(), newMetrics()
	options.Log, options.Metrics = c.logger(g), metrics
	poll, err := c.start(st, options.Log)
	if err != nil {
		return err
	}

	group, ctx := parallel.WithContext(ctx)
	if c.MetricsAddr != "" {
		listener, err := listen(ctx, c.MetricsAddr)
		if err != nil {
			return err
		}
		metrics.MustRegister(schedule.NewCollector(st, options.Now))
		routes := http.NewServeMux()
		routes.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
		routes.HandleFunc("GET /healthz", func(http.ResponseWriter, *http.Request) {})
		options.Log.Info("serving metrics", "url", urlOf(listener))
		group.Go(func() error { return serveHTTP(ctx, listener, routes, options.Log) })
	}
	var polling sync.WaitGroup
	defer polling.Wait()
	polling.Go(func() { poll(ctx) })
	worker.Run(ctx, st, options)
	return group.Wait()
}
