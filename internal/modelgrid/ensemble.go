package modelgrid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Ensemble is a published forecast's grid. It never changes, and is safe for concurrent use.
// The zero Ensemble, and a nil one, cover no place.
type Ensemble struct {
	geometry grid.Geometry
	// codes holds the layers of each point side by side, as they are read together.
	codes  []uint16
	layers []layer
	// complete tells for each point whether all its layers have a value.
	complete []bool
	// These are indices of layers, or noLayer.
	members, windowMeans []int
	orography            int
}

// layer is one field in memory. A value is offset + step*code.
type layer struct{ offset, step float64 }

const (
	missingCode = math.MaxUint16
	noLayer     = -1
)

// Load reads what Attach gave a forecast.
func Load(ctx context.Context, st *store.Store, forecastID int64) (*Ensemble, error) {
	e := new(Ensemble)
	if err := st.Snapshot(ctx, func(st *store.Store) error { return e.load(ctx, st, forecastID) }); err != nil {
		return nil, fmt.Errorf("reading the grid of forecast %d: %w", forecastID, err)
	}
	return e, nil
}

func (e *Ensemble) load(ctx context.Context, st *store.Store, forecastID int64) error {
	recipe, err := st.GridRecipe(ctx, forecastID)
	if err != nil {
		return err
	}
	attached, err := st.ForecastFields(ctx, recipe.FitID)
	if err != nil {
		return err
	}
	sources := slices.Concat(attached[store.MemberRole], attached[store.TermRole])
	if len(sources) == 0 || newest(sources).ID == 0 {
		return nil
	}
	target := newest(sources).Geometry
	if anchor := attached[store.GeometryRole]; anchor != nil {
		target = anchor[0].Geometry
	}
	var plan layerPlan
	e.members = append(plan.stored(attached[store.MemberRole]), plan.derived(attached[store.TermRole], recipe.Weights)...)
	e.windowMeans = append(plan.stored(attached[store.WindowMeanRole]), plan.derived(attached[store.WindowTermRole], recipe.Weights)...)
	e.orography = plan.stored(attached[store.OrographyRole])[0]
	f := &fields{st: st}
	if e.geometry, err = f.geometry(ctx, target); err != nil {
		return err
	}
	e.layers, e.codes = make([]layer, len(plan)), make([]uint16, len(plan)*e.geometry.Len())
	e.complete = slices.Repeat([]bool{true}, e.geometry.Len())
	return plan.each(ctx, f, weather.Of(recipe.Variable).Over, target, e.setLayer)
}

func newest(list []store.GridField) store.GridField {
	return slices.MaxFunc(list, func(a, b store.GridField) int { return cmp.Compare(a.ID, b.ID) })
}

// setLayer keeps the stored step unless the values span more than 16 bits of it.
func (e *Ensemble) setLayer(k int, values []float64) {
	least, most := grid.Range(values)
	e.layers[k] = layer{least, valueStep * max(1, math.Ceil((most-least)/valueStep/(missingCode-1)))}
	perStep, stride := 1/e.layers[k].step, len(e.layers)
	for i, value := range values {
		if math.IsNaN(value) {
			e.codes[i*stride+k], e.complete[i] = missingCode, false
		} else {
			e.codes[i*stride+k] = uint16((value-least)*perStep + 0.5)
		}
	}
}

// Points returns the number of the grid's points.
func (e *Ensemble) Points() int {
	if e == nil {
		return 0
	}
	return len(e.complete)
}

// SizeBytes returns the memory that the ensemble holds of its own.
func (e *Ensemble) SizeBytes() int {
	if e == nil {
		return 0
	}
	return 2*len(e.codes) + len(e.complete)
}

// At fills local, reusing its slices, and reports whether any member has a value at the position.
// WindowMeans is empty where the grid's history falls short.
func (e *Ensemble) At(at geostat.LatLon, local *calib.Local) bool {
	var stencil grid.Stencil
	if e == nil || e.geometry == nil || !e.geometry.Locate(at, &stencil) {
		return false
	}
	var small [64]float64
	values := slices.Grow(small[:0], len(e.layers))[:len(e.layers)]
	e.interpolate(&stencil, values)
	var covered, hasMeans bool
	local.Members, covered = gather(local.Members, e.members, values)
	if local.WindowMeans, hasMeans = gather(local.WindowMeans, e.windowMeans, values); !hasMeans {
		local.WindowMeans = local.WindowMeans[:0]
	}
	if local.ModelElevation = math.NaN(); e.orography != noLayer {
		local.ModelElevation = values[e.orography]
	}
	return covered
}

// interpolate fills values, which start at zero, with each layer's.
func (e *Ensemble) interpolate(stencil *grid.Stencil, values []float64) {
	complete := true
	for n, point := range stencil.Index[:stencil.Len] {
		complete = complete && e.complete[point]
		weight := stencil.Weights[n]
		for k, code := range e.codes[int(point)*len(values):][:len(values)] {
			values[k] += weight * float64(code)
		}
	}
	for k, l := range e.layers {
		if !complete {
			values[k] = e.interpolatePresent(stencil, k)
		}
		values[k] = l.offset + l.step*values[k]
	}
}

func (e *Ensemble) interpolatePresent(stencil *grid.Stencil, k int) float64 {
	var sum, weights float64
	for n, point := range stencil.Index[:stencil.Len] {
		if code := e.codes[int(point)*len(e.layers)+k]; code != missingCode {
			sum += stencil.Weights[n] * float64(code)
			weights += stencil.Weights[n]
		}
	}
	return sum / weights
}

func gather(buffer []float64, layers []int, values []float64) (gathered []float64, anyPresent bool) {
	gathered = resized(buffer, len(layers))
	for i, k := range layers {
		if gathered[i] = math.NaN(); k != noLayer {
			gathered[i] = values[k]
			anyPresent = anyPresent || !math.IsNaN(values[k])
		}
	}
	return gathered, anyPresent
}
