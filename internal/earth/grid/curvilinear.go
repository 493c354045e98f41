package grid

import (
	"fmt"
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"gonum.org/v1/gonum/spatial/r3"
)

// Curvilinear is a grid of rows and columns known only by the position of each point.
type Curvilinear struct {
	cloud
	columns, rows int
	vectors       func() []r3.Vec
}

// NewCurvilinear keeps the positions, which go row by row and are NaN when unknown.
func NewCurvilinear(columns int, positions []geostat.LatLon) (*Curvilinear, error) {
	if columns < 1 || len(positions) == 0 || len(positions)%columns != 0 {
		return nil, fmt.Errorf("%d positions do not make rows of %d", len(positions), columns)
	}
	vectors := sync.OnceValue(func() []r3.Vec {
		all := make([]r3.Vec, len(positions))
		for i, at := range positions {
			all[i] = unitVector(at)
		}
		return all
	})
	return &Curvilinear{newCloud(positions), columns, len(positions) / columns, vectors}, nil
}

func (c *Curvilinear) String() string { return fmt.Sprintf("curvilinear, %d × %d", c.columns, c.rows) }

// Locate is bilinear within the quadrilateral that holds the position.
func (c *Curvilinear) Locate(at geostat.LatLon, stencil *Stencil) bool {
	stencil.Len = 0
	found := c.tree().nearest(at, 1)
	if found.len == 0 {
		return false
	}
	nearest := int(found.index[0])
	if c.columns > 1 && c.rows > 1 && c.walk(nearest, unitVector(at), stencil) {
		return true
	}
	if found.distanceKm(0) > 0.01 {
		return false
	}
	stencil.add(nearest, 1)
	return true
}

// walk goes from a cell beside the start point towards the target, until it is in the cell or off the grid.
func (c *Curvilinear) walk(start int, target r3.Vec, stencil *Stencil) bool {
	const (
		maxMoves  = 8
		tolerance = 1e-7
	)
	column, row := min(start%c.columns, c.columns-2), min(start/c.columns, c.rows-2)
	for range maxMoves {
		s, t := c.cellCoordinates(row*c.columns+column, target)
		if !(math.Abs(s) < maxMoves && math.Abs(t) < maxMoves) {
			return false
		}
		move := func(from int, fraction float64, points int) int {
			if fraction >= -tolerance && fraction <= 1+tolerance {
				return from
			}
			return min(max(from+int(math.Floor(fraction)), 0), points-2)
		}
		if toColumn, toRow := move(column, s, c.columns), move(row, t, c.rows); toColumn != column || toRow != row {
			column, row = toColumn, toRow
			continue
		}
		if math.Abs(s-0.5) > 1 || math.Abs(t-0.5) > 1 {
			return false
		}
		stencil.bilinear(bracket{column, column + 1, min(max(s, 0), 1)}, bracket{row, row + 1, min(max(t, 0), 1)}, c.columns)
		return true
	}
	return false
}

// cellCoordinates inverts the bilinear map of the cell with the given first corner by
// Newton's method: the point (s, t) of the cell lies on the ray through the target.
func (c *Curvilinear) cellCoordinates(corner int, target r3.Vec) (s, t float64) {
	v := c.vectors()
	origin := v[corner]
	if !(r3.Dot(origin, target) > 0) {
		return math.NaN(), math.NaN()
	}
	alongRow, alongColumn := r3.Sub(v[corner+1], origin), r3.Sub(v[corner+c.columns], origin)
	twist := r3.Sub(r3.Sub(v[corner+c.columns+1], v[corner+1]), alongColumn)
	s, t = 0.5, 0.5
	for range 3 {
		ds, dt := r3.Add(alongRow, r3.Scale(t, twist)), r3.Add(alongColumn, r3.Scale(s, twist))
		miss := r3.Cross(r3.Add(origin, r3.Add(r3.Scale(s, alongRow), r3.Scale(t, dt))), target)
		determinant := r3.Dot(r3.Cross(ds, dt), target)
		s, t = s+r3.Dot(miss, dt)/determinant, t-r3.Dot(miss, ds)/determinant
	}
	return s, t
}

// Crop keeps a block of whole rows and columns.
func (c *Curvilinear) Crop(extent geo.Extent) (Geometry, []int32) {
	columns, rows := blockOver(c, c.columns, false, extent)
	if columns == nil {
		return nil, nil
	}
	indices := blockIndices(columns, rows, c.columns)
	part, _ := NewCurvilinear(len(columns), pick(c.positions, indices)) // a block is whole rows
	return part, indices
}
