package catalog

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Index lists the stations, models, runs and leads at one moment. Nothing in it may be changed.
type Index struct {
	Models []*Model
	// Stations are in the byte order of their ids.
	Stations []store.Station

	stationsVersion int64
	moment          store.Moment
}

// Model is a model with the variables that it has data for, ingredients left out.
type Model struct {
	store.Model
	Series []*Series
}

// Series is one variable of one model.
type Series struct {
	Model    *Model
	Variable weather.Variable
	// Runs are oldest first.
	Runs []*Run
	// Latest is the newest complete run, or nil.
	Latest *Run

	states []*runState // of Runs
}

// Run is one start time of a series.
type Run struct {
	Series *Series
	*runState
}

// runState is what successive indexes share of a run that has not changed.
type runState struct {
	Time     time.Time
	Complete bool
	// Held is why the gate holds the run back, if it does.
	Held string
	// Leads are the model's own, shortest first, and Published are those of them that have a
	// forecast. Derived ones count as its own for a daily variable, and in a run that has no others.
	Leads, Published []*Lead
	// Hours is Published with the derived hours between them, shortest first.
	Hours []*Lead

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

// StationsVersion differs whenever Stations does.
func (x *Index) StationsVersion() int64 { return x.stationsVersion }

// Station finds a station by its id.
func (x *Index) Station(id string) (store.Station, error) {
	i, found := slices.BinarySearchFunc(x.Stations, id, func(station store.Station, id string) int { return strings.Compare(station.ID, id) })
	if !found {
		return store.Station{}, param.Missing("id", "there is no station %q", id)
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
		_ = json.Unmarshal(lead.Extent, &extent)
		_ = json.Unmarshal(lead.Ranges, &ranges)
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
