// Package training reads from the store what a fit learns from. A Recipe says what an ensemble is
// made from, and Load makes it, member by member, for a run and the runs before it.
package training

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Query selects the runs from First to the Recipe's own, at its time of day.
type Query struct {
	Model  store.Model
	Recipe Recipe
	First  time.Time
	// Cutoff hides what was observed after it. When it is zero, each day has its
	// observations, to be scored against.
	Cutoff time.Time
	// WindowOnly leaves out the long past and the related forecasts, which only auto reads.
	WindowOnly bool
}

// History holds the queried runs and what they are trained on.
type History struct {
	// Stations are those with a forecast in any of them, in the order of calib.Input.Stations.
	Stations []store.Station
	// RasterVersion names the terrain and covariates that the stations' places come from.
	RasterVersion int64
	// Period is the forecasts', or the one that the model's settings give them.
	Period time.Duration
	// Warnings tell what was assumed about the data.
	Warnings []string

	query Query
	// runs are oldest first, as are the days of input.History. The input has no current day.
	runs  []pastRun
	input calib.Input
	// terrain is nil when there is none.
	terrain *geo.Extent
}

// pastRun is one run's ingredients.
type pastRun struct {
	start time.Time
	// terms holds each part's ensembles, or nil for a part that lacks any.
	terms [][]store.Ensemble
	// estimated lists the stations whose observation is good to learn from, but not to score against.
	estimated []int
}

