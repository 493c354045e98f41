package tiles

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// noise is the worst a field can be: it jumps over many bands between samples, often lies
// exactly on a break, and has gaps.
func noise(gaps float64) func(lon, lat float64) float64 {
	return func(lon, lat float64) float64 {
		random := rand.New(rand.NewPCG(math.Float64bits(lon), math.Float64bits(lat)))
		if random.Float64() < gaps {
			return math.NaN()
		}
		return math.Round(5+random.NormFloat64()*12) / 2
	}
}

func mustContours(t *testing.T, field Field, tile Tile) *Features {
	t.Helper()
	features, err := Contours(field, tile, mustScale(t, "temperature", -8, 16, 0))
	if err != nil {
		t.Fatal(err)
	}
	return features
}

// readBack returns the features that a client finds in the MVT.
func readBack(t *testing.T, features *Features) []*geojson.Feature {
	t.Helper()
	file, err := features.MVT("mean")
	if err != nil {
		t.Fatal(err)
	}
	layers, err := mvt.Unmarshal(file)
	if err != nil || len(layers) != 1 || layers[0].Name != "mean" {
		t.Fatalf("read %v: %v", layers, err)
	}
	return layers[0].Features
}

func TestBandsFillTheTileAndHoldTheirValues(t *testing.T) {
	tile := Tile{6, 33, 21}
	features := mustContours(t, fieldOf(-180, -85, 180, 85, waves), tile)
	var area float64
	for _, feature := range readBack(t, features) {
		area += planar.Area(feature.Geometry)
	}
	if math.Abs(area-tileUnits*tileUnits) > 1e-3 {
		t.Errorf("the bands cover %v units", area)
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		point := orb.Point{random.Float64() * tileUnits, random.Float64() * tileUnits}
		value, found := waves(tile.lon(point[0]/tileUnits), tile.lat(point[1]/tileUnits)), 0
		for _, feature := range features.features {
			if planar.MultiPolygonContains(feature.Geometry.(orb.MultiPolygon), point) {
				found++
				if value < feature.Properties.MustFloat64("min", -99)-0.05 || value > feature.Properties.MustFloat64("max", 99)+0.05 {
					t.Fatalf("%v lies in the band %v", value, feature.Properties)
				}
			}
		}
		if found != 1 {
			t.Fatalf("%v lies in %d bands", point, found)
		}
	}
}

// alongEdge returns the colour of each unit of the tile's edge on which an axis has a value.
func alongEdge(features *Features, axis int, edge float64) map[float64]any {
	colors := make(map[float64]any)
	for _, feature := range features.features {
		for _, polygon := range feature.Geometry.(orb.MultiPolygon) {
			for i, to := range polygon[0][1:] {
				if from := polygon[0][i]; from[axis] == edge && to[axis] == edge {
					for at := min(from[1-axis], to[1-axis]); at < max(from[1-axis], to[1-axis]); at++ {
						colors[at] = feature.Properties["color"]
					}
				}
			}
		}
	}
	return colors
}

func TestBandsMeetAcrossTileEdges(t *testing.T) {
	for z := 1; z <= 14; z++ {
		// The field has a corner of four tiles near one of its own, and crosses 180°.
		last := 1<<z - 1
		tile := Tile{z, last, last / 3}
		span := tile.width()
		field := fieldOf(180-span/5, tile.lat(1.004), 180+span/4, tile.lat(0.8), noise(0))
		here := mustContours(t, field, tile)
		for axis, neighbour := range []Tile{{z, 0, tile.Y}, {z, last, tile.Y + 1}} {
			mine, theirs := alongEdge(here, axis, tileUnits), alongEdge(mustContours(t, field, neighbour), axis, 0)
			if len(mine) < 500 || !reflect.DeepEqual(mine, theirs) {
				t.Errorf("%v and %v differ along their edge of %d units", tile, neighbour, len(mine))
			}
		}
	}
}

func TestGDALFindsTheGeometryValid(t *testing.T) {
	ogrinfo := testenv.Tool(t, "ogrinfo", "gdal-bin")
	for name, c := range map[string]struct {
		field Field
		tile  Tile
	}{
		"noise":  {fieldOf(6.01, 50.1, 7.9, 51.3, noise(0)), Tile{6, 33, 21}},
		"gaps":   {fieldOf(5, 49, 8, 50.5, noise(0.1)), Tile{6, 33, 21}},
		"globe":  {fieldOf(-170, 60, 190, 90, func(lon, lat float64) float64 { return waves(lon/20, lat/20) }), Tile{0, 0, 0}},
		"sliver": {fieldOf(0, 40, 5.65, 60, noise(0)), Tile{6, 33, 21}},
		"deep":   {fieldOf(-180, 84, -179.99998, 90, noise(0)), Tile{22, 0, 0}},
	} {
		features := mustContours(t, c.field, c.tile)
		for extension, encode := range map[string]func() ([]byte, error){"geojson": features.GeoJSON, "mvt": func() ([]byte, error) { return features.MVT("bands") }} {
			file, err := encode()
			path := filepath.Join(t.TempDir(), "bands."+extension)
			if err != nil || os.WriteFile(path, file, 0o600) != nil {
				t.Fatal("cannot write the tile:", err)
			}
			out, err := exec.Command(ogrinfo, "-q", "-dialect", "sqlite", "-sql", "select sum(ST_IsValid(geometry) = 1) as valid from bands", path).CombinedOutput()
			if want := fmt.Sprintf("valid (Integer) = %d\n", len(features.features)); err != nil || !strings.Contains(string(out), want) {
				t.Errorf("%s as %s: want %s, got %v: %s", name, extension, want, err, out)
			}
		}
	}
}

func TestGeoJSONFollowsTheRightHandRule(t *testing.T) {
	file, err := mustContours(t, fieldOf(6, 49, 11, 52, waves), Tile{6, 33, 21}).GeoJSON()
	if err != nil {
		t.Fatal(err)
	}
	collection, err := geojson.UnmarshalFeatureCollection(file)
	if err != nil {
		t.Fatal(err)
	}
	var holes int
	for _, feature := range collection.Features {
		if b := feature.Geometry.Bound(); b.Min[0] < 6 || b.Max[0] > 11 || b.Min[1] < 49 || b.Max[1] > 52 {
			t.Errorf("a band reaches %v", b)
		}
		for _, polygon := range feature.Geometry.(orb.MultiPolygon) {
			holes += len(polygon) - 1
			for i, ring := range polygon {
				if (ring.Orientation() == orb.CCW) != (i == 0) {
					t.Errorf("ring %d runs the wrong way", i)
				}
			}
		}
	}
	if holes == 0 {
		t.Error("the field's peaks made no holes")
	}
}

func TestPointsCarryTheValuesAtTheirPositions(t *testing.T) {
	tile := Tile{6, 33, 21}
	features, err := Points(fieldOf(0, 0, tile.lon(0.5), 80, waves), tile, mustScale(t, "gray", 0, 1, 0))
	if err != nil {
		t.Fatal(err)
	}
	points := readBack(t, features)
	if len(points) != 16*32 {
		t.Fatalf("half a tile has %d points", len(points))
	}
	for _, feature := range points {
		at := feature.Point()
		if got, want := feature.Properties.MustFloat64("value"), waves(tile.lon(at[0]/tileUnits), tile.lat(at[1]/tileUnits)); math.Abs(got-want) > 0.001 {
			t.Fatalf("the point %v has %v, want %v", at, got, want)
		}
	}
}
