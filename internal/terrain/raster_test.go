package terrain_test

import (
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/terrain/terraintest"
)

func slope(at geostat.LatLon) float64 { return 1000 + 100*(at.Lat-46) + 50*geo.NormalLon(at.Lon-8) }

func level(value float64) terraintest.Field { return func(geostat.LatLon) float64 { return value } }

func hills(at geostat.LatLon) float64 {
	if math.Hypot(at.Lat-46.5, at.Lon-8.5) < 0.1 {
		return math.NaN()
	}
	return 300 + 500*math.Sin(40*at.Lat)*math.Cos(30*at.Lon)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance || math.IsNaN(got) && math.IsNaN(want)
}

func expect(t *testing.T, layer *terrain.Layer, lat, lon, want, tolerance float64) {
	t.Helper()
	got, err := layer.At(t.Context(), geostat.LatLon{Lat: lat, Lon: lon})
	if err != nil || !near(got, want, tolerance) {
		t.Fatalf("at %v, %v: %v (%v), want %v", lat, lon, got, err, want)
	}
}

func randomWindow(extent geo.Extent, side int) terrain.Window {
	random := rand.New(rand.NewPCG(3, 4))
	var window terrain.Window
	for i := range side {
		window.Lats = append(window.Lats, extent.North-(float64(i)+random.Float64())/float64(side)*(extent.North-extent.South))
		window.Lons = append(window.Lons, extent.West+(float64(i)+random.Float64())/float64(side)*(extent.East-extent.West))
	}
	return window
}

func TestTilesImportedApartMeetWithoutASeam(t *testing.T) {
	for _, meridian := range []float64{0, 8, 180} {
		field := func(at geostat.LatLon) float64 { return 1000 + 100*at.Lat + 50*geo.NormalLon(at.Lon-meridian) }
		var memory terraintest.Memory
		for _, tile := range []geo.Extent{geo.NewExtent(meridian, 1, meridian+1, 2), geo.NewExtent(meridian-1, 1, meridian, 2), geo.NewExtent(meridian-1, 2, meridian+1, 3)} {
			terraintest.Import(t, &memory, terrain.TerrainName, false, terraintest.Source(t, tile, 1.0/300, field))
		}
		terrain := memory.Set(t).Terrain()
		for lon := meridian - 0.01; lon < meridian+0.01; lon += 0.0007 {
			for lat := 1.99; lat < 2.01; lat += 0.0007 {
				expect(t, terrain, lat, geo.NormalLon(lon), field(geostat.LatLon{Lat: lat, Lon: lon}), 0.001)
			}
		}
		expect(t, terrain, 2, meridian+1.001, math.NaN(), 0)
		if got, want := terrain.Bounds().String(), geo.NewExtent(meridian-1, 1, meridian+1, 3).String(); got != want {
			t.Errorf("bounds %s, want %s", got, want)
		}
	}
}

func TestGlobalRasterClosesAndCropsAcrossItsEnds(t *testing.T) {
	source := terraintest.Source(t, geo.Extent{West: 0, South: -90, East: 360, North: 90}, 0.5, slope)
	var memory terraintest.Memory
	im, _ := terrain.Begin(t.Context(), &memory, terrain.TerrainName, false)
	im.Extent = &geo.Extent{West: -5, South: 45, East: 5, North: 50}
	added, err := im.Add(t.Context(), source)
	if _, finishErr := im.Finish(t.Context()); err != nil || finishErr != nil || added.Cells != 22*12 {
		t.Fatal(added, err, finishErr)
	}
	terrain := memory.Set(t).Terrain()
	for lon := -5.0; lon <= 5; lon += 0.1 {
		expect(t, terrain, 45, lon, slope(geostat.LatLon{Lat: 45, Lon: lon}), 0.001)
	}
	expect(t, terrain, 45, 10, math.NaN(), 0)
}