// Load reads a history at one moment of the database.
func Load(ctx context.Context, st *store.Store, query Query) (*History, error) {
	h := &History{query: query}
	recipe := query.Recipe
	h.input = calib.Input{Variable: recipe.Variable, Lead: recipe.Lead, WindowDays: query.Model.Settings.Days()}
	err := st.Snapshot(ctx, func(st *store.Store) error {
		for _, read := range []func(context.Context, *store.Store) error{h.readRuns, h.readMembers, h.readPlaces, h.readObservations, h.readMemory} {
			if err := read(ctx, st); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the history of %s %s: %w", recipe.Model, recipe.Variable, err)
	}
	if len(recipe.Late) > 0 {
		h.Warnings = append(h.Warnings, "blended without "+strings.Join(recipe.Late, " and ")+", whose run is late or held")
	}
	return h, nil
}

// Input returns the input for one of the queried runs, or nil for another time. Inputs share their slices.
func (h *History) Input(run time.Time) *calib.Input {
	i := slices.IndexFunc(h.runs, func(past pastRun) bool { return past.start.Equal(run) })
	if i < 0 {
		return nil
	}
	input := h.input
	input.Current = input.History[i]
	input.Current.Observed = slices.Clone(input.Current.Observed)
	for _, s := range h.runs[i].estimated {
		input.Current.Observed[s] = math.NaN()
	}
	return &input
}

// readRuns finds the queried runs and the earlier ones to learn from, and their stations.
func (h *History) readRuns(ctx context.Context, st *store.Store) (err error) {
	q := h.query
	if err := h.findRuns(ctx, st, q.First.Add(-q.Model.Settings.Window()-q.Recipe.Lead)); err != nil {
		return err
	}
	var ids []int64
	for _, run := range h.runs {
		for _, terms := range run.terms {
			if terms != nil {
				ids = append(ids, terms[0].ID)
			}
		}
	}
	if h.Stations, err = st.StationsOfEnsembles(ctx, ids); err != nil {
		return err
	}
	if settings := q.Model.Settings; settings.Extent != nil {
		reach := settings.Extent.Grow(settings.Margin())
		h.Stations = slices.DeleteFunc(h.Stations, func(station store.Station) bool { return !reach.Contains(station.LatLon) })
	}
	if days := h.affordableDays(); days > q.Model.Settings.Days() {
		return h.findRuns(ctx, st, q.First.Add(-time.Duration(days)*day-q.Recipe.Lead))
	}
	return nil
}

// affordableDays returns how far back a derived ensemble is made: years for a few stations, and
// hardly more than the window for hundreds.
func (h *History) affordableDays() int {
	const mostValues, mostDays, perObservation = 3_000_000, 3660, 10
	if h.query.Recipe.Stored() || len(h.runs) == 0 {
		return 0
	}
	perStation := perObservation * max(1, int(h.query.Recipe.Period/time.Hour))
	for _, terms := range h.runs[len(h.runs)-1].terms {
		for _, ensemble := range terms {
			perStation += len(ensemble.Members)
		}
	}
	return min(mostDays, mostValues/(perStation*max(1, len(h.Stations))))
}

// findRuns lists the runs since a time that have every term of at least one part.
func (h *History) findRuns(ctx context.Context, st *store.Store, since time.Time) error {
	recipe := h.query.Recipe
	found := map[time.Time][][]store.Ensemble{}
	for p, part := range recipe.Parts {
		for _, term := range part.Terms {
			stored, err := st.Ensembles(ctx, part.Model, part.Variable, term.Lead, since.Add(-part.Age), recipe.Run.Add(-part.Age))
			if err != nil {
				return err
			}
			for _, ensemble := range stored {
				start := ensemble.Run.Add(part.Age)
				otherPeriod := ensemble.Period != term.Period && ensemble.Period != 0 && term.Period != 0
				unverified := start.Before(h.query.First) && start.Add(recipe.Lead).After(recipe.Run)
				if recipe.Run.Sub(start)%day != 0 || otherPeriod || unverified || ensemble.Held {
					continue
				}
				if found[start] == nil {
					found[start] = make([][]store.Ensemble, len(recipe.Parts))
				}
				found[start][p] = append(found[start][p], ensemble)
			}
		}
	}
	h.runs = nil
	for _, start := range slices.SortedFunc(maps.Keys(found), time.Time.Compare) {
		terms, whole := found[start], false
		for p, part := range recipe.Parts {
			if len(terms[p]) < len(part.Terms) {
				terms[p] = nil
			}
			whole = whole || terms[p] != nil
		}
		if whole {
			h.runs = append(h.runs, pastRun{start: start, terms: terms})
		}
	}
	return nil
}

// nameMembers returns each member's place. The newest run's come first, in its own order.
func (h *History) nameMembers() map[string]int {
	columnOf := map[string]int{}
	for _, run := range slices.Backward(h.runs) {
		for p, part := range h.query.Recipe.Parts {
			if run.terms[p] == nil {
				continue
			}
			for _, name := range run.terms[p][0].Members {
				if _, known := columnOf[part.Prefix+name]; known {
					continue
				}
				columnOf[part.Prefix+name] = len(h.input.Members)
				h.input.Members = append(h.input.Members, part.Prefix+name)
				if part.Prefix != "" {
					h.input.Parts = append(h.input.Parts, part.Model)
				}
			}
		}
	}
	h.input.Groups = h.query.Model.Settings.GroupNumbers(h.input.Members)
	return columnOf
}

// readMembers makes each run's members. One that any of its terms lacks is missing.
func (h *History) readMembers(ctx context.Context, st *store.Store) error {
	const mostRuns, mostValues = 32, 4 << 20
	columnOf := h.nameMembers()
	runsAtOnce := min(1+mostValues/(1+len(columnOf)*len(h.Stations)), mostRuns)
	rowOf := make(map[int32]int, len(h.Stations))
	for s, station := range h.Stations {
		rowOf[station.Key] = s
	}
	for runs := range slices.Chunk(h.runs, runsAtOnce) {
		var ensembles []store.Ensemble
		for _, run := range runs {
			ensembles = append(ensembles, slices.Concat(run.terms...)...)
		}
		values, err := readValues(ctx, st, ensembles)
		if err != nil {
			return err
		}
		for _, run := range runs {
			h.input.History = append(h.input.History, calib.Day{Run: run.start, Members: h.combine(run, values, rowOf, columnOf)})
		}
	}
	return nil
}

func (h *History) combine(run pastRun, values map[int64]*stationValues, rowOf map[int32]int, columnOf map[string]int) []float64 {
	over, size := weather.Of(h.input.Variable).Over, len(columnOf)
	members := slices.Repeat([]float64{over.Empty()}, size*len(h.Stations))
	folded, needed := make([]int16, len(members)), make([]int16, size)
	for p, part := range h.query.Recipe.Parts {
		for t, ensemble := range run.terms[p] {
			v := values[ensemble.ID]
			if run.start.Equal(h.query.Recipe.Run) {
				h.warnOfDead(part, v)
			}
			columns := make([]int, len(ensemble.Members))
			for k, name := range ensemble.Members {
				column, known := columnOf[part.Prefix+name]
				if columns[k] = -1; known {
					columns[k], needed[column] = column, int16(len(part.Terms))
				}
			}
			for i, station := range v.stations {
				s, kept := rowOf[station]
				for k, column := range columns {
					if cell := s*size + column; kept && column >= 0 {
						members[cell] = over.Fold(members[cell], part.Terms[t].Weight, float64(v.values[i*len(columns)+k]))
						folded[cell]++
					}
				}
			}
		}
	}
	for cell, count := range folded {
		switch {
		case count == 0 || count < needed[cell%size]:
			members[cell] = math.NaN()
		case count > 1:
			members[cell] = math.Round(members[cell]*256) / 256 // which halves the stored fit
		}
	}
	return members
}

func (h *History) readObservations(ctx context.Context, st *store.Store) error {
	extent, _ := h.Extent()
	matching := MatchingFor(h.query.Model.Settings, h.input.Variable, h.query.Recipe.Period, extent)
	matching.Cutoff, matching.Estimate = h.query.Cutoff, true
	h.Period = matching.Period
	validTimes := make([]time.Time, len(h.runs))
	for i, run := range h.runs {
		validTimes[i] = run.start.Add(h.input.Lead)
	}
	matched, err := Match(ctx, st, matching, validTimes)
	if err != nil {
		return err
	}
	var assumed time.Duration
	for i, observations := range matched {
		day := &h.input.History[i]
		day.Observed = missing(len(h.Stations))
		for s, station := range h.Stations {
			observed, found := observations[station.Key]
			if !found || observed.At.Before(station.LocatedSince) {
				continue
			}
			day.Observed[s] = observed.Value
			// The time matters only if a queried run may have started before it.
			if observed.At.After(h.query.First) {
				if day.ObservedAt == nil {
					day.ObservedAt = slices.Repeat(validTimes[i:i+1], len(h.Stations))
				}
				day.ObservedAt[s] = observed.At
			}
			assumed = max(assumed, observed.Period)
			if observed.Estimated {
				h.runs[i].estimated = append(h.runs[i].estimated, s)
			}
		}
	}
	if matching.Period == 0 && assumed > 0 && weather.Of(h.input.Variable).Over == weather.Sum {
		h.Warnings = append(h.Warnings, fmt.Sprintf("the forecasts state no accumulation period, and were taken to match "+
			"observations of up to %g h: set the model's accumulation", assumed.Hours()))
	}
	return nil
}

func missing(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }
