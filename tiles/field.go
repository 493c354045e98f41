// Package tiles draws a field as Web Mercator map tiles: coloured or value-encoded PNG,
// and contour bands or points as GeoJSON or Mapbox Vector Tiles. It does no I/O.
package tiles

import (
	"fmt"
	"math"
	"sync"
)

// MaxZoom is the deepest zoom at which a tile can be drawn.
const MaxZoom = 22

// Tile names a square of the XYZ scheme, in which Y grows southward.
type Tile struct {
	Z, X, Y int
}

// Check returns an error unless the tile exists.
func (t Tile) Check() error {
	if t.Z < 0 || t.Z > MaxZoom {
		return fmt.Errorf("zoom %d is not between 0 and %d", t.Z, MaxZoom)
	}
	if last := 1<<t.Z - 1; t.X < 0 || t.X > last || t.Y < 0 || t.Y > last {
		return fmt.Errorf("at zoom %d, x and y run from 0 to %d", t.Z, last)
	}
	return nil
}

// lon returns the longitude at a fraction of the tile's width.
func (t Tile) lon(fraction float64) float64 {
	return math.Ldexp(float64(t.X)+fraction, -t.Z)*360 - 180
}

// lat returns the latitude at a fraction of the tile's height, from its top.
func (t Tile) lat(fraction float64) float64 {
	y := math.Ldexp(float64(t.Y)+fraction, -t.Z)
	return math.Atan(math.Sinh(math.Pi*(1-2*y))) * 180 / math.Pi
}

// across is the inverse of lon.
func (t Tile) across(lon float64) float64 {
	return math.Ldexp((lon+180)/360, t.Z) - float64(t.X)
}

// down is the inverse of lat.
func (t Tile) down(lat float64) float64 {
	y := (1 - math.Asinh(math.Tan(lat*math.Pi/180))/math.Pi) / 2
	return math.Ldexp(y, t.Z) - float64(t.Y)
}

// width returns the tile's width in degrees.
func (t Tile) width() float64 { return math.Ldexp(360, -t.Z) }

// Grid is every combination of some longitudes and latitudes, in degrees.
type Grid struct {
	Lons, Lats []float64
	// Step is the usual distance between the longitudes. It is the same for all tiles of
	// one zoom and kind, so a field can choose its detail by it without making seams.
	Step float64
}

// Field is a quantity that varies over a box on the globe.
type Field struct {
	// West, South, East and North bound the field in degrees. West lies in [-180, 180),
	// and East exceeds 180 when the field crosses the antimeridian.
	West, South, East, North float64
	// Sample writes the value at Lats[row], Lons[column] to values[row*len(Lons)+column],
	// and NaN where there is none. The longitudes ascend between West and East, and the
	// latitudes descend between North and South.
	Sample func(grid Grid, values []float32) error
}

// piece is a part of a tile that a field covers, in fractions of the tile's side.
type piece struct {
	left, top, right, bottom float64
	// turn is what must be added to the tile's longitudes to give the field's.
	turn float64
}

// pieces returns what the field covers: two parts when it leaves the tile at 180° and
// comes back at -180°.
func (f Field) pieces(t Tile) []piece {
	var all []piece
	for _, turn := range [...]float64{360, 0} {
		p := piece{
			left: max(t.across(f.West-turn), 0), right: min(t.across(f.East-turn), 1),
			top: max(t.down(f.North), 0), bottom: min(t.down(f.South), 1),
			turn: turn,
		}
		if p.left < p.right && p.top < p.bottom {
			all = append(all, p)
		}
	}
	return all
}

// grid returns the positions at the given fractions of the tile's side, kept within the
// field's bounds against rounding.
func (f Field) grid(t Tile, p piece, across, down []float64, cells int) Grid {
	grid := Grid{Lons: make([]float64, len(across)), Lats: make([]float64, len(down)), Step: t.width() / float64(cells)}
	for i, fraction := range across {
		grid.Lons[i] = min(max(t.lon(fraction)+p.turn, f.West), f.East)
	}
	for i, fraction := range down {
		grid.Lats[i] = min(max(t.lat(fraction), f.South), f.North)
	}
	return grid
}

// centres returns the first of the cells whose centres lie between two fractions of a
// tile's side, and those centres.
func centres(from, to float64, cells int) (first int, fractions []float64) {
	first = int(math.Ceil(from*float64(cells) - 0.5))
	last := int(math.Floor(to*float64(cells) - 0.5))
	fractions = make([]float64, max(last-first+1, 0))
	for i := range fractions {
		fractions[i] = (float64(first+i) + 0.5) / float64(cells)
	}
	return first, fractions
}

// eachRow samples the field at the centres of a tile's cells × cells squares, and hands
// over each run of values with the row and column at which it starts.
func (f Field) eachRow(t Tile, cells int, visit func(row, column int, values []float32)) error {
	if err := t.Check(); err != nil {
		return err
	}
	buffer := valueBuffers.Get().(*[]float32)
	defer valueBuffers.Put(buffer)
	for _, p := range f.pieces(t) {
		left, across := centres(p.left, p.right, cells)
		top, down := centres(p.top, p.bottom, cells)
		count := len(across) * len(down)
		if count == 0 {
			continue
		}
		if cap(*buffer) < count {
			*buffer = make([]float32, count)
		}
		values := (*buffer)[:count]
		if err := f.Sample(f.grid(t, p, across, down, cells), values); err != nil {
			return err
		}
		for row := range down {
			visit(top+row, left, values[row*len(across):][:len(across)])
		}
	}
	return nil
}

var valueBuffers = sync.Pool{New: func() any { return new([]float32) }}
