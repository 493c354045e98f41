// Package training reads from the store what a fit learns from.
package training

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Query selects one lead of the runs from First to Last inclusive.
type Query struct {
	Model       store.Model
	Variable    calib.Variable
	Lead        time.Duration
	First, Last time.Time
	// Cutoff hides what was observed after it. When it is zero, each day has its
	// observations, to be scored against.
	Cutoff time.Time
}

// History holds the queried runs and their training windows.
type History struct {
	// Ensembles are the runs that were read, oldest first.
	Ensembles []store.Ensemble
	// Stations are those with a forecast in any of them, in the order of calib.Input.Stations.
	Stations []store.Station
	// RasterVersion names the terrain and covariates that the stations' places come from.
	RasterVersion int64
	// Warnings tell what was assumed about the data.
	Warnings []string

	query Query
	// terrain is nil when there is none.
	terrain *geo.Extent
	// input has one day in History for each ensemble, and no current one.
	input calib.Input
}

// Load reads a history at one moment of the database.
func Load(ctx context.Context, st *store.Store, query Query) (*History, error) {
	h := &History{query: query}
	h.input = calib.Input{Variable: query.Variable, Lead: query.Lead, WindowDays: query.Model.Settings.Days()}
	err := st.Snapshot(ctx, func(st *store.Store) error {
		for _, read := range []func(context.Context, *store.Store) error{h.readEnsembles, h.readMembers, h.readObservations, h.readPlaces} {
			if err := read(ctx, st); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the history of %s %s: %w", query.Model.Name, query.Variable, err)
	}
	return h, nil
}

// Runs lists the queried runs that have an ensemble, oldest first.
func (h *History) Runs() []time.Time {
	var runs []time.Time
	for _, ensemble := range h.Ensembles {
		if !ensemble.Run.Before(h.query.First) {
			runs = append(runs, ensemble.Run)
		}
	}
	return runs
}

// Input returns the input for one of Runs, or nil for another time. Inputs share their slices.
func (h *History) Input(run time.Time) *calib.Input {
	i := slices.IndexFunc(h.input.History, func(day calib.Day) bool { return day.Run.Equal(run) })
	if i < 0 {
		return nil
	}
	input := h.input
	input.Current = input.History[i]
	return &input
}

// readEnsembles keeps the queried runs, and the earlier ones that lie in some window.
func (h *History) readEnsembles(ctx context.Context, st *store.Store) error {
	q := h.query
	all, err := st.Ensembles(ctx, q.Model.Name, q.Variable, q.Lead, q.First.Add(-q.Model.Settings.Window()-q.Lead), q.Last)
	if err != nil || len(all) == 0 {
		return err
	}
	timeOfDay := func(run time.Time) time.Duration { return run.Sub(run.Truncate(24 * time.Hour)) }
	queried := map[time.Duration]bool{}
	for _, ensemble := range all {
		if !ensemble.Run.Before(q.First) {
			queried[timeOfDay(ensemble.Run)] = true
		}
	}
	period := all[len(all)-1].Period
	h.Ensembles = slices.DeleteFunc(all, func(ensemble store.Ensemble) bool {
		otherPeriod := ensemble.Period != period && ensemble.Period != 0 && period != 0
		unused := ensemble.Run.Before(q.First) && (!queried[timeOfDay(ensemble.Run)] || ensemble.Valid().After(q.Last))
		return otherPeriod || unused
	})
	// The newest run's members come first, in its own order.
	for _, ensemble := range slices.Backward(h.Ensembles) {
		for _, name := range ensemble.Members {
			if !slices.Contains(h.input.Members, name) {
				h.input.Members = append(h.input.Members, name)
			}
		}
	}
	h.input.Groups = q.Model.Settings.GroupNumbers(h.input.Members)
	return nil
}

func (h *History) readMembers(ctx context.Context, st *store.Store) (err error) {
	ids := make([]int64, len(h.Ensembles))
	dayOf := make(map[int64]int, len(ids))
	columns := make([][]int, len(ids))
	for i, ensemble := range h.Ensembles {
		ids[i], dayOf[ensemble.ID] = ensemble.ID, i
		for _, name := range ensemble.Members {
			columns[i] = append(columns[i], slices.Index(h.input.Members, name))
		}
	}
	if h.Stations, err = st.StationsOfEnsembles(ctx, ids); err != nil {
		return err
	}
	if settings := h.query.Model.Settings; settings.Extent != nil {
		reach := settings.Extent.Grow(settings.Margin())
		h.Stations = slices.DeleteFunc(h.Stations, func(station store.Station) bool { return !reach.Contains(station.LatLon) })
	}
	rowOf := make(map[int32]int, len(h.Stations))
	for s, station := range h.Stations {
		rowOf[station.Key] = s
	}
	size := len(h.input.Members)
	for _, ensemble := range h.Ensembles {
		h.input.History = append(h.input.History, calib.Day{Run: ensemble.Run, Members: missing(size * len(h.Stations))})
	}
	return st.EachStationEnsemble(ctx, ids, func(id int64, key int32, members []float32) {
		s, kept := rowOf[key]
		if i := dayOf[id]; kept {
			for k, value := range members[:min(len(members), len(columns[i]))] {
				h.input.History[i].Members[s*size+columns[i][k]] = float64(value)
			}
		}
	})
}

func (h *History) readObservations(ctx context.Context, st *store.Store) error {
	if len(h.Ensembles) == 0 {
		return nil
	}
	matching := MatchingFor(h.query.Model.Settings, h.query.Variable, h.Ensembles[len(h.Ensembles)-1].Period)
	matching.Cutoff = h.query.Cutoff
	validTimes := make([]time.Time, len(h.Ensembles))
	for i, ensemble := range h.Ensembles {
		validTimes[i] = ensemble.Valid()
	}
	matched, err := Match(ctx, st, matching, validTimes)
	if err != nil {
		return err
	}
	var assumed time.Duration
	for i, observations := range matched {
		day := &h.input.History[i]
		day.Observed, day.ObservedAt = missing(len(h.Stations)), make([]time.Time, len(h.Stations))
		for s, station := range h.Stations {
			day.ObservedAt[s] = validTimes[i]
			if observed, found := observations[station.Key]; found && !observed.At.Before(station.LocatedSince) {
				day.Observed[s], day.ObservedAt[s] = observed.Value, observed.At
				assumed = max(assumed, observed.Period)
			}
		}
	}
	if matching.Period == 0 && assumed > 0 {
		h.Warnings = append(h.Warnings, fmt.Sprintf("the forecasts state no accumulation period, and were taken to match "+
			"observations of up to %g h: set the model's accumulation", assumed.Hours()))
	}
	return nil
}

// MatchingFor returns a model's matching for forecasts that state the given period.
func MatchingFor(settings store.ModelSettings, variable calib.Variable, period time.Duration) Matching {
	if variable == calib.Precipitation {
		period = cmp.Or(period, settings.Accumulation())
	}
	return Matching{Variable: variable, Period: period, Tolerance: settings.Tolerance()}
}

func missing(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }
