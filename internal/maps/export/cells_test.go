package export

import (
	"math"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/terrain/terraintest"
	"github.com/fieldcast/fieldcast/tiles"
)

func TestClip(t *testing.T) {
	pacific := geo.NewExtent(170, -20, -170, 20)
	for bbox, want := range map[string]string{
		"-175,0,-160,30":  "-175,0,-170,20",
		"160,-5,175,5":    "170,-5,175,5",
		"179,-5,-179,5":   "179,-5,-179,5",
		"-180,-90,180,90": "170,-20,-170,20",
	} {
		if got, err := clip(pacific, bbox); err != nil || got.String() != want {
			t.Errorf("%s: %s (%v), want %s", bbox, got, err, want)
		}
	}
}

func TestUsualCellsFitTheLimitAndFollowTheTerrain(t *testing.T) {
	extent := geo.NewExtent(5, 45, 8, 47)
	terrain := terraintest.Set(t, geo.NewExtent(4, 44, 9, 48), 0.02, func(geostat.LatLon) float64 { return 1 }).Terrain()
	for limit, step := range map[int]float64{1e6: 0.02, 2000: 0.06} {
		c, err := chooseCells(extent, terrain, Options{}, limit)
		if off := math.Remainder(c.lons[1]-4.01, 0.02); err != nil || len(c.lons)*len(c.lats) > limit || math.Abs(c.lonStep-step)+math.Abs(off) > 1e-9 {
			t.Errorf("limit %d: %d × %d cells of %v°, %v° off the terrain's (%v)", limit, len(c.lons), len(c.lats), c.lonStep, off, err)
		}
	}
	if c, err := chooseCells(extent, nil, Options{}, 1e6); err != nil || c.latStep != 0.005 || c.lats[0] != 47 || c.lons[0] != 5 {
		t.Errorf("without terrain: cells of %v° from %v, %v (%v)", c.latStep, c.lats[0], c.lons[0], err)
	}
}

func TestCellsOutsideALeadsExtentAreMissing(t *testing.T) {
	c := lattice{latStep: 0.01, lonStep: 0.01}.within(geo.NewExtent(175, 0, -175, 6))
	values, err := c.sample(tiles.Field{West: -179.005, South: 0.495, East: -175.995, North: 5.905, Sample: func(grid tiles.Grid, out []float32) error {
		for i := range out {
			out[i] = float32(grid.Lons[i%len(grid.Lons)] + 10*grid.Lats[i/len(grid.Lons)])
		}
		return nil
	}})
	for i, got := range values {
		lat, lon := c.lats[i/len(c.lons)], geo.NormalLon(c.lons[i%len(c.lons)])
		inside := lat > 0.495 && lat < 5.905 && lon > -179.005 && lon < -175.995
		if err != nil || inside != (math.Abs(float64(got)-lon-10*lat) < 1e-3) || inside == math.IsNaN(float64(got)) {
			t.Fatalf("%v at %v, %v (%v)", got, lat, lon, err)
		}
	}
}