func TestSourcesAreResampledInPlace(t *testing.T) {
	type placed struct {
		def    proj.Definition
		affine proj.Affine
	}
	polar, _ := proj.FromEPSG(3413)
	for name, c := range map[string]placed{
		"UTM":      {proj.UTM(32, false), proj.Affine{X0: 400e3, XColumn: 30, Y0: 5100e3, YRow: -30}},
		"turned":   {proj.UTM(32, false), proj.Affine{X0: 400e3, XColumn: 80, XRow: 60, Y0: 5100e3, YColumn: 60, YRow: -80}},
		"south up": {proj.Definition{Kind: proj.LatLon}, proj.Affine{X0: 7, XColumn: 0.01, Y0: 45, YRow: 0.01}},
		"pole":     {polar, proj.Affine{X0: -1500e3, XColumn: 10e3, Y0: 1500e3, YRow: -10e3}},
	} {
		t.Run(name, func(t *testing.T) {
			frame, err := proj.NewFrame(c.def, c.affine, 300, 300)
			if err != nil {
				t.Fatal(err)
			}
			field := func(at geostat.LatLon) float64 { x, y := frame.Locate(at); return x + 2*y }
			var memory terraintest.Memory
			terraintest.Import(t, &memory, terrain.TerrainName, false, terraintest.SourceOn(frame, field))
			terrain := memory.Set(t).Terrain()
			for i := range 900 {
				at := frame.Position(2+float64(i%30)*10.17, 2+float64(i/30)*10.17)
				expect(t, terrain, at.Lat, at.Lon, field(at), 0.02)
			}
			outside := frame.Position(-3, 20)
			expect(t, terrain, outside.Lat, outside.Lon, math.NaN(), 0)
		})
	}
}

func TestLaterImportsLieOnTop(t *testing.T) {
	coarse := terraintest.Source(t, geo.NewExtent(0, 40, 10, 50), 0.5, level(1))
	fine := terraintest.Source(t, geo.NewExtent(4, 44, 5, 45), 0.1, level(2))
	var memory terraintest.Memory
	for i, step := range []struct {
		sources []terrain.Source
		outcome terrain.Outcome
		inside  float64
	}{
		{[]terrain.Source{fine, coarse}, terrain.Outcome{Changed: true}, 2},
		{[]terrain.Source{coarse, fine}, terrain.Outcome{}, 2},
		{[]terrain.Source{coarse}, terrain.Outcome{Changed: true, HidesFiner: true}, 1},
		{[]terrain.Source{fine}, terrain.Outcome{Changed: true}, 2},
		{[]terrain.Source{fine}, terrain.Outcome{}, 2},
	} {
		if got := terraintest.Import(t, &memory, terrain.TerrainName, false, step.sources...); got != step.outcome {
			t.Errorf("import %d: %+v, want %+v", i, got, step.outcome)
		}
		expect(t, memory.Set(t).Terrain(), 44.5, 4.5, step.inside, 0)
		expect(t, memory.Set(t).Terrain(), 42, 2, 1, 0)
	}
}

func TestTilesThatDisagreeCanBeImportedAgain(t *testing.T) {
	tiles := []terrain.Source{
		terraintest.Source(t, geo.NewExtent(0, 0, 1.1, 1), 0.1, level(1)),
		terraintest.Source(t, geo.NewExtent(1, 0, 2, 1), 0.1, level(2)),
	}
	var memory terraintest.Memory
	terraintest.Import(t, &memory, terrain.TerrainName, false, tiles...)
	if terraintest.Import(t, &memory, terrain.TerrainName, false, tiles...).Changed {
		t.Error("the same import made a new version")
	}
}

func TestConcurrentReadsAgreeWithPlace(t *testing.T) {
	var memory terraintest.Memory
	extent := geo.NewExtent(7, 45.5, 9, 47)
	terraintest.Import(t, &memory, terrain.TerrainName, false,
		terraintest.Source(t, extent, 0.004, hills), terraintest.Source(t, geo.NewExtent(6, 45, 8, 48), 0.1, slope))
	terraintest.Import(t, &memory, "cover", true, terraintest.Source(t, extent, 0.004, func(at geostat.LatLon) float64 {
		return 10 * math.Floor(hills(at)/200)
	}))
	set, window := memory.Set(t), randomWindow(extent.Grow(40), 120)
	if got := set.Covariates(); len(got) != 2 || !got[0].Class || got[1].Name != terrain.RelativeHeightName {
		t.Fatalf("covariates %v", got)
	}
	patch, err := set.Read(t.Context(), window, true)
	if err != nil {
		t.Fatal(err)
	}
	var readers sync.WaitGroup
	fresh := memory.Set(t)
	for j, lat := range window.Lats {
		readers.Go(func() {
			for i, lon := range window.Lons {
				place, err := fresh.Place(t.Context(), geostat.LatLon{Lat: lat, Lon: lon}, math.NaN())
				k := j*len(window.Lons) + i
				if err != nil || place.Elevation < 0 || math.Mod(place.Covariates[0], 10) > 0 ||
					!near(place.Elevation, float64(patch.Elevation[k]), 0.001) ||
					!near(place.Covariates[0], float64(patch.Covariates[0][k]), 0) ||
					!near(place.Covariates[1], float64(patch.Covariates[1][k]), 0.001) ||
					math.IsNaN(place.Elevation) != math.IsNaN(place.Covariates[1]) {
					t.Errorf("%+v (%v), but the patch has %v, %v, %v", place, err, patch.Elevation[k], patch.Covariates[0][k], patch.Covariates[1][k])
					return
				}
			}
		})
	}
	readers.Wait()
}

