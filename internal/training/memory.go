package training

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// memory is the work of reading calib.Input.Past.
type memory struct {
	*History
	st *store.Store
	// rows gives each station's place in Stations by its key, or −1.
	rows []int
	// starts holds the runs of input.Past, oldest first.
	starts []time.Time
}

// readMemory adds what auto learns from beside the window, for an imported ensemble: the earlier
// runs in brief, and for every run its related forecasts. It follows readObservations.
func (h *History) readMemory(ctx context.Context, st *store.Store) error {
	if h.query.WindowOnly || !h.query.Recipe.Stored() || len(h.runs) == 0 || len(h.Stations) == 0 {
		return nil
	}
	m := &memory{History: h, st: st}
	for s, station := range h.Stations {
		for len(m.rows) <= int(station.Key) {
			m.rows = append(m.rows, -1)
		}
		m.rows[station.Key] = s
	}
	if err := m.readOlder(ctx); err != nil {
		return err
	}
	for _, run := range h.runs {
		m.starts = append(m.starts, run.start)
		h.input.Past = append(h.input.Past, calib.Summary{Run: run.start})
	}
	return m.readRelated(ctx)
}

// readOlder reads the runs before those of the history.
func (m *memory) readOlder(ctx context.Context) error {
	recipe := m.query.Recipe
	all, err := m.st.EnsemblesOfSeries(ctx, recipe.Key, recipe.Period, store.Series{Lead: recipe.Lead}, m.query.First.Add(-calib.Memory))
	if err != nil {
		return err
	}
	// A run is older only if it is valid before the first window.
	newest := m.query.First.Add(-m.query.Model.Settings.Window() - recipe.Lead)
	older := slices.DeleteFunc(all, func(e store.Ensemble) bool { return !e.Run.Before(newest) })
	older = affordableWeeks(older, len(m.Stations))
	moments, err := readMoments(ctx, m.st, older)
	if err != nil {
		return err
	}
	validTimes := make([]time.Time, len(older))
	for i, ensemble := range older {
		validTimes[i] = ensemble.Valid()
	}
	observed, err := readReported(ctx, m.st, m.matching(), validTimes, false)
	if err != nil {
		return err
	}
	for i, ensemble := range older {
		own := calib.Moments{Means: m.byRow(moments[i].stations, moments[i].means), StdDevs: m.byRow(moments[i].stations, moments[i].stdDevs)}
		m.starts = append(m.starts, ensemble.Run)
		m.input.Past = append(m.input.Past, calib.Summary{
			Run: ensemble.Run, Parts: []calib.Moments{own}, Observed: m.observedByRow(observed[i], validTimes[i]),
		})
	}
	return nil
}

// affordableWeeks keeps all the runs of a small network, and of a large one whole weeks spread
// evenly over its history. The weeks are those of the calendar, so every lead and run reads the same.
func affordableWeeks(ensembles []store.Ensemble, stations int) []store.Ensemble {
	const mostCases, leastRuns, week = 40_000, 28, 7 * day
	runs := max(mostCases/stations, leastRuns)
	stride := int64((len(ensembles) + runs - 1) / runs)
	return slices.DeleteFunc(ensembles, func(e store.Ensemble) bool { return e.Run.Unix()/int64(week.Seconds())%stride != 0 })
}

func (m *memory) matching() Matching {
	extent, _ := m.Extent()
	matching := MatchingFor(m.query.Model.Settings, m.input.Variable, m.query.Recipe.Period, extent)
	matching.Estimate = true
	return matching
}

// relatedSeries chooses the series for each relation among those that are stored.
func relatedSeries(lead time.Duration, stored []store.Series) map[calib.Relation]store.Series {
	chosen := map[calib.Relation]store.Series{}
	keepNewest := func(relation calib.Relation, series store.Series) {
		if old, found := chosen[relation]; !found || series.Before < old.Before {
			chosen[relation] = series
		}
	}
	var leads []time.Duration
	for _, series := range stored {
		if series.Before == 0 {
			leads = append(leads, series.Lead)
		}
		for before := series.Before; before <= day; before += day {
			if before > 0 && series.Lead == lead+before {
				keepNewest(calib.PreviousRun, store.Series{Before: before, Lead: series.Lead})
			}
			// At lead 0 the newest error would be the very one to forecast.
			if lead > 0 && series.Lead == before {
				keepNewest(calib.NewestError, store.Series{Before: before, Lead: series.Lead})
			}
		}
	}
	for relation, other := range calib.NeighbouringLeads(lead, leads) {
		chosen[relation] = store.Series{Lead: other}
	}
	return chosen
}

func (m *memory) readRelated(ctx context.Context) error {
	recipe := m.query.Recipe
	stored, err := m.st.SeriesSince(ctx, recipe.Key, recipe.Period, m.query.First.Add(-day))
	if err != nil {
		return err
	}
	for relation, series := range relatedSeries(recipe.Lead, stored) {
		if relation == calib.NewestError && weather.Of(recipe.Variable).Daily() {
			continue
		}
		ensembles, err := m.st.EnsemblesOfSeries(ctx, recipe.Key, recipe.Period, series, m.starts[0])
		if err != nil {
			return err
		}
		dayOf := func(e store.Ensemble) (int, bool) {
			return slices.BinarySearchFunc(m.starts, e.Run.Add(series.Before), time.Time.Compare)
		}
		ensembles = slices.DeleteFunc(ensembles, func(e store.Ensemble) bool { _, wanted := dayOf(e); return !wanted })
		moments, err := readMoments(ctx, m.st, ensembles)
		if err != nil {
			return err
		}
		for i, ensemble := range ensembles {
			d, _ := dayOf(ensemble)
			m.input.Past[d].Related[relation] = m.byRow(moments[i].stations, moments[i].means)
		}
		if relation == calib.NewestError {
			if err := m.subtractFromNewest(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// subtractFromNewest turns the forecasts for each run's start into errors.
func (m *memory) subtractFromNewest(ctx context.Context) error {
	reported, err := readReported(ctx, m.st, m.matching(), m.starts, true)
	if err != nil {
		return err
	}
	limits := weather.Of(m.input.Variable).Limits
	for d, start := range m.starts {
		observed := m.observedByRow(reported[d], start)
		errors := m.input.Past[d].Related[calib.NewestError]
		for s := range errors {
			scaled, _ := calib.Summarise(m.input.Variable, observed[s:s+1])
			if !limits.Allow(float64(observed[s])) {
				scaled = math.NaN()
			}
			errors[s] = float32(scaled) - errors[s]
		}
	}
	return nil
}

// byRow puts values that go with station keys in the order of Stations.
func (m *memory) byRow(keys []int32, values []float32) []float32 {
	ordered := slices.Repeat([]float32{float32(math.NaN())}, len(m.Stations))
	for i, key := range keys {
		if int(key) < len(m.rows) && m.rows[key] >= 0 {
			ordered[m.rows[key]] = values[i]
		}
	}
	return ordered
}

// observedByRow is byRow without the stations that stood elsewhere at the time.
func (m *memory) observedByRow(r *stationReports, at time.Time) []float32 {
	observed := m.byRow(r.stations, r.values)
	for s := range m.Stations {
		if at.Before(m.Stations[s].LocatedSince) {
			observed[s] = float32(math.NaN())
		}
	}
	return observed
}
