package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Index lists the stations, models, runs and leads at one moment. Nothing in it may be changed.
type Index struct {
	Models []*Model
	// Stations are in the byte order of their ids.
	Stations []store.Station

	stationsVersion int64
}

// Model is a model with the variables that it has data for.
type Model struct {
	store.Model
	Series []*Series
}

// Series is one variable of one model.
type Series struct {
	Model    *Model
	Variable calib.Variable
	// Runs are oldest first.
	Runs []*Run
	// Latest is the newest complete run, or nil.
	Latest *Run
}

// Run is one start time of a series.
type Run struct {
	Series   *Series
	Time     time.Time
	Complete bool
	// Leads are shortest first, and Published are those of them that have a forecast.
	Leads, Published []*Lead

	summarised sync.Once
	extent     geo.Extent
	ranges     map[string][2]float64
}

// Lead is one lead of a run.
type Lead struct {
	store.LeadState
	// Tag names the forecast: it is the same in every process, and differs even from one with
	// the same ID in another database. It is empty while nothing is published.
	Tag string
}

func readIndex(ctx context.Context, st *store.Store, previous *Index) (index *Index, err error) {
	index = &Index{Stations: previous.Stations}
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
	byName := map[string]*Model{}
	for _, model := range models {
		byName[model.Name] = &Model{Model: model}
		index.Models = append(index.Models, byName[model.Name])
	}
	states, err := st.LeadStates(ctx)
	for _, state := range states {
		byName[state.Model].add(state)
	}
	for _, model := range index.Models {
		slices.SortFunc(model.Series, func(a, b *Series) int {
			return slices.Index(calib.Variables(), a.Variable) - slices.Index(calib.Variables(), b.Variable)
		})
	}
	return index, err
}

// add relies on states that come grouped by variable, and in order of run and lead.
func (model *Model) add(state store.LeadState) {
	if len(model.Series) == 0 || model.Series[len(model.Series)-1].Variable != state.Variable {
		model.Series = append(model.Series, &Series{Model: model, Variable: state.Variable})
	}
	series := model.Series[len(model.Series)-1]
	if len(series.Runs) == 0 || !series.Runs[len(series.Runs)-1].Time.Equal(state.Run) {
		series.Runs = append(series.Runs, &Run{Series: series, Time: state.Run, Complete: state.RunComplete})
	}
	run := series.Runs[len(series.Runs)-1]
	lead := &Lead{LeadState: state}
	run.Leads = append(run.Leads, lead)
	if state.ForecastID == 0 {
		return
	}
	digest := fnv.New64a()
	fmt.Fprint(digest, state.ForecastID, state.PublishedAt.UnixMicro())
	lead.Tag = strconv.FormatUint(digest.Sum64(), 36)
	run.Published = append(run.Published, lead)
	if run.Complete {
		series.Latest = run
	}
}

// StationsVersion differs whenever Stations does.
func (x *Index) StationsVersion() int64 { return x.stationsVersion }

// Station finds a station by its id.
func (x *Index) Station(id string) (store.Station, error) {
	i, found := slices.BinarySearchFunc(x.Stations, id, func(station store.Station, id string) int { return strings.Compare(station.ID, id) })
	if !found {
		return store.Station{}, missing("id", "there is no station %q", id)
	}
	return x.Stations[i], nil
}

// Stale reports whether the latest run is older than the model's settings allow.
func (s *Series) Stale(now time.Time) bool {
	return s.Latest != nil && now.Sub(s.Latest.Time) > s.Model.Settings.StaleAfter()
}

// Extent returns a box around the extents of the published leads.
func (r *Run) Extent() geo.Extent {
	r.summarised.Do(r.summarise)
	return r.extent
}

// Ranges returns the low and high value of each map layer over the published leads.
func (r *Run) Ranges() map[string][2]float64 {
	r.summarised.Do(r.summarise)
	return r.ranges
}

func (r *Run) summarise() {
	r.ranges = map[string][2]float64{}
	for i, lead := range r.Published {
		var extent geo.Extent
		var ranges map[string][2]float64
		// Both were written from these types.
		_, _ = json.Unmarshal(lead.Extent, &extent), json.Unmarshal(lead.Ranges, &ranges)
		if i > 0 {
			extent = extent.Union(r.extent)
		}
		r.extent = extent
		for name, bounds := range ranges {
			if known, seen := r.ranges[name]; seen {
				bounds = [2]float64{min(bounds[0], known[0]), max(bounds[1], known[1])}
			}
			r.ranges[name] = bounds
		}
	}
}
