package demo

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Start imports the world's terrain and stations and the variables' observations and runs, and
// publishes the last run. One variable is calibrated while the next is imported.
func (w World) Start(ctx context.Context, st *store.Store, variables ...weather.Variable) error {
	s := newSimulation(w)
	if err := s.importGround(ctx, st); err != nil {
		return err
	}
	group, ctx := parallel.WithContext(ctx)
	for _, variable := range variables {
		group.Go(func() error {
			if err := s.importObservations(ctx, st, variable, period); err != nil {
				return err
			}
			if err := s.importRuns(ctx, st, variable, w.Members, w.Runs()...); err != nil {
				return err
			}
			return w.publishLatest(ctx, st, variable)
		})
	}
	return group.Wait()
}

func (w World) describeModel(ctx context.Context, st *store.Store) error {
	_, err := st.UpdateModel(ctx, w.Model, func(settings *store.ModelSettings) {
		settings.Simulated = true
		settings.Extent = &w.Extent
		settings.AccumulationHours = int(period.Hours())
		settings.HourlyTo = &w.HourlyTo
		settings.Timezone = "Europe/Berlin"
		settings.Attribution = "Simulated weather. Terrain: ETOPO5 (NOAA)"
	})
	return err
}

func (s *simulation) importGround(ctx context.Context, st *store.Store) error {
	if err := s.describeModel(ctx, st); err != nil {
		return err
	}
	if err := importWritten(ctx, st, ingest.Request{Kind: ingest.Stations}, s.writeStations); err != nil {
		return err
	}
	return importWritten(ctx, st, ingest.Request{Kind: ingest.Terrain}, s.writeTerrain)
}

func (s *simulation) importObservations(ctx context.Context, st *store.Store, variable weather.Variable, step time.Duration) error {
	request := ingest.Request{Kind: ingest.Observations, Variable: variable, Period: period}
	return importWritten(ctx, st, request, func(file *os.File) error { return s.writeObservations(file, variable, step) })
}

func (s *simulation) importRuns(ctx context.Context, st *store.Store, variable weather.Variable, members int, runs ...time.Time) error {
	var writers []func(*os.File) error
	for _, run := range runs {
		writers = append(writers, func(file *os.File) error { return s.writeRun(file, variable, run, members) })
	}
	return importWritten(ctx, st, ingest.Request{Kind: ingest.Forecasts, Model: s.Model, Period: period}, writers...)
}

// importWritten imports temporary files, one from each writer.
func importWritten(ctx context.Context, st *store.Store, request ingest.Request, writers ...func(*os.File) error) error {
	for _, write := range writers {
		file, err := os.CreateTemp("", "fieldcast-demo-")
		if err != nil {
			return err
		}
		defer os.Remove(file.Name())
		if err := errors.Join(write(file), file.Close(), ctx.Err()); err != nil {
			return err
		}
		request.Files = append(request.Files, ingest.File{Name: "simulated " + string(request.Kind), Path: file.Name()})
	}
	_, err := ingest.Import(ctx, st, request)
	return err
}

func (w World) keys(run time.Time, variable weather.Variable) (keys []store.Key) {
	for _, lead := range w.Leads {
		keys = append(keys, store.Key{Model: w.Model, Variable: variable, Run: run, Lead: lead})
	}
	return keys
}

// publishLatest calibrates the last run on every core.
func (w World) publishLatest(ctx context.Context, st *store.Store, variable weather.Variable) error {
	var failures error
	err := publish.All(ctx, st, w.keys(w.Runs()[w.Days-1], variable), publish.Options{}, func(_ store.Key, _ publish.Result, err error) {
		failures = errors.Join(failures, err)
	})
	return errors.Join(err, failures)
}
