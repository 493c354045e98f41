package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/fieldcast/fieldcast/geostat"
)

func sampled(t *testing.T, text string) ([]geostat.Site, float64) {
	t.Helper()
	geometry, err := ParseGeometry([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return geometry.Sample(200)
}

func TestPolygonsAreSampledEvenlyOutsideTheirHoles(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		west, south, size := 360*random.Float64()-180, 120*random.Float64()-60, 1+3*random.Float64()
		var polygon orb.Polygon
		var rings []string
		for _, corners := range [][]orb.Point{{{0, 0}, {1, 0}, {1, 1}, {0.3, 1}, {0, 0}}, {{0.5, 0.4}, {0.8, 0.4}, {0.8, 0.8}, {0.5, 0.4}}} {
			var positions []string
			for i, corner := range corners {
				corners[i] = orb.Point{west + size*corner[0], south + size*corner[1]}
				positions = append(positions, fmt.Sprintf("[%g,%g]", siteAt(corners[i]).Lon, corners[i][1]))
			}
			polygon, rings = append(polygon, corners), append(rings, "["+strings.Join(positions, ",")+"]")
		}
		sites, _ := sampled(t, `{"type": "Polygon", "coordinates": [`+strings.Join(rings, ",")+`]}`)
		if len(sites) < 160 || len(sites) > 240 {
			t.Fatalf("%v has %d places", polygon, len(sites))
		}
		for _, site := range sites {
			if !planar.PolygonContains(polygon, orb.Point{site.Lon, site.Lat}) && !planar.PolygonContains(polygon, orb.Point{site.Lon + 360, site.Lat}) {
				t.Fatalf("%v is not in %v", site, polygon)
			}
		}
	}
}

func TestLinesPointsAndOddShapes(t *testing.T) {
	var road []string
	for i := range 5000 {
		road = append(road, fmt.Sprintf("[[10,%g],[10,%g]]", 47+float64(i)/5000, 47+float64(i+1)/5000))
	}
	for text, want := range map[string][2]int{
		`{"type": "LineString", "coordinates": [[10,47],[10,47],[10,48]]}`:                      {56, 56},
		`{"type": "LineString", "coordinates": [[0,0],[0,40]]}`:                                 {200, 201},
		`{"type": "MultiLineString", "coordinates": [` + strings.Join(road, ",") + `]}`:         {56, 113},
		`{"type": "Polygon", "coordinates": [[[10,47],[10.001,47],[10,47.001],[10,47]]]}`:       {1, 1},
		`{"type": "Polygon", "coordinates": [[[0,0],[4,4],[4,0],[0,4],[0,0]]]}`:                 {150, 400},
		`{"type": "Feature", "geometry": {"type": "MultiPoint", "coordinates": [[1,2],[3,4]]}}`: {2, 2},
	} {
		if sites, _ := sampled(t, text); len(sites) < want[0] || len(sites) > want[1] {
			t.Errorf("%.80s has %d places, want %v", text, len(sites), want)
		}
	}
	sites, spacing := sampled(t, `{"type": "MultiPoint", "coordinates": [[10,47,1200],[190,47]]}`)
	if spacing != 0 || sites[0].Elevation != 1200 || !math.IsNaN(sites[1].Elevation) || sites[1].Lon != -170 {
		t.Errorf("got %v", sites)
	}
}

func TestBadGeometryIsExplained(t *testing.T) {
	for text, want := range map[string]string{
		`{"type": "Circle"}`:                                                                          "not a GeoJSON type",
		`{"type": "Point", "coordinates": [47.6,-122]}`:                                               "in that order",
		`{"type": "Point", "coordinates": [10]}`:                                                      "in that order",
		`{"type": "Polygon", "coordinates": [[1,2]]}`:                                                 "not nested",
		`{"type": "LineString", "coordinates": [[1,2]]}`:                                              "two positions",
		`{"type": "FeatureCollection", "features": []}`:                                               "no positions",
		`{"type": "MultiPoint", "coordinates": [` + strings.Repeat("[1,2],", MaxVertices) + `[1,2]]}`: "simplify",
	} {
		if _, err := ParseGeometry([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %q", text, err, want)
		}
	}
}
