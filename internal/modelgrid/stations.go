package modelgrid

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// samplesPerMerge bounds the memory of the station values that wait to be written.
const samplesPerMerge = 1 << 20

// sampler reads ensembles at stations.
type sampler struct {
	*fields
	stations []store.Station
	located  map[string]*located
}

// located lists the stations that lie in a grid.
type located struct {
	keys     []int32
	stencils []grid.Stencil
}

func (s *sampler) locate(ctx context.Context, geometry string) (*located, error) {
	if known := s.located[geometry]; known != nil {
		return known, nil
	}
	g, err := s.geometry(ctx, geometry)
	if err != nil {
		return nil, err
	}
	if s.located == nil {
		s.located = map[string]*located{}
	}
	s.located[geometry] = locateStations(g, s.stations)
	return s.located[geometry], nil
}

// locateStations matches a site by its id, whose leading zeros files often drop, before its position.
func locateStations(g grid.Geometry, stations []store.Station) *located {
	const sameSiteKm = 20
	siteOf := map[string]int{}
	if sites, ok := g.(*grid.Sites); ok {
		for i, id := range sites.IDs {
			siteOf[strings.TrimLeft(id, "0")] = i
		}
	}
	found := new(located)
	for _, station := range stations {
		var stencil grid.Stencil
		if site, ok := siteOf[strings.TrimLeft(station.ID, "0")]; ok && geostat.ChordKm(g.Position(site), station.LatLon) < sameSiteKm {
			stencil.Len, stencil.Index[0], stencil.Weights[0] = 1, int32(site), 1
		} else if !g.Locate(station.LatLon, &stencil) {
			continue
		}
		found.keys, found.stencils = append(found.keys, station.Key), append(found.stencils, stencil)
	}
	return found
}

// sample interpolates an ensemble's members to the stations, and shows each whole member to visit.
func (s *sampler) sample(ctx context.Context, ensemble store.GridEnsemble, geometry string, visit func([]float64)) (store.EnsembleValues, error) {
	names := MemberNames(ensemble)
	list := make([]store.GridField, len(names))
	for k, name := range names {
		list[k] = ensemble.Members[name]
	}
	at, err := s.locate(ctx, geometry)
	if err != nil {
		return store.EnsembleValues{}, err
	}
	sampled := store.EnsembleValues{
		Key: ensemble.Key, Period: ensemble.Period, Members: names, Stations: at.keys, Values: make([]float32, len(at.keys)*len(names)),
	}
	return sampled, s.each(ctx, list, geometry, func(k int, values []float64) {
		for i := range at.stencils {
			sampled.Values[i*len(names)+k] = float32(grid.Interpolate(&at.stencils[i], values))
		}
		visit(values)
	})
}

// SampleStations gives stations that are new, or have moved, their forecasts from every stored
// grid that holds them. It returns the number of stations' ensembles that it wrote.
func SampleStations(ctx context.Context, tx *store.Store, stations []store.Station) (written int64, err error) {
	if len(stations) == 0 {
		return 0, nil
	}
	models, err := tx.Models(ctx)
	if err != nil {
		return 0, err
	}
	s := &sampler{fields: &fields{st: tx}, stations: stations}
	for _, model := range models {
		ensembles, err := tx.AllGridEnsembles(ctx, model.Name)
		if err != nil {
			return 0, err
		}
		for batch := range slices.Chunk(ensembles, ensemblesPerMerge(len(stations))) {
			merged, err := s.sampleStored(ctx, batch)
			if err != nil {
				return 0, err
			}
			for _, ensemble := range merged {
				written += ensemble.Added + ensemble.Updated
			}
		}
	}
	return written, nil
}

func ensemblesPerMerge(stations int) int {
	const usualMembers = 50
	return max(1, samplesPerMerge/usualMembers/max(stations, 100))
}

func (s *sampler) sampleStored(ctx context.Context, ensembles []store.GridEnsemble) ([]store.MergedEnsemble, error) {
	var batch []store.EnsembleValues
	for _, ensemble := range ensembles {
		if at, err := s.locate(ctx, ensemble.Mean.Geometry); err != nil {
			return nil, err
		} else if at.keys == nil {
			continue
		}
		sampled, err := s.sample(ctx, ensemble, ensemble.Mean.Geometry, func([]float64) {})
		if err != nil {
			return nil, err
		}
		batch = append(batch, sampled)
	}
	return s.st.MergeEnsembles(ctx, batch)
}

// StationsFor returns new stations for the sites that have ids, unless a known station is at some site.
func StationsFor(sites *grid.Sites, known []store.Station) (added []*store.Station) {
	if locateStations(sites, known).keys != nil {
		return nil
	}
	taken := map[string]bool{"": true}
	for _, station := range known {
		taken[station.ID] = true
	}
	for i, id := range sites.IDs {
		station := &store.Station{ID: id, LatLon: sites.Position(i), Elevation: math.NaN(), ModelElevation: math.NaN()}
		if taken[id] || !(math.Abs(station.Lat) <= 90 && math.Abs(station.Lon) <= 180) {
			continue
		}
		if sites.Names != nil {
			station.Name = sites.Names[i]
		}
		if sites.Elevations != nil {
			station.Elevation = sites.Elevations[i]
		}
		taken[id], added = true, append(added, station)
	}
	return added
}
