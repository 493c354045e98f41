package schedule

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
)

var (
	databaseUp    = prometheus.NewDesc("fieldcast_database_up", "1 if the database answered this scrape.", nil, nil)
	workersAlive  = prometheus.NewDesc("fieldcast_workers", "Workers connected to the database.", nil, nil)
	forecastAge   = prometheus.NewDesc("fieldcast_forecast_age_seconds", "Time since the start of the latest run.", []string{"model", "variable"}, nil)
	forecastState = prometheus.NewDesc("fieldcast_forecast_state", "1 for the state that a model's variable is in.", []string{"model", "variable", "state"}, nil)
	heldRuns      = prometheus.NewDesc("fieldcast_held_run", "1 for each run that the gate holds back.", []string{"model", "variable", "run", "reason", "remedy"}, nil)
	sourceState   = prometheus.NewDesc("fieldcast_source_state", "1 for the state that a source is in.", []string{"source", "state"}, nil)
)

// collector keeps the last status, so that forecasts go on ageing while the database is away.
type collector struct {
	store *store.Store
	now   func() time.Time

	mu   sync.Mutex
	last api.Status
}

// NewCollector returns the status as metrics, read afresh for each scrape.
func NewCollector(st *store.Store, now func() time.Time) prometheus.Collector {
	return &collector{store: st, now: now}
}

func (c *collector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{databaseUp, workersAlive, forecastAge, forecastState, heldRuns, sourceState} {
		out <- desc
	}
}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	status, up := c.status()
	gauge(databaseUp, oneIf(up))
	if up {
		gauge(workersAlive, float64(status.Workers))
	}
	for _, series := range status.Forecasts {
		if !series.LatestRun.IsZero() {
			gauge(forecastAge, c.now().Sub(series.LatestRun).Seconds(), series.Model, series.Variable)
		}
		for _, held := range series.Held {
			gauge(heldRuns, 1, series.Model, series.Variable, store.FormatRun(held.Run), held.Reason, held.Remedy)
		}
		for _, state := range statesBySeverity {
			gauge(forecastState, oneIf(state == series.State), series.Model, series.Variable, state)
		}
	}
	for _, source := range status.Sources {
		for _, state := range statesBySeverity {
			gauge(sourceState, oneIf(state == source.State), source.Name, state)
		}
	}
}

func (c *collector) status() (status api.Status, up bool) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	status, err := states(ctx, c.store, c.now())
	if err == nil {
		c.last = status
	}
	return c.last, err == nil
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
