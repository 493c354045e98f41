package render

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/terrain/terraintest"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

var mean = layer.Layer{Name: layer.Mean}

func everyLayer(threshold float64) []layer.Layer {
	var all []layer.Layer
	for _, name := range layer.Names() {
		all = append(all, layer.Layer{Name: name, P: 0.9, Threshold: threshold})
	}
	return all
}

func sampled(t *testing.T, cache *Cache, forecast *catalog.Forecast, l layer.Layer, grid tiles.Grid) []float32 {
	t.Helper()
	values := make([]float32, len(grid.Lons)*len(grid.Lats))
	if err := cache.Field(t.Context(), forecast, l, units.Own(forecast.Calib.Variable())).Sample(grid, values); err != nil {
		t.Fatal(err)
	}
	return values
}

// checkAgreement compares pixels all over an area with exact predictions. Of each layer,
// 99% must lie within 0.1, or 0.03 for a probability, and all within four times as much.
func checkAgreement(t *testing.T, forecast *catalog.Forecast, area geo.Extent, layers []layer.Layer, zooms ...int) {
	const pixels, side = 300, 2
	cache, random, misses := NewCache(64<<20), rand.New(rand.NewPCG(1, 2)), make([]int, len(layers))
	for n := 0; n < pixels; {
		zoom := zooms[n%len(zooms)]
		grid := pixelGrid(forecast.Extent, zoom, anywhereIn(area, random), side)
		if len(grid.Lons) == 0 || len(grid.Lats) == 0 {
			continue
		}
		n++
		i := random.IntN(len(grid.Lons) * len(grid.Lats))
		at := geostat.LatLon{Lat: grid.Lats[i/len(grid.Lons)], Lon: geo.NormalLon(grid.Lons[i%len(grid.Lons)])}
		exact := must(forecast.Predict(t.Context(), at, math.NaN()))
		for k, l := range layers {
			got, want, tolerance := float64(sampled(t, cache, forecast, l, grid)[i]), l.Value(exact.Prediction), 0.1
			if l.Name == layer.Probability {
				tolerance = 0.03
			}
			if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 4*tolerance {
				t.Fatalf("%s at %v, zoom %d: %v, want %v", l.Name, at, zoom, got, want)
			}
			if math.Abs(got-want) > tolerance {
				misses[k]++
			}
		}
	}
	for k, l := range layers {
		if misses[k] > pixels/100 {
			t.Errorf("%s: %d of %d pixels miss", l.Name, misses[k], pixels)
		}
	}
}

// cascades is the part of pnw with the most stations and the steepest terrain.
var cascades = geo.NewExtent(-123, 46.5, -120.5, 48.5)

func TestEveryLayerAgreesWithExactPredictions(t *testing.T) {
	forecast := published(t, calib.Auto, pnwInput(t), pnwTerrain(t))
	checkAgreement(t, forecast, cascades, everyLayer(0), 1, 3, 5, 6, 7, 8, 10, 14)
}

func TestEveryMethodAgreesWithExactPredictions(t *testing.T) {
	input, terrain := pnwInput(t), pnwTerrain(t)
	for _, method := range []calib.Method{calib.Raw, calib.EMOS, calib.BMA, calib.GMA, calib.Adaptive} {
		t.Run(string(method), func(t *testing.T) {
			layers := []layer.Layer{mean, {Name: layer.Quantile, P: 0.1}, {Name: layer.LocalMean}}
			checkAgreement(t, published(t, method, input, terrain), geo.NewExtent(-122.2, 47.2, -121.2, 47.8), layers, 6, 7, 8)
		})
	}
}

func TestMapsAgreeWithoutTerrain(t *testing.T) {
	checkAgreement(t, published(t, calib.Auto, pnwInput(t), nil), cascades, []layer.Layer{mean}, 2, 5, 8, 12)
}

func TestWindAndPrecipitationAgreeAcross180(t *testing.T) {
	box := geo.NewExtent(179.3, -17.7, -179.3, -16.3)
	terrain := terraintest.Set(t, box.Grow(100), 1.0/60, ridges)
	for _, variable := range []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation} {
		t.Run(string(variable), func(t *testing.T) {
			forecast := published(t, calib.Auto, simulated(variable, box, 20, ridges, nil), terrain)
			checkAgreement(t, forecast, box, everyLayer(5), 3, 8)
		})
	}
}

func TestMapsAgreeOn30MetreTerrain(t *testing.T) {
	box := geo.NewExtent(7, 46, 7.45, 46.45)
	forecast := published(t, calib.Auto, simulated(calib.Temperature, box, 30, ridges, nil), terraintest.Set(t, box, 1.0/3600, ridges))
	checkAgreement(t, forecast, geo.NewExtent(7, 46.05, 7.4, 46.45), []layer.Layer{mean}, 5, 9, 12, 13, 16)
}

