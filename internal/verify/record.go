package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
)

// ScorePublished records what each published forecast says at the stations, and scores it against
// the observations there are. It does so again after a revision or a change to those observations,
// and otherwise does nothing, so any process may call it at any time. It returns the number of
// forecasts recorded. One that fails stops no other.
func ScorePublished(ctx context.Context, st *store.Store) (recorded int, err error) {
	models, err := st.Models(ctx)
	if err != nil {
		return 0, err
	}
	for _, model := range models {
		n, modelErr := scoreModel(ctx, st, model)
		recorded, err = recorded+n, errors.Join(err, modelErr)
	}
	return recorded, err
}

func scoreModel(ctx context.Context, st *store.Store, model store.Model) (int, error) {
	due, err := st.DueVerifications(ctx, model, training.ObservedAs)
	if err != nil {
		return 0, err
	}
	updates, err := st.DueUpdates(ctx, model)
	if err != nil || len(due)+len(updates) == 0 {
		return 0, err
	}
	stations, err := st.Stations(ctx)
	if err != nil {
		return 0, err
	}
	r := recorder{st, model, make(map[string]store.Station, len(stations))}
	for _, station := range stations {
		r.stations[station.ID] = station
	}
	var recorded atomic.Int64
	var group parallel.Group
	// Half the cores stay free for requests.
	group.SetLimit(max(1, min(runtime.GOMAXPROCS(0)/2, int(st.Pool().Config().MaxConns)/4)))
	for i, forecast := range append(due, updates...) {
		record := r.record
		if i >= len(due) {
			record = r.recordUpdate
		}
		group.Go(func() error {
			switch err := record(ctx, forecast); {
			case err == nil:
				recorded.Add(1)
			case !errors.Is(err, store.ErrNotFound): // retention may have taken it meanwhile
				return fmt.Errorf("scoring a forecast of %s: %w", model.Name, err)
			}
			return nil
		})
	}
	err = group.Wait()
	return int(recorded.Load()), err
}

type recorder struct {
	store    *store.Store
	model    store.Model
	stations map[string]store.Station
}

// open returns a forecast with its observations. They are read after it was found due, so a change
// that comes in between leaves it due.
func (r *recorder) open(ctx context.Context, id int64) (store.Forecast, *calib.Forecast, map[int32]training.Observed, error) {
	published, forecast, err := training.Open(ctx, r.store, id)
	if err != nil {
		return published, nil, nil, err
	}
	matching := training.MatchingFor(r.model.Settings, published.Variable, published.Period, published.Extent)
	matched, err := training.Match(ctx, r.store, matching, []time.Time{published.Valid()})
	if err != nil {
		return published, nil, nil, err
	}
	return published, forecast, matched[0], nil
}

func (r *recorder) record(ctx context.Context, due store.DueVerification) error {
	published, forecast, observations, err := r.open(ctx, due.ForecastID)
	if err != nil {
		return err
	}
	records, err := r.atStations(ctx, forecast, observations)
	if err != nil {
		return err
	}
	if err := r.store.SaveFlags(ctx, published.Key, forecast.Flags()); err != nil {
		return err
	}
	return r.store.SaveVerification(ctx, due, records)
}

// atStations covers the stations that have an ensemble of their own to be compared with.
func (r *recorder) atStations(ctx context.Context, forecast *calib.Forecast, observations map[int32]training.Observed) ([]store.StationRecord, error) {
	raw, err := calib.Fit(ctx, calib.Raw, &calib.Input{Variable: forecast.Variable(), Members: forecast.MemberNames()})
	if err != nil {
		return nil, err
	}
	var records []store.StationRecord
	for _, then := range forecast.Stations() {
		now, known := r.stations[then.ID]
		members := forecast.StationMembers(then.ID)
		if !known || members == nil {
			continue
		}
		prediction, _ := forecast.AtStation(then.ID)
		record := store.StationRecord{Summary: summarise(prediction.Distribution, sample.Present(members)), Case: store.Case{StationKey: now.Key}}
		// A station that has moved is scored only where it stood for the forecast.
		if observed, found := observations[now.Key]; found && (now.LocatedSince.IsZero() || observed.At.Before(now.LocatedSince) == (then.LatLon != now.LatLon)) {
			record.Observed, record.Members = float32(observed.Value), len(sample.Present(members))
			record.Forecast = score(prediction.Distribution, observed.Value)
			record.Raw = score(raw.Predict(then.Place, &calib.Local{Members: members}).Distribution, observed.Value)
		}
		if isFinite(record.Forecast) && isFinite(record.Raw) {
			records = append(records, record)
		}
	}
	return records, nil
}

func summarise(d calib.Distribution, members []float64) store.Summary {
	summary := store.Summary{
		Mean: float32(d.Mean()), StdDev: float32(d.StdDev()), Observed: float32(math.NaN()),
		RawMean: float32(stat.Mean(members, nil)), RawMin: float32(slices.Min(members)), RawMax: float32(slices.Max(members)),
	}
	for i, p := range store.SummaryLevels {
		summary.Quantiles[i] = float32(d.Quantile(p))
	}
	return summary
}
