package catalog

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func emptyIndex() *Index { return &Index{stationsVersion: -1} }

type seriesID struct {
	model    string
	variable weather.Variable
}

// readIndex makes the next index, reading only the runs that were written to since the previous.
func readIndex(ctx context.Context, st *store.Store, previous *Index) (*Index, error) {
	changes, err := st.LeadChangesSince(ctx, previous.moment)
	if err != nil {
		return nil, err
	}
	if changes.Everything {
		previous = emptyIndex()
	}
	index := &Index{Stations: previous.Stations, moment: changes.Until}
	if index.stationsVersion, err = st.Version(ctx, store.StationsChanged); err != nil {
		return nil, err
	}
	if index.stationsVersion != previous.stationsVersion {
		if index.Stations, err = st.Stations(ctx); err != nil {
			return nil, err
		}
	}
	models, err := st.Models(ctx)
	if err != nil {
		return nil, err
	}
	runs := previous.runsAfter(changes)
	for _, stored := range models {
		model := &Model{Model: stored}
		for _, variable := range weather.Variables() {
			if states := runs[seriesID{model.Name, variable}]; len(states) > 0 {
				model.Series = append(model.Series, newSeries(model, variable, states))
			}
		}
		index.Models = append(index.Models, model)
	}
	return index, nil
}

// runsAfter returns each series' runs, oldest first, as the changes leave them.
func (x *Index) runsAfter(changes store.LeadChanges) map[seriesID][]*runState {
	runs := map[seriesID][]*runState{}
	for _, model := range x.Models {
		for _, series := range model.Series {
			runs[seriesID{model.Name, series.Variable}] = slices.Clone(series.states)
		}
	}
	startsAt := func(run *runState, start time.Time) int { return run.Time.Compare(start) }
	for _, touched := range changes.Runs {
		id := seriesID{touched.Model, touched.Variable}
		if i, found := slices.BinarySearchFunc(runs[id], touched.Run, startsAt); found {
			runs[id] = slices.Delete(runs[id], i, i+1)
		}
	}
	for leads := changes.Leads; len(leads) > 0; {
		id := seriesID{leads[0].Model, leads[0].Variable}
		count := leadsOfFirstRun(leads)
		if spec, err := weather.Lookup(id.variable); err == nil {
			i, _ := slices.BinarySearchFunc(runs[id], leads[0].Run, startsAt)
			runs[id] = slices.Insert(runs[id], i, newRunState(leads[:count], spec.Daily()))
		}
		leads = leads[count:]
	}
	return runs
}

func leadsOfFirstRun(leads []store.LeadState) int {
	first := leads[0].Key
	for i := range leads {
		if key := leads[i].Key; key.Model != first.Model || key.Variable != first.Variable || !key.Run.Equal(first.Run) {
			return i
		}
	}
	return len(leads)
}

// newSeries costs a few words for each run, whatever its leads.
func newSeries(model *Model, variable weather.Variable, states []*runState) *Series {
	series := &Series{Model: model, Variable: variable, Runs: make([]*Run, len(states)), states: states}
	runs := make([]Run, len(states))
	for i, state := range states {
		runs[i] = Run{series, state}
		series.Runs[i] = &runs[i]
	}
	for _, run := range slices.Backward(series.Runs) {
		if run.Complete && len(run.Published) > 0 {
			series.Latest = run
			break
		}
	}
	return series
}

func newRunState(states []store.LeadState, daily bool) *runState {
	run := &runState{Time: states[0].Run, Complete: states[0].RunComplete, Held: states[0].Held}
	allOwn := daily || !slices.ContainsFunc(states, func(state store.LeadState) bool { return !state.Derived })
	for _, state := range states {
		lead := &Lead{LeadState: state}
		own := allOwn || !state.Derived
		if own {
			run.Leads = append(run.Leads, lead)
		}
		if state.ForecastID == 0 {
			continue
		}
		digest := fnv.New64a()
		fmt.Fprint(digest, state.ForecastID, state.PublishedAt.UnixMicro())
		lead.Tag = strconv.FormatUint(digest.Sum64(), 36)
		run.Hours = append(run.Hours, lead)
		if own {
			run.Published = append(run.Published, lead)
		}
	}
	return run
}