func TestClassBordersStaySharp(t *testing.T) {
	box := geo.NewExtent(7, 46, 8, 47)
	town := func(at geostat.LatLon) float64 { return float64((int(at.Lat*20) + int(at.Lon*20)) % 2) }
	var memory terraintest.Memory
	terraintest.Import(t, &memory, terrain.TerrainName, false, terraintest.Source(t, box, 0.05, ridges))
	terraintest.Import(t, &memory, "town", true, terraintest.Source(t, box, 0.01, town))
	input := simulated(calib.Temperature, box, 80, ridges, func(at geostat.LatLon) float64 { return 3 * town(at) })
	forecast := published(t, calib.Auto, input, memory.Set(t))
	if !newLayout(forecast).perPosition {
		t.Fatal("the fit does not use the class")
	}
	checkAgreement(t, forecast, box, []layer.Layer{mean}, 7, 10)
}

// A seam needs a value that depends on the window that it was drawn in, or on what was cached.
func TestValuesDependOnPositionAndZoomAlone(t *testing.T) {
	forecast := published(t, calib.Auto, pnwInput(t), pnwTerrain(t))
	forecast.Extent = geo.NewExtent(-123, 46, -120, 48)
	shared := NewCache(64 << 20)
	for zoom := range 15 {
		grid := pixelGrid(forecast.Extent, zoom, geostat.LatLon{Lat: 47.7, Lon: -122.7}, 48)
		whole := sampled(t, shared, forecast, mean, grid)
		left, top := len(grid.Lons)/2, len(grid.Lats)/3
		part := tiles.Grid{Lons: grid.Lons[left:], Lats: grid.Lats[top:], Step: grid.Step}
		for i, got := range sampled(t, NewCache(1), forecast, mean, part) {
			want := whole[(top+i/len(part.Lons))*len(grid.Lons)+left+i%len(part.Lons)]
			if !(math.Abs(float64(got-want)) < 1e-4) {
				t.Fatalf("zoom %d: a pixel is %v in one window and %v in another", zoom, got, want)
			}
		}
	}
}

func TestFieldIsContinuousWhereLatticeLevelsMeet(t *testing.T) {
	forecast := published(t, calib.Auto, pnwInput(t), nil)
	s := NewCache(64<<20).sampler(forecast, layer.Layer{Name: layer.StdDev}, 0.01)
	l, random, size := &s.detail.lattice, rand.New(rand.NewPCG(5, 6)), forecast.Calib.SmoothLen()
	var a analysis
	for range 300 {
		// Four nodes around the edge of a cell, at two heights that a level may part.
		const hair = 1e-9
		at := anywhereIn(cascades, random)
		lon := l.west + math.Round((at.Lon-l.west)/l.lonStep/2)*2*l.lonStep
		b := block{lons: []float64{lon - hair, lon + hair}, lats: []float64{at.Lat, at.Lat}}
		height := l.place(knot{0, 0, int32(2 * random.IntN(16))}).Elevation
		below, above := calib.Place{Elevation: height - hair}, calib.Place{Elevation: height + hair}
		smooth := make([]float64, 4*size)
		a.interpolate(s, b, []calib.Place{below, below, above, above}, smooth)
		for i, value := range smooth[size:] {
			if first := smooth[i%size]; math.Abs(value-first) > 1e-4*(1+math.Abs(first)) {
				t.Fatalf("at %v, %v and %v m, smooth value %d jumps from %v to %v", at.Lat, lon, height, i%size, first, value)
			}
		}
	}
}

func TestUnitsAndCancellation(t *testing.T) {
	box := geo.NewExtent(7, 46, 8, 47)
	forecast, cache := published(t, calib.Adaptive, simulated(calib.Temperature, box, 20, ridges, nil), nil), NewCache(1<<20)
	grid, fahrenheit := tiles.Grid{Lons: []float64{7.5}, Lats: []float64{46.5}, Step: 0.01}, must(units.Parse(calib.Temperature, "F"))
	for _, c := range []struct {
		name           string
		factor, offset float32
	}{{layer.Mean, 1.8, 32}, {layer.StdDev, 1.8, 0}, {layer.Correction, 1.8, 0}, {layer.Probability, 1, 0}} {
		l, got := layer.Layer{Name: c.name, Threshold: 3}, make([]float32, 1)
		want := sampled(t, cache, forecast, l, grid)[0]*c.factor + c.offset
		if err := cache.Field(t.Context(), forecast, l, fahrenheit).Sample(grid, got); err != nil || math.Abs(float64(got[0]-want)) > 1e-4 {
			t.Errorf("%s in °F is %v, %v; want %v", c.name, got[0], err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := NewCache(1<<20).Field(ctx, forecast, mean, fahrenheit).Sample(grid, make([]float32, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled request gave %v", err)
	}
}
