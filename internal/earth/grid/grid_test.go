package grid

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func positionsOf(g Geometry) []geostat.LatLon {
	positions := make([]geostat.LatLon, g.Len())
	for i := range positions {
		positions[i] = g.Position(i)
	}
	return positions
}

// wave is smooth over the whole globe, and changes by at most 1 in about 100 km.
func wave(at geostat.LatLon) float64 {
	v := unitVector(at)
	return 30*v.X + 40*v.Y + 30*v.Z
}

func sampled(g Geometry) []float64 {
	values := make([]float64, g.Len())
	for i := range values {
		values[i] = wave(g.Position(i))
	}
	return values
}

type example struct {
	geometry  Geometry
	inside    geo.Extent
	outside   *geostat.LatLon
	tolerance float64
}

func examples() map[string]example {
	var (
		europe, dateLine = geo.NewExtent(-3, 48, 6, 53), geo.NewExtent(172, -45, -175, -35)
		africa           = &geostat.LatLon{Lat: 0, Lon: 20}
		cone             = proj.Definition{Kind: proj.LambertConformal, Lat0: 50, Lon0: 10, Parallel1: 50, Parallel2: 50}
		lambert          = testenv.Must(NewProjected(cone, Steps(-1500e3, 25e3, 100), Steps(900e3, -25e3, 70)))
		rotated          = proj.Definition{Kind: proj.RotatedPole, Lat0: 40, Lon0: -170}
		rows             []Row
	)
	for _, lat := range GaussianLatitudes(48) {
		count := int(20 + 180*math.Cos(lat*math.Pi/180))
		rows = append(rows, Row{lat, 0, 360 / float64(count), count})
	}
	return map[string]example{
		"across 0":       {testenv.Must(NewLatLon(Steps(0, 1, 360), Steps(90, -1, 181))), europe, nil, 0.01},
		"across 180":     {testenv.Must(NewLatLon(Steps(-180, 1, 360), Steps(-90, 1, 181))), dateLine, nil, 0.01},
		"repeated seam":  {testenv.Must(NewLatLon(Steps(0, 1, 361), Steps(-90, 1, 181))), europe, nil, 0.01},
		"westward":       {testenv.Must(NewLatLon(Steps(20, -0.5, 60), Steps(40, 0.5, 40))), europe, africa, 0.01},
		"wrapped coding": {testenv.Must(NewLatLon([]float64{354, 356, 359, 0, 1, 4, 8}, Steps(40, 1, 20))), europe, africa, 0.03},
		"polar cap":      {testenv.Must(NewLatLon(Steps(0, 2, 180), GaussianLatitudes(48))), geo.NewExtent(-20, 85, 40, 90), nil, 1.5},
		"lambert":        {lambert, europe, africa, 0.01},
		"rotated":        {testenv.Must(NewProjected(rotated, Steps(345, 0.25, 100), Steps(-8, 0.25, 70))), europe, africa, 0.01},
		"curvilinear":    {testenv.Must(NewCurvilinear(100, positionsOf(lambert))), europe, africa, 0.01},
		"mesh":           {NewMesh(positionsOf(lambert)), europe, africa, 0.05},
		"reduced":        {testenv.Must(NewReduced(rows)), europe, nil, 0.03},
		"reduced at 180": {testenv.Must(NewReduced(rows)), dateLine, nil, 0.03},
	}
}

func valueAt(t *testing.T, g Geometry, values []float64, at geostat.LatLon) float64 {
	t.Helper()
	var stencil Stencil
	if !g.Locate(at, &stencil) {
		t.Fatalf("%v is not in %s", at, g)
	}
	return Interpolate(&stencil, values)
}

func TestACroppedAndStoredGridInterpolatesLikeTheWhole(t *testing.T) {
	for name, e := range examples() {
		t.Run(name, func(t *testing.T) {
			values := sampled(e.geometry)
			part, indices := e.geometry.Crop(e.inside)
			if part == nil || part.Len() != len(indices) || part.Len() >= e.geometry.Len()/2 {
				t.Fatalf("%s was cropped to %v", e.geometry, part)
			}
			stored := testenv.Must(Unmarshal(Marshal(part)))
			if !bytes.Equal(Marshal(stored), Marshal(part)) {
				t.Error("the stored form changed on reading")
			}
			random, kept := rand.New(rand.NewPCG(1, 2)), pick(values, indices)
			for range 2000 {
				at := geostat.LatLon{
					Lat: e.inside.South + random.Float64()*(e.inside.North-e.inside.South),
					Lon: geo.NormalLon(e.inside.West + random.Float64()*(e.inside.East-e.inside.West)),
				}
				whole, cropped := valueAt(t, e.geometry, values, at), valueAt(t, stored, kept, at)
				if !(math.Abs(whole-wave(at)) <= e.tolerance && math.Abs(whole-cropped) < 1e-6) {
					t.Fatalf("at %v: whole %g, cropped %g, truth %g", at, whole, cropped, wave(at))
				}
			}
		})
	}
}

