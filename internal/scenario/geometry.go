package scenario

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/paulmach/orb"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// MaxVertices bounds the positions in a geometry.
const MaxVertices = 50_000

// Geometry is the parts of some GeoJSON. Its longitudes lie within 180° of its first, so that it
// can cross the antimeridian.
type Geometry struct {
	points   []geostat.Site
	lines    []orb.LineString
	polygons []orb.Polygon

	vertices int
	firstLon float64
}

// geoJSON is any GeoJSON object. It is read here since orb drops a position's elevation, and takes
// a short position for zeros.
type geoJSON struct {
	Type        string
	Coordinates json.RawMessage
	Geometry    *geoJSON
	Geometries  []geoJSON
	Features    []geoJSON
}

// ParseGeometry reads a GeoJSON geometry, feature or collection.
func ParseGeometry(text []byte) (*Geometry, error) {
	var object geoJSON
	if err := json.Unmarshal(text, &object); err != nil {
		return nil, errors.New("it is not a GeoJSON geometry, feature or collection")
	}
	g := new(Geometry)
	if err := g.add(object); err != nil {
		return nil, err
	}
	if g.vertices == 0 {
		return nil, errors.New("it has no positions")
	}
	return g, nil
}

func (g *Geometry) add(object geoJSON) error {
	switch object.Type {
	case "Feature":
		if object.Geometry == nil {
			return nil
		}
		return g.add(*object.Geometry)
	case "FeatureCollection", "GeometryCollection":
		return each(append(object.Features, object.Geometries...), g.add)
	case "Point":
		return decode(object, g.addPoint)
	case "MultiPoint":
		return decode(object, func(points [][]float64) error { return each(points, g.addPoint) })
	case "LineString":
		return decode(object, g.addLine)
	case "MultiLineString":
		return decode(object, func(lines [][][]float64) error { return each(lines, g.addLine) })
	case "Polygon":
		return decode(object, g.addPolygon)
	case "MultiPolygon":
		return decode(object, func(polygons [][][][]float64) error { return each(polygons, g.addPolygon) })
	}
	return fmt.Errorf("%.40q is not a GeoJSON type such as Polygon, LineString or MultiPoint", object.Type)
}

func each[T any](items []T, add func(T) error) error {
	for _, item := range items {
		if err := add(item); err != nil {
			return err
		}
	}
	return nil
}

func decode[T any](object geoJSON, add func(T) error) error {
	var coordinates T
	if json.Unmarshal(object.Coordinates, &coordinates) != nil {
		return fmt.Errorf("the coordinates are not nested as a %s's", object.Type)
	}
	return add(coordinates)
}

func (g *Geometry) position(numbers []float64) (orb.Point, error) {
	if len(numbers) < 2 || math.Abs(numbers[0]) > 1080 || math.Abs(numbers[1]) > 90 {
		return orb.Point{}, fmt.Errorf("%v is not a longitude and a latitude, in that order", numbers[:min(len(numbers), 3)])
	}
	if g.vertices++; g.vertices == 1 {
		g.firstLon = numbers[0]
	} else if g.vertices > MaxVertices {
		return orb.Point{}, fmt.Errorf("it has over %d positions: simplify it", MaxVertices)
	}
	return orb.Point{g.firstLon + geo.NormalLon(numbers[0]-g.firstLon), numbers[1]}, nil
}

func (g *Geometry) addPoint(numbers []float64) error {
	if _, err := g.position(numbers); err != nil {
		return err
	}
	site := siteAt(orb.Point{numbers[0], numbers[1]})
	if len(numbers) > 2 {
		if site.Elevation = numbers[2]; site.Elevation < -500 || site.Elevation > 9000 {
			return fmt.Errorf("%g is not an elevation between -500 and 9000 m", site.Elevation)
		}
	}
	g.points = append(g.points, site)
	return nil
}

func (g *Geometry) path(positions [][]float64) (path orb.LineString, err error) {
	path = make(orb.LineString, len(positions))
	for i, numbers := range positions {
		if path[i], err = g.position(numbers); err != nil {
			return nil, err
		}
	}
	return path, nil
}

func (g *Geometry) addLine(positions [][]float64) error {
	if len(positions) < 2 {
		return errors.New("a line needs two positions")
	}
	line, err := g.path(positions)
	g.lines = append(g.lines, line)
	return err
}

func (g *Geometry) addPolygon(rings [][][]float64) error {
	var polygon orb.Polygon
	for _, positions := range rings {
		if len(positions) < 3 {
			return errors.New("a polygon's ring needs three corners")
		}
		ring, err := g.path(positions)
		if err != nil {
			return err
		}
		polygon = append(polygon, orb.Ring(ring))
	}
	if polygon != nil {
		g.polygons = append(g.polygons, polygon)
	}
	return nil
}

// siteAt returns a site whose elevation is not known.
func siteAt(point orb.Point) geostat.Site {
	return geostat.Site{LatLon: geostat.LatLon{Lat: point.Lat(), Lon: geo.NormalLon(point.Lon())}, Elevation: math.NaN()}
}
