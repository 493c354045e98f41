// Package geo describes regions of the globe, and their time zones.
package geo

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/geostat"
)

// KmPerDegree is the length of a degree of latitude.
const KmPerDegree = geostat.EarthRadiusKm * math.Pi / 180

// Extent is a box in degrees. West lies in [-180, 180) and East is West plus the
// width, so East exceeds 180 when the box crosses the antimeridian.
type Extent struct {
	West  float64 `json:"west"`
	South float64 `json:"south"`
	East  float64 `json:"east"`
	North float64 `json:"north"`
}

// NormalLon returns the same meridian in [-180, 180).
func NormalLon(lon float64) float64 {
	if lon >= -180 && lon < 180 {
		return lon
	}
	return lon - 360*math.Floor((lon+180)/360)
}

// NewExtent returns the box that runs eastward from west to east.
func NewExtent(west, south, east, north float64) Extent {
	if east < west {
		east += 360 * math.Ceil((west-east)/360)
	}
	if east-west >= 360 {
		return Extent{West: -180, South: south, East: 180, North: north}
	}
	shift := NormalLon(west) - west
	return Extent{West: west + shift, South: south, East: east + shift, North: north}
}

// ParseExtent reads "west,south,east,north". Longitudes may lie in a web map's further copies of the world.
func ParseExtent(text string) (Extent, error) {
	parts := strings.Split(text, ",")
	if len(parts) != 4 {
		return Extent{}, fmt.Errorf("%q is not west,south,east,north", text)
	}
	var edges [4]float64
	for i, part := range parts {
		edge, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(math.Abs(edge) <= 3600) {
			return Extent{}, fmt.Errorf("%q in %q is not a number of degrees", part, text)
		}
		edges[i] = edge
	}
	if edges[1] < -90 || edges[3] > 90 || edges[1] >= edges[3] || edges[0] == edges[2] {
		return Extent{}, fmt.Errorf("%q is not west,south,east,north with south below north, both within ±90", text)
	}
	return NewExtent(edges[0], edges[1], edges[2], edges[3]), nil
}

// Around returns the smallest box that holds the positions, of which there must be some.
func Around(positions []geostat.LatLon) Extent {
	lons := make([]float64, len(positions))
	south, north := 90.0, -90.0
	for i, position := range positions {
		lons[i] = NormalLon(position.Lon)
		south, north = min(south, position.Lat), max(north, position.Lat)
	}
	slices.Sort(lons)
	// The box is what the widest gap between longitudes leaves.
	west, east := lons[0], lons[len(lons)-1]
	widestGap := west + 360 - east
	for i := 1; i < len(lons); i++ {
		if gap := lons[i] - lons[i-1]; gap > widestGap {
			widestGap, west, east = gap, lons[i], lons[i-1]
		}
	}
	return NewExtent(west, south, east, north)
}

// Grow returns the box with at least marginKm added on every side.
func (e Extent) Grow(marginKm float64) Extent {
	degrees := marginKm / KmPerDegree
	south, north := max(e.South-degrees, -90), min(e.North+degrees, 90)
	sideways := min(degrees/math.Cos(max(-south, north)*math.Pi/180), 180)
	return NewExtent(e.West-sideways, south, e.East+sideways, north)
}

// Unwrap returns the same meridian in [West, West+360).
func (e Extent) Unwrap(lon float64) float64 {
	return lon - 360*math.Floor((lon-e.West)/360)
}

// Contains reports whether the position lies in the box or on its edge.
func (e Extent) Contains(position geostat.LatLon) bool {
	return position.Lat >= e.South && position.Lat <= e.North && e.Unwrap(position.Lon) <= e.East
}

// BBox returns west, south, east and north as RFC 7946 has them: east is below west
// across the antimeridian.
func (e Extent) BBox() [4]float64 {
	east := e.East
	if east > 180 {
		east -= 360
	}
	return [4]float64{e.West, e.South, east, e.North}
}

// String gives the box in the form that ParseExtent reads.
func (e Extent) String() string {
	box := e.BBox()
	return fmt.Sprintf("%.7g,%.7g,%.7g,%.7g", box[0], box[1], box[2], box[3])
}

// Union returns the smallest box that holds both.
func (e Extent) Union(other Extent) Extent {
	eastOf := func(first, second Extent) float64 {
		return max(first.East, second.East+(first.Unwrap(second.West)-second.West))
	}
	if eastOf(other, e)-other.West < eastOf(e, other)-e.West {
		e, other = other, e
	}
	return NewExtent(e.West, min(e.South, other.South), eastOf(e, other), max(e.North, other.North))
}

// Clip returns the part of the box that lies in another. Both must hold the position inside.
func (e Extent) Clip(other Extent, inside geostat.LatLon) Extent {
	west, east := e.West, e.East
	if e.East-e.West >= 360 {
		west, east = other.West, other.East
	} else if other.East-other.West < 360 {
		shift := e.Unwrap(inside.Lon) - other.Unwrap(inside.Lon)
		west, east = max(west, other.West+shift), min(east, other.East+shift)
	}
	return NewExtent(west, max(e.South, other.South), east, min(e.North, other.North))
}
