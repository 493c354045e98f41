package tiles

import (
	"encoding/json"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/project"
)

const pointsPerSide = 32

// Features is the content of a vector tile.
type Features struct {
	tile     Tile
	features []*geojson.Feature // in tile units
}

func (f *Features) add(geometry orb.Geometry, properties map[string]any) {
	f.features = append(f.features, &geojson.Feature{Type: "Feature", Geometry: geometry, Properties: properties})
}

// Contours returns a multipolygon for each of the scale's bands that occurs in the tile,
// with the properties min, max and color. The first band has no min and the last no max.
// The polygons are valid, do not overlap, and meet those of the neighbouring tiles.
func Contours(field Field, tile Tile, scale *Scale) (*Features, error) {
	if err := tile.Check(); err != nil {
		return nil, err
	}
	bands := scale.Bands()
	breaks := make([]float64, len(bands)-1)
	for i := range breaks {
		breaks[i] = bands[i].Max
	}
	outlines := make([]outline, len(bands))
	pieces := field.pieces(tile)
	if len(pieces) == 2 { // the two ends of a field around the whole globe must not touch
		pieces[0].right = min(pieces[0].right, pieces[1].left-1.0/tileUnits)
	}
	for _, p := range pieces {
		if err := trace(field, tile, p, breaks, outlines); err != nil {
			return nil, err
		}
	}
	features := &Features{tile: tile}
	for i, band := range bands {
		if outlines[i].starts == nil {
			continue
		}
		properties := map[string]any{"color": band.Color}
		if i > 0 {
			properties["min"] = band.Min
		}
		if i < len(breaks) {
			properties["max"] = band.Max
		}
		features.add(outlines[i].polygons(), properties)
	}
	return features, nil
}

// Points returns the field at the centres of the tile's 32 × 32 squares, with the
// properties value and color.
func Points(field Field, tile Tile, scale *Scale) (*Features, error) {
	const spacing = tileUnits / pointsPerSide
	features := &Features{tile: tile}
	err := field.eachRow(tile, pointsPerSide, func(row, column int, values []float32) {
		for i, single := range values {
			if value := float64(single); !math.IsNaN(value) && !math.IsInf(value, 0) {
				at := orb.Point{(float64(column+i) + 0.5) * spacing, (float64(row) + 0.5) * spacing}
				features.add(at, map[string]any{"value": significant(value, 5), "color": scale.hex(value)})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return features, nil
}

// Marker is a position in degrees with properties that are strings, numbers or booleans.
type Marker struct {
	Lon, Lat   float64
	Properties map[string]any
}

// Markers returns those of the markers that lie in the tile. Each lies in one tile of a zoom.
func Markers(markers []Marker, tile Tile) (*Features, error) {
	if err := tile.Check(); err != nil {
		return nil, err
	}
	features := &Features{tile: tile}
	for _, marker := range markers {
		x, y := tile.across(marker.Lon-360*math.Floor((marker.Lon+180)/360)), tile.down(marker.Lat)
		if x >= 0 && x < 1 && y >= 0 && y < 1 {
			features.add(orb.Point{x * tileUnits, y * tileUnits}, marker.Properties)
		}
	}
	return features, nil
}

// MVT encodes the features as a Mapbox Vector Tile 2.1 with one layer, uncompressed.
func (f *Features) MVT(layer string) ([]byte, error) {
	return mvt.Marshal(mvt.Layers{{Name: layer, Version: 2, Extent: tileUnits, Features: f.features}})
}

// GeoJSON encodes the features as an RFC 7946 feature collection.
func (f *Features) GeoJSON() ([]byte, error) {
	// Enough decimals to keep the tile's units apart, even at 85° where they are smallest.
	precision := math.Pow(10, math.Ceil(math.Log10(50*tileUnits/f.tile.width())))
	toDegrees := func(p orb.Point) orb.Point {
		return orb.Point{
			math.Round(f.tile.lon(p[0]/tileUnits)*precision) / precision,
			math.Round(f.tile.lat(p[1]/tileUnits)*precision) / precision,
		}
	}
	collection := geojson.NewFeatureCollection()
	for _, feature := range f.features {
		geometry := project.Geometry(orb.Clone(feature.Geometry), toDegrees)
		polygons, _ := geometry.(orb.MultiPolygon)
		for _, polygon := range polygons {
			for _, ring := range polygon {
				ring.Reverse() // GeoJSON's shells run anticlockwise
			}
		}
		collection.Append(&geojson.Feature{Type: "Feature", Geometry: geometry, Properties: feature.Properties})
	}
	return json.Marshal(collection)
}
