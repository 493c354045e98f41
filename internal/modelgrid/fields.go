// Package modelgrid keeps ensembles on their grids: it stores what an import reads, samples
// the stations from it, and gives a published forecast its members and f̄ at any place.
package modelgrid

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"math"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// geometries lets every lead and run share one copy of a grid and its search tree. The keys
// are digests, and so hold for any database.
var geometries = otter.Must(&otter.Options[string, grid.Geometry]{
	MaximumWeight: 256 << 20,
	Weigher: func(_ string, g grid.Geometry) uint32 {
		switch g.(type) {
		case *grid.Rectilinear, *grid.Reduced:
			return 256 << 10
		default:
			return uint32(min(64*g.Len(), 128<<20))
		}
	},
})

// fields reads and writes stored fields for one goroutine.
type fields struct {
	st *store.Store
	codec
	decoded, moved []float64
	// stencils holds, for a pair of geometries, where each point of the second lies in the first.
	stencils map[[2]string][]grid.Stencil
}

func (f *fields) putGeometry(ctx context.Context, g grid.Geometry) (key string, err error) {
	data := grid.Marshal(g)
	digest := sha256.Sum256(data)
	key = hex.EncodeToString(digest[:12])
	return key, f.st.PutGridGeometry(ctx, key, compressor.EncodeAll(data, nil))
}

func (f *fields) geometry(ctx context.Context, key string) (grid.Geometry, error) {
	if g, cached := geometries.GetIfPresent(key); cached {
		return g, nil
	}
	data, err := f.st.GridGeometry(ctx, key)
	if err != nil {
		return nil, err
	}
	if data, err = decompressor.DecodeAll(data, nil); err != nil {
		return nil, errDamagedField
	}
	g, err := grid.Unmarshal(data)
	if err != nil {
		return nil, err
	}
	g, _ = geometries.SetIfAbsent(key, g)
	return g, nil
}

func (f *fields) put(ctx context.Context, geometry string, values []float64, step float64) (store.GridField, error) {
	data, digest := f.encode(values, step)
	return f.st.PutGridField(ctx, geometry, digest, data)
}

// each visits the fields' values on the target geometry, interpolating those that were stored
// on another, as they are after the model's extent or grid has changed. The slice is reused.
func (f *fields) each(ctx context.Context, list []store.GridField, target string, visit func(i int, values []float64)) error {
	for _, field := range list {
		if err := f.prepareMove(ctx, field.Geometry, target); err != nil {
			return err
		}
	}
	return f.st.EachGridField(ctx, list, func(i int, data []byte) (err error) {
		if f.decoded, err = f.decode(data, f.decoded); err != nil {
			return err
		}
		if list[i].Geometry == target {
			visit(i, f.decoded)
			return nil
		}
		stencils := f.stencils[[2]string{list[i].Geometry, target}]
		f.moved = resized(f.moved, len(stencils))
		for point := range stencils {
			f.moved[point] = grid.Interpolate(&stencils[point], f.decoded)
		}
		visit(i, f.moved)
		return nil
	})
}

func (f *fields) prepareMove(ctx context.Context, fromKey, toKey string) error {
	pair := [2]string{fromKey, toKey}
	if fromKey == toKey || f.stencils[pair] != nil {
		return nil
	}
	from, err := f.geometry(ctx, fromKey)
	if err != nil {
		return err
	}
	to, err := f.geometry(ctx, toKey)
	if err != nil {
		return err
	}
	stencils := make([]grid.Stencil, to.Len())
	for i := range stencils {
		from.Locate(to.Position(i), &stencils[i])
	}
	if f.stencils == nil {
		f.stencils = map[[2]string][]grid.Stencil{}
	}
	f.stencils[pair] = stencils
	return nil
}

// average is the mean of fields, point by point, over those that have a value there.
type average struct {
	sum   []float64
	count []int32
}

func (a *average) add(values []float64) {
	if a.sum == nil {
		a.sum, a.count = make([]float64, len(values)), make([]int32, len(values))
	}
	for i, value := range values {
		if !math.IsNaN(value) {
			a.sum[i] += value
			a.count[i]++
		}
	}
}

// finish returns the means, with NaN where fewer than least fields had a value.
func (a *average) finish(least int) []float64 {
	for i, count := range a.count {
		if a.sum[i] /= float64(count); int(count) < least {
			a.sum[i] = math.NaN()
		}
	}
	return a.sum
}

// ModelElevations returns the height of a model's ground at the positions, NaN where it is unknown.
func ModelElevations(ctx context.Context, st *store.Store, model string, positions []geostat.LatLon) ([]float64, error) {
	elevations := make([]float64, len(positions))
	for i := range elevations {
		elevations[i] = math.NaN()
	}
	orography, err := st.Orography(ctx, model)
	if err != nil || orography.ID == 0 {
		return elevations, err
	}
	f := fields{st: st}
	g, err := f.geometry(ctx, orography.Geometry)
	if err != nil {
		return nil, err
	}
	return elevations, f.each(ctx, []store.GridField{orography}, orography.Geometry, func(_ int, heights []float64) {
		var stencil grid.Stencil
		for i, at := range positions {
			if g.Locate(at, &stencil) {
				elevations[i] = grid.Interpolate(&stencil, heights)
			}
		}
	})
}
