// Package grid says where the values of a gridded field lie, interpolates and crops
// them, and defines the field that every format's reader yields.
package grid

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// MaxPoints is the most points that a field may have.
const MaxPoints = 50_000_000

// Geometry places the values of a field. It is immutable and safe for concurrent use.
type Geometry interface {
	// Len returns the number of points.
	Len() int
	// Position returns where point i lies, with its longitude in [-180, 180).
	Position(i int) geostat.LatLon
	// Locate finds the points around a position, and reports false outside the grid.
	// Within the grid the weights are continuous in the position.
	Locate(at geostat.LatLon, stencil *Stencil) bool
	// Crop returns the part needed to interpolate anywhere in the extent, and for each
	// of its points the index in the whole. The part is nil when the two do not meet.
	Crop(extent geo.Extent) (Geometry, []int32)
	// String describes the grid in a few words.
	String() string

	record() record
}

// Stencil is a weighted set of points. Its weights are positive and sum to 1.
type Stencil struct {
	Len     int
	Index   [maxStencil]int32
	Weights [maxStencil]float64
}

const maxStencil = 6

// negligibleWeight keeps rounding in a position from blending in a neighbour.
const negligibleWeight = 1e-9

func (s *Stencil) add(index int, weight float64) {
	if weight > negligibleWeight {
		s.Index[s.Len], s.Weights[s.Len] = int32(index), weight
		s.Len++
	}
}

// Interpolate returns the weighted mean of the values that are not NaN, or NaN.
func Interpolate[T float32 | float64](s *Stencil, values []T) float64 {
	var sum, weights float64
	for k, index := range s.Index[:s.Len] {
		if value := float64(values[index]); !math.IsNaN(value) {
			sum += s.Weights[k] * value
			weights += s.Weights[k]
		}
	}
	return sum / weights
}

// Nearest returns the index of the point nearest to a position within the grid.
func Nearest(g Geometry, at geostat.LatLon) (index int, ok bool) {
	var stencil Stencil
	if !g.Locate(at, &stencil) {
		return 0, false
	}
	least := math.Inf(1)
	for _, candidate := range stencil.Index[:stencil.Len] {
		if distance := geostat.ChordKm(at, g.Position(int(candidate))); distance < least {
			least, index = distance, int(candidate)
		}
	}
	return index, true
}

// Bounds returns about the smallest box that holds a grid's points. It reports false
// when they have no positions.
func Bounds(g Geometry) (geo.Extent, bool) {
	const binsPerDegree = 4
	// The westmost and eastmost point of each bin of longitude stand for the rest.
	var extremes [360 * binsPerDegree][]geostat.LatLon
	south, north := 90.0, -90.0
	for i := range g.Len() {
		at := g.Position(i)
		if !isPosition(at) {
			continue
		}
		south, north = min(south, at.Lat), max(north, at.Lat)
		bin := &extremes[min(int((at.Lon+180)*binsPerDegree), len(extremes)-1)]
		if *bin == nil {
			*bin = []geostat.LatLon{at, at}
		}
		(*bin)[0].Lon, (*bin)[1].Lon = min((*bin)[0].Lon, at.Lon), max((*bin)[1].Lon, at.Lon)
	}
	var outline []geostat.LatLon
	for _, bin := range extremes {
		outline = append(outline, bin...)
	}
	if outline == nil {
		return geo.Extent{}, false
	}
	box := geo.Around(outline)
	var stencil Stencil
	if gap := (geostat.LatLon{Lat: (south + north) / 2, Lon: (box.East + box.West + 360) / 2}); g.Locate(gap, &stencil) {
		return geo.NewExtent(-180, south, 180, north), true
	}
	box.South, box.North = south, north
	return box, true
}

func isPosition(at geostat.LatLon) bool {
	return math.Abs(at.Lat) <= 90 && math.Abs(at.Lon) <= 720
}

func pick[T any](all []T, indices []int32) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}
