package training

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// stationValues is one stored ensemble at the stations. It never changes.
type stationValues struct {
	stations []int32
	// values holds the members of each station in turn, NaN where missing or impossible.
	values []float32
	// dead names the members that were left out as a whole.
	dead []string
}

// ensembleVersion names an ensemble's values. The time tells one database's from another's.
type ensembleVersion struct {
	id, updated int64
	version     int
}

func versionOf(e store.Ensemble) ensembleVersion {
	return ensembleVersion{e.ID, e.UpdatedAt.UnixMicro(), e.Version}
}

const recentlyReadBytes = 96 << 20

// recentlyRead spares the database, since a dozen derived forecasts read each stored lead.
var recentlyRead = otter.Must(&otter.Options[ensembleVersion, *stationValues]{
	MaximumWeight: recentlyReadBytes,
	Weigher: func(_ ensembleVersion, v *stationValues) uint32 {
		return uint32(128 + 4*(cap(v.values)+cap(v.stations)))
	},
	ExpiryCalculator: otter.ExpiryAccessing[ensembleVersion, *stationValues](2 * time.Minute),
})

// readValues returns the values of each ensemble, by its id.
func readValues(ctx context.Context, st *store.Store, ensembles []store.Ensemble) (map[int64]*stationValues, error) {
	all := make(map[int64]*stationValues, len(ensembles))
	unread := map[int64]store.Ensemble{}
	var ids []int64
	for _, ensemble := range ensembles {
		values, cached := recentlyRead.GetIfPresent(versionOf(ensemble))
		if !cached {
			values = new(stationValues)
			unread[ensemble.ID] = ensemble
			ids = append(ids, ensemble.ID)
		}
		all[ensemble.ID] = values
	}
	if ids == nil {
		return all, nil
	}
	stations := 0
	err := st.EachStationEnsemble(ctx, ids, func(id int64, station int32, members []float32) {
		v, size := all[id], len(unread[id].Members)
		if v.stations == nil { // it is likely to have as many as those before
			v.stations, v.values = make([]int32, 0, stations), make([]float32, 0, stations*size)
		}
		stations = max(stations, len(v.stations)+1)
		v.stations = append(v.stations, station)
		v.values = append(v.values, members[:min(len(members), size)]...)
		for range size - len(members) {
			v.values = append(v.values, float32(math.NaN()))
		}
	})
	if err != nil {
		return nil, err
	}
	for id, ensemble := range unread {
		all[id].dropNonsense(weather.Of(ensemble.Variable), ensemble.Members)
		// Where a window of them does not fit, none would be found again, but their moments may be.
		if 4*len(all[id].values) < recentlyReadBytes/32 {
			recentlyRead.Set(versionOf(ensemble), all[id])
		} else {
			recentMoments.Set(versionOf(ensemble), summarise(ensemble, all[id]))
		}
	}
	return all, nil
}

// dropNonsense leaves out values that the variable cannot have, and any member that has only those,
// or only zeros where the others have weather.
func (v *stationValues) dropNonsense(spec *weather.Spec, names []string) {
	// A raw model may stray a little beyond what is ever observed.
	margin := (spec.Limits.Most - spec.Limits.Least) / 100
	possible := weather.Limits{Least: spec.Limits.Least - margin, Most: spec.Limits.Most + margin}
	size := len(names)
	impossible, present, sums := make([]int, size), make([]int, size), make([]float64, size)
	for i, value := range v.values {
		switch k := i % size; {
		case possible.Allow(float64(value)):
			present[k]++
			sums[k] += math.Abs(float64(value))
		case value == value:
			impossible[k]++
			v.values[i] = float32(math.NaN())
		}
	}
	var levels []float64
	for k, sum := range sums {
		if sum > 0 {
			levels = append(levels, sum/float64(present[k]))
		}
	}
	for k, name := range names {
		filled := impossible[k] > 0 && present[k] == 0
		if zeros := present[k] > 0 && sums[k] == 0; filled || zeros && unlikeZero(spec, levels, size, present[k]) {
			v.dead = append(v.dead, name)
			for i := k; i < len(v.values); i += size {
				v.values[i] = float32(math.NaN())
			}
		}
	}
}

// unlikeZero judges a member that is 0 at all its stations, given the mean sizes of the members that are not.
func unlikeZero(spec *weather.Spec, levels []float64, members, stations int) bool {
	const manyStations, clearly = 4, 1.0
	switch {
	case len(levels) == 0:
		return false
	case spec.Form == weather.Additive && stations >= manyStations:
		return true // no field is exactly 0 everywhere
	case spec.Form == weather.Intermittent && stations < manyStations, 2*len(levels) <= members:
		return false // dry and calm members are ordinary
	}
	least, most := slices.Min(levels), slices.Max(levels)
	return least > clearly && (least > 2*(most-least) || stations >= manyStations && least > most/2)
}

// warnOfDead names the members that the terms of a run lost.
func (h *History) warnOfDead(part store.Part, v *stationValues) {
	for _, name := range v.dead {
		warning := fmt.Sprintf("member %s%s holds only zeros or fill values, and is left out", part.Prefix, name)
		if !slices.Contains(h.Warnings, warning) {
			h.Warnings = append(h.Warnings, warning)
		}
	}
}