func TestInterpolatedNoiseHasNoJumps(t *testing.T) {
	for name, e := range examples() {
		random, noise := rand.New(rand.NewPCG(3, 4)), make([]float64, e.geometry.Len())
		for i := range noise {
			noise[i] = random.Float64()
		}
		if name == "repeated seam" {
			continue // noise gives its one meridian two values
		}
		const steps = 20000
		var previous float64
		for i, share := range Steps(0, 1.0/steps, steps) {
			at := geostat.LatLon{Lat: e.inside.South + share*3, Lon: e.inside.West + share*8}
			value := valueAt(t, e.geometry, noise, at)
			if i > 0 && !(math.Abs(value-previous) < 0.01) {
				t.Fatalf("%s jumps by %g at %v", name, value-previous, at)
			}
			previous = value
		}
	}
}

func TestAPointIsItsOwnNearestAndTheOutsideHasNone(t *testing.T) {
	for name, e := range examples() {
		for i := 400; i < e.geometry.Len()-400; i += 97 {
			at := e.geometry.Position(i)
			if nearest, ok := Nearest(e.geometry, at); !ok || geostat.ChordKm(e.geometry.Position(nearest), at) > 1e-6 {
				t.Fatalf("%s: the nearest to point %d is %d, %t", name, i, nearest, ok)
			}
		}
		if _, ok := Nearest(e.geometry, geostat.LatLon{Lat: 50, Lon: math.NaN()}); ok {
			t.Errorf("%s holds NaN", name)
		}
		if e.outside == nil {
			continue
		}
		if _, ok := Nearest(e.geometry, *e.outside); ok {
			t.Errorf("%s holds %v", name, e.outside)
		}
		if part, _ := e.geometry.Crop(geo.Around([]geostat.LatLon{*e.outside}).Grow(50)); part != nil {
			t.Errorf("%s has a part around %v", name, e.outside)
		}
	}
}

func TestMissingPointsAreLeftOut(t *testing.T) {
	g, nan := testenv.Must(NewLatLon([]float64{0, 1}, []float64{0, 1})), math.NaN()
	if got := valueAt(t, g, []float64{2, nan, 4, nan}, geostat.LatLon{Lat: 0.5, Lon: 0.3}); math.Abs(got-3) > 1e-12 {
		t.Errorf("beside missing points: %g, want 3", got)
	}
	if got := valueAt(t, g, []float64{2, nan, 4, nan}, geostat.LatLon{Lat: 0.5, Lon: 1}); !math.IsNaN(got) {
		t.Errorf("between missing points: %g, want NaN", got)
	}
}

func TestSitesAreNotInterpolated(t *testing.T) {
	sites := NewSites([]geostat.LatLon{{Lat: 50, Lon: 0}, {Lat: 51, Lon: 359}}, []string{"a", "b"}, nil, []float64{5, 7})
	if i, ok := Nearest(sites, geostat.LatLon{Lat: 51.001, Lon: -1}); !ok || i != 1 {
		t.Errorf("at the second site: %d, %t", i, ok)
	}
	if _, ok := Nearest(sites, geostat.LatLon{Lat: 50.5, Lon: -0.5}); ok {
		t.Error("found a site between the two")
	}
	part, _ := sites.Crop(geo.NewExtent(-2, 50.5, 2, 52))
	if stored := testenv.Must(Unmarshal(Marshal(part))).(*Sites); stored.Len() != 1 || stored.IDs[0] != "b" || stored.Elevations[0] != 7 {
		t.Errorf("cropped to %+v", stored)
	}
}

func TestBounds(t *testing.T) {
	for want, g := range map[string]Geometry{
		"170,-40,-170,-30": testenv.Must(NewLatLon(Steps(170, 1, 21), Steps(-30, -1, 11))),
		"-180,-90,180,90":  testenv.Must(NewLatLon(Steps(0, 3, 120), Steps(-90, 3, 61))),
	} {
		if got, ok := Bounds(g); !ok || got.String() != want {
			t.Errorf("Bounds(%s) = %s, want %s", g, got, want)
		}
	}
}