func TestSeaFloor(t *testing.T) {
	set, at := terraintest.Set(t, geo.NewExtent(0, 0, 1, 1), 0.1, level(-40)), geostat.LatLon{Lat: 0.5, Lon: 0.5}
	sea, _ := set.Place(t.Context(), at, math.NaN())
	land, _ := set.KeepDepressions().Place(t.Context(), at, math.NaN())
	given, _ := set.Place(t.Context(), at, -5)
	if sea.Elevation != 0 || land.Elevation != -40 || given.Elevation != -5 {
		t.Errorf("elevations %v, %v and %v, want 0, -40 and -5", sea.Elevation, land.Elevation, given.Elevation)
	}
}

func TestRelativeHeight(t *testing.T) {
	// A Gaussian hill of width w, smoothed by one of width s, keeps w²/(w²+s²) of its height.
	summit := geostat.LatLon{Lat: 58, Lon: 12} // where four pieces of the surroundings meet
	set := terraintest.Set(t, geo.NewExtent(10, 57, 14, 59), 0.01, func(at geostat.LatLon) float64 {
		return slope(at) + 800*math.Exp(-math.Pow(geostat.ChordKm(at, summit)/10, 2)/2)
	})
	for _, c := range []struct {
		at              geostat.LatLon
		elevation, want float64
	}{
		{summit, math.NaN(), 400},
		{summit, slope(summit), -400},
		{geostat.LatLon{Lat: 58.5, Lon: 13}, math.NaN(), 0},
	} {
		if place, err := set.Place(t.Context(), c.at, c.elevation); err != nil || !near(place.Covariates[0], c.want, 10) {
			t.Errorf("%+v (%v), want a relative height of %v", place, err, c.want)
		}
	}
}

func TestOverviewsAverageLargeRasters(t *testing.T) {
	const cell = 1.0 / 1024
	extent := geo.NewExtent(7, 45, 9, 47)
	set := terraintest.Set(t, extent, cell, func(at geostat.LatLon) float64 {
		return slope(at) + 100*math.Sin(at.Lon/cell*math.Pi) // ±100 m from one column to the next
	})
	window := randomWindow(geo.NewExtent(7.1, 45.1, 8.9, 46.9), 40)
	for cellDegrees, smooth := range map[float64]bool{0: false, 1.9 * cell: false, 2 * cell: true, 1: true} {
		window.CellDegrees = cellDegrees
		patch, err := set.Read(t.Context(), window, false)
		if err != nil {
			t.Fatal(err)
		}
		var worst float64
		for k, got := range patch.Elevation {
			worst = max(worst, math.Abs(float64(got)-slope(geostat.LatLon{Lat: window.Lats[k/40], Lon: window.Lons[k%40]})))
		}
		if (worst < 0.01) != smooth {
			t.Errorf("with cells of %v° the terrain is up to %v m off its mean", cellDegrees, worst)
		}
	}
}

func BenchmarkPlace(b *testing.B) {
	extent := geo.NewExtent(5, 44, 11, 48)
	set, window := terraintest.Set(b, extent, 0.01, hills), randomWindow(extent, 256)
	for i := 0; b.Loop(); i++ {
		if _, err := set.Place(b.Context(), geostat.LatLon{Lat: window.Lats[i%256], Lon: window.Lons[i*7%256]}, math.NaN()); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkReadTile(b *testing.B) {
	extent := geo.NewExtent(5, 44, 11, 48)
	set, window := terraintest.Set(b, extent, 0.01, hills), randomWindow(extent, 256)
	for b.Loop() {
		if _, err := set.Read(b.Context(), window, false); err != nil {
			b.Fatal(err)
		}
	}
}
