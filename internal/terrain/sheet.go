package terrain

import (
	"image"
	"math"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// sheet is the part of a layer that lies on one lattice. Files on the same lattice join
// one sheet, and so meet without a seam. Its JSON form is stored.
type sheet struct {
	ID int64 `json:"id"`
	// North and West are the outer edges of cell (0, 0). Rows run south.
	North   float64 `json:"north"`
	West    float64 `json:"west"`
	LatStep float64 `json:"lat_step"`
	LonStep float64 `json:"lon_step"`
	// Cells bounds the columns (X) and rows (Y) in use, which may be negative.
	Cells image.Rectangle `json:"cells"`
}

const (
	// coarsestStep is the size in degrees from which a level needs no further overview.
	coarsestStep = 0.25
	// fewCells is the size up to which a level is cheap to read whole, so that maps can
	// show the very values that single places get.
	fewCells = 2 << 20
)

// topLevel returns the number of overviews. Each halves the one before.
func (s *sheet) topLevel() int {
	return max(0, int(math.Ceil(math.Log2(coarsestStep/s.LatStep))))
}

// level returns the coarsest overview worth using whose cells are at most cellDegrees high.
func (s *sheet) level(cellDegrees float64) int {
	level := 0
	for cells := s.Cells.Dx() * s.Cells.Dy(); cells > fewCells && level < s.topLevel(); cells /= 4 {
		if math.Ldexp(s.LatStep, level+1) > cellDegrees {
			break
		}
		level++
	}
	return level
}

func (s *sheet) bounds() geo.Extent {
	return geo.NewExtent(
		s.West+float64(s.Cells.Min.X)*s.LonStep, max(-90, s.North-float64(s.Cells.Max.Y)*s.LatStep),
		s.West+float64(s.Cells.Max.X)*s.LonStep, min(90, s.North-float64(s.Cells.Min.Y)*s.LatStep))
}

func (s *sheet) lat(row, level int) float64 {
	return s.North - math.Ldexp(float64(row)+0.5, level)*s.LatStep
}

func (s *sheet) lon(column, level int) float64 {
	return s.West + math.Ldexp(float64(column)+0.5, level)*s.LonStep
}

// key names the piece that holds a cell of a level.
func (s *sheet) key(version int64, level, column, row int) store.PieceKey {
	return store.PieceKey{Sheet: s.ID, Version: version, Level: int32(level), Column: int32(column >> pieceShift), Row: int32(row >> pieceShift)}
}

// bracket is a place on an axis: in cell near, and weight (at most a half) of the way to cell far.
type bracket struct {
	near, far int
	weight    float32
	inside    bool
}

// newBracket takes a position counted in cells of level 0, on an axis that holds those
// from first up to end.
func newBracket(position float64, first, end, level int, closed bool) bracket {
	if !(position >= float64(first) && position <= float64(end)) {
		return bracket{}
	}
	position /= float64(int(1) << level)
	first, last := first>>level, (end-1)>>level
	b := bracket{near: min(int(math.Floor(position)), last), inside: true}
	offset := position - float64(b.near) - 0.5
	b.far, b.weight = b.near+1, float32(math.Abs(offset))
	if offset < 0 {
		b.far = b.near - 1
	}
	switch {
	case b.far < first && closed:
		b.far = last
	case b.far > last && closed:
		b.far = first
	case b.far < first || b.far > last:
		b.far = b.near
	}
	return b
}

func (s *sheet) row(lat float64, level int) bracket {
	return newBracket((s.North-lat)/s.LatStep, s.Cells.Min.Y, s.Cells.Max.Y, level, false)
}

func (s *sheet) column(lon float64, level int) bracket {
	first, turn := float64(s.Cells.Min.X), 360/s.LonStep
	position := (lon - s.West) / s.LonStep
	position -= turn * math.Floor((position-first)/turn)
	closed := math.Abs(float64(s.Cells.Dx())-turn) < 0.5
	if closed {
		position = min(position, float64(s.Cells.Max.X))
	}
	return newBracket(position, s.Cells.Min.X, s.Cells.Max.X, level, closed)
}

// blend interpolates between a cell, its neighbours across and down, and the one diagonal
// to it. Missing neighbours are left out; a missing cell gives NaN.
func blend(near, across, down, diagonal, x, y float32) float32 {
	upper, lower := near+x*(across-near), down+x*(diagonal-down)
	if value := upper + y*(lower-upper); !isMissing(value) || isMissing(near) {
		return value
	}
	var sum, weights float32
	for i, value := range [4]float32{near, across, down, diagonal} {
		if weight := [4]float32{(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y}[i]; !isMissing(value) {
			sum, weights = sum+weight*value, weights+weight
		}
	}
	return sum / weights
}
