package render

import (
	"context"
	"hash/maphash"
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// block is the nodes at every combination of a few longitudes and latitudes, row by row.
type block struct {
	lons, lats []float64
	// hash stands for both.
	hash uint64
}

var blockSeed = maphash.MakeSeed()

func newBlock(lons, lats []float64) block {
	var identity struct {
		lons, lats    [blockSide]uint64
		width, height int
	}
	identity.width, identity.height = len(lons), len(lats)
	for i, lon := range lons {
		identity.lons[i] = math.Float64bits(lon)
	}
	for i, lat := range lats {
		identity.lats[i] = math.Float64bits(lat)
	}
	return block{lons: lons, lats: lats, hash: maphash.Comparable(blockSeed, identity)}
}

func (b block) position(node int) geostat.LatLon {
	return geostat.LatLon{Lat: b.lats[node/len(b.lons)], Lon: geo.NormalLon(b.lons[node%len(b.lons)])}
}

// paste copies the block's values into a wider table.
func (b block) paste(values, table []float32, width int) {
	for row := range b.lats {
		copy(table[row*width:], values[row*len(b.lons):][:len(b.lons)])
	}
}

// workspace is the memory that evaluating a block needs.
type workspace struct {
	places     []calib.Place
	covariates []float64
	local      calib.Local
	smooth     []float64
	analysis   analysis
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// evaluate computes the layer at a block's nodes.
func (s *sampler) evaluate(ctx context.Context, b block) ([]float32, error) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	if err := s.findPlaces(ctx, b, w); err != nil {
		return nil, err
	}
	fit := s.forecast.Calib
	size := fit.SmoothLen()
	w.smooth = resized(w.smooth, size*len(w.places))
	if s.detail.kriged {
		fit.Smooth(w.places, w.smooth)
	} else {
		w.analysis.interpolate(s, b, w.places, w.smooth)
	}
	values := make([]float32, len(w.places))
	for i, place := range w.places {
		prediction := fit.Combine(w.smooth[i*size:][:size], place, s.forecast.Local(place.LatLon, &w.local))
		values[i] = forNode(s.layer, s.layer.Value(prediction))
	}
	return values, nil
}

// findPlaces gives each node the elevation and covariates that catalog.Forecast.Place would.
func (s *sampler) findPlaces(ctx context.Context, b block, w *workspace) error {
	patch, err := s.patch(ctx, b)
	if err != nil {
		return err
	}
	count := len(patch.Covariates)
	w.places, w.covariates = resized(w.places, len(patch.Elevation)), resized(w.covariates, count*len(patch.Elevation))
	around := sync.OnceValue(func() []float32 { return s.elevationsAround(b) })
	for i, elevation := range patch.Elevation {
		at := b.position(i)
		place := calib.Place{LatLon: at, Elevation: float64(elevation), Covariates: w.covariates[i*count:][:count]}
		for k, values := range patch.Covariates {
			place.Covariates[k] = float64(values[i])
		}
		local := func() *calib.Local { return s.forecast.Local(at, &w.local) }
		place.Elevation, _ = terrain.Elevation(place.Elevation, local, func() float64 { return float64(around()[i]) })
		w.places[i] = place
	}
	return nil
}

// elevationsAround returns the stations' elevation around each node. It is cached for the
// other leads and layers, since it costs more than all the rest.
func (s *sampler) elevationsAround(b block) []float32 {
	key := patchKey{stations: s.layout.stations, positions: b.hash}
	patch, cached := s.cache.patches.GetIfPresent(key)
	if !cached {
		patch = &terrain.Patch{Elevation: make([]float32, len(b.lons)*len(b.lats))}
		for i := range patch.Elevation {
			patch.Elevation[i] = float32(s.forecast.Calib.ElevationAround(b.position(i)))
		}
		s.cache.patches.Set(key, patch)
	}
	return patch.Elevation
}

// patch reads the terrain under a block. It is cached for the other leads and layers,
// because a few nodes far apart can stand on a great deal of terrain.
func (s *sampler) patch(ctx context.Context, b block) (*terrain.Patch, error) {
	key := patchKey{rasters: s.forecast.Rasters, covariates: s.layout.covariates, overview: s.detail.overview, positions: b.hash}
	if patch, cached := s.cache.patches.GetIfPresent(key); cached {
		return patch, nil
	}
	patch, err := key.rasters.Read(ctx, terrain.Window{Lats: b.lats, Lons: b.lons, CellDegrees: s.detail.overview}, key.covariates)
	if err == nil {
		s.cache.patches.Set(key, patch)
	}
	return patch, err
}
