// Package worker keeps the published forecasts current. A planner derives what is due from the
// tables and queues it on River, a job for each lead. Every worker both plans and works, and
// all of it is idempotent, so any number may run and any may be killed.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"runtime"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

const (
	// upkeepQueue keeps scoring and retention from holding up a new run.
	upkeepQueue = "upkeep"
	jobTimeout  = 2 * time.Hour
	// stopPatience is how long running jobs may go on after a stop is asked for. Those that
	// are then cancelled are done again.
	stopPatience = 3 * time.Second
)

// Options are a worker's settings. The zero value works, and deletes nothing but leftovers.
type Options struct {
	// Jobs is the number of fits at once. Zero means one for each core.
	Jobs int
	// RefreshAt is the time after midnight UTC of the daily refresh.
	RefreshAt time.Duration
	// WaitForRun is how long a run that lacks leads or most of its members is waited for,
	// from its last piece. Zero means 15 minutes.
	WaitForRun time.Duration
	Retention  Retention

	// Now tells the time. Nil means the system's clock.
	Now func() time.Time
	// Log and Metrics may be nil.
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

type worker struct {
	Options
	store *store.Store
	jobs  *prometheus.HistogramVec
}

// Run works until ctx ends. It outlasts any loss of the database.
func Run(ctx context.Context, st *store.Store, options Options) {
	w := newWorker(st, options)
	for failures := 0; ; failures++ {
		began := time.Now()
		err := w.session(ctx)
		if ctx.Err() != nil {
			return
		}
		if time.Since(began) > time.Minute {
			failures = 0
		}
		if failures%30 == 0 {
			w.Log.Warn("the worker lost the database, and keeps trying", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
	}
}

func newWorker(st *store.Store, options Options) *worker {
	w := &worker{Options: options, store: st}
	// A fit needs one connection at a time, and some are left for the rest of the process.
	w.Jobs = max(1, min(cmp.Or(w.Jobs, runtime.GOMAXPROCS(0)), int(st.Pool().Config().MaxConns)/2))
	w.WaitForRun = cmp.Or(w.WaitForRun, schedule.DefaultWait)
	w.Log = cmp.Or(w.Log, slog.New(slog.DiscardHandler))
	if w.Now == nil {
		w.Now = time.Now
	}
	w.jobs = prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "fieldcast_job_duration_seconds", Help: "Time taken by this process's jobs.",
		Buckets: []float64{0.1, 0.5, 2, 10, 60, 600},
	}, []string{"kind", "outcome"})
	if w.Metrics != nil {
		w.Metrics.MustRegister(w.jobs)
	}
	return w
}

// session works for as long as one connection lasts. Each has a new id, so that jobs whose end
// could not be recorded in an outage are reclaimed like those of a worker that died.
func (w *worker) session(ctx context.Context) error {
	id := rand.Text()
	changed, lost := make(chan struct{}, 1), make(chan error, 1)
	// The worker must count as alive until its jobs have stopped, which is after ctx ends.
	attending, leave := context.WithCancel(context.WithoutCancel(ctx))
	ctx, cancel := context.WithCancel(ctx)
	var attendance sync.WaitGroup
	defer attendance.Wait()
	defer leave()
	attendance.Go(func() {
		defer cancel()
		lost <- w.store.Attend(attending, id, func() {
			select {
			case changed <- struct{}{}:
			default:
			}
		})
	})

	select {
	case <-changed:
		if err := w.work(ctx, id, changed); err != nil {
			return err
		}
	case <-ctx.Done():
	}
	leave()
	return <-lost
}

func (w *worker) work(ctx context.Context, id string, changed <-chan struct{}) error {
	queue, err := w.newQueue(id)
	if err != nil {
		return fmt.Errorf("setting up the job queue: %w", err)
	}
	if err := queue.Start(ctx); err != nil {
		return fmt.Errorf("starting the job queue: %w", err)
	}
	w.Log.Info("the worker is running", "jobs", w.Jobs)
	(&planner{worker: w, queue: queue}).run(ctx, changed)
	<-queue.Stopped()
	return nil
}

func (w *worker) newQueue(id string) (*river.Client[pgx.Tx], error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(observed(w, w.calibrate)))
	river.AddWorker(workers, river.WorkFunc(observed(w, w.calibrateRequested)))
	river.AddWorker(workers, river.WorkFunc(observed(w, w.update)))
	river.AddWorker(workers, river.WorkFunc(observed(w, w.score)))
	river.AddWorker(workers, river.WorkFunc(observed(w, w.retain)))
	return river.NewClient(riverpgxv5.New(w.store.Pool()), &river.Config{
		ID: id, Workers: workers,
		Queues:        map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: w.Jobs}, upkeepQueue: {MaxWorkers: 1}},
		FetchCooldown: 10 * time.Millisecond,
		// River waits attempt⁴ seconds, so the last try comes about 16 minutes after the first.
		MaxAttempts: 6, JobTimeout: jobTimeout, SoftStopTimeout: stopPatience,
		// While a job that gave up is kept, the same one is not queued again.
		DiscardedJobRetentionPeriod: 24 * time.Hour, CancelledJobRetentionPeriod: 24 * time.Hour,
		// A release that adds a kind of job can then be rolled out one worker at a time.
		FetchOnlyKnownKinds: true,
		Logger:              slog.New(debugOnly{w.Log.Handler()}),
	})
}

// debugOnly lowers River's records to debug level, and drops its own debugging. The worker
// reports failed jobs and outages itself, once each.
type debugOnly struct{ slog.Handler }

func (h debugOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level > slog.LevelDebug && h.Handler.Enabled(ctx, slog.LevelDebug)
}

func (h debugOnly) Handle(ctx context.Context, record slog.Record) error {
	record.Level = slog.LevelDebug
	return h.Handler.Handle(ctx, record)
}
