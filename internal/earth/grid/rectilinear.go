package grid

import (
	"errors"
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Rectilinear is a grid of rows and columns in latitude and longitude or in a projection,
// evenly spaced or not. The point of column i and row j has index j*len(x) + i.
type Rectilinear struct {
	definition proj.Definition
	projection *proj.Projection
	x, y       axis
}

// NewLatLon returns the grid of the given longitudes and latitudes, which may rise or fall.
func NewLatLon(lons, lats []float64) (*Rectilinear, error) {
	return NewProjected(proj.Definition{Kind: proj.LatLon}, lons, lats)
}

// NewProjected returns the grid of the given coordinates, in degrees or metres as the projection has them.
func NewProjected(definition proj.Definition, x, y []float64) (*Rectilinear, error) {
	r := &Rectilinear{definition: definition}
	var err error
	if r.projection, err = proj.New(definition); err != nil {
		return nil, err
	}
	if r.x, err = newAxis(x, definition.Angular()); err != nil {
		return nil, err
	}
	if r.y, err = newAxis(y, false); err != nil {
		return nil, err
	}
	if definition.Angular() && max(math.Abs(y[0]), math.Abs(y[len(y)-1])) > 90.001 {
		return nil, errors.New("the grid's latitudes go beyond the poles")
	}
	return r, nil
}

func (r *Rectilinear) String() string {
	return fmt.Sprintf("%s, %d × %d", r.definition.Kind, len(r.x.at), len(r.y.at))
}

// Len returns the number of points.
func (r *Rectilinear) Len() int { return len(r.x.at) * len(r.y.at) }

// Position returns where point i lies.
func (r *Rectilinear) Position(i int) geostat.LatLon {
	return r.projection.Inverse(r.x.at[i%len(r.x.at)], r.y.at[i/len(r.x.at)])
}

// Locate is bilinear in the grid's coordinates.
func (r *Rectilinear) Locate(at geostat.LatLon, stencil *Stencil) bool {
	stencil.Len = 0
	x, y := r.projection.Forward(at)
	if math.IsNaN(x - x) {
		return false
	}
	if r.definition.Angular() {
		y = r.y.offPole(y)
	}
	column, inColumns := r.x.locate(x)
	row, inRows := r.y.locate(y)
	if inColumns && inRows {
		stencil.bilinear(column, row, len(r.x.at))
	}
	return stencil.Len > 0
}

func (s *Stencil) linear(along bracket, rowStart int, weight float64) {
	s.add(rowStart+along.low, weight*(1-along.fraction))
	s.add(rowStart+along.high, weight*along.fraction)
}

func (s *Stencil) bilinear(column, row bracket, width int) {
	s.linear(column, row.low*width, 1-row.fraction)
	s.linear(column, row.high*width, row.fraction)
}

// Crop keeps a block of rows and columns.
func (r *Rectilinear) Crop(extent geo.Extent) (Geometry, []int32) {
	var columns, rows []int32
	if r.definition.Kind == proj.LatLon {
		columns = markedRun(r.x.covering(extent.West, extent.East), r.x.closed, 0)
		rows = markedRun(r.y.coveringLatitudes(extent), false, 0)
	} else {
		columns, rows = blockOver(r, len(r.x.at), r.x.closed, extent)
	}
	if columns == nil || rows == nil {
		return nil, nil
	}
	part, err := NewProjected(r.definition, pick(r.x.at, columns), pick(r.y.at, rows))
	if err != nil {
		// The run crossed a seam at which the grid repeats its first meridian.
		columns = markedRun(r.x.covering(0, 360), false, 0)
		part, _ = NewProjected(r.definition, r.x.at, pick(r.y.at, rows))
	}
	return part, blockIndices(columns, rows, len(r.x.at))
}

// blockOver returns the columns and rows of a grid that cover an extent. A lattice over
// the extent finds the cells of one that falls between the grid's points.
func blockOver(g Geometry, width int, closed bool, extent geo.Extent) (columns, rows []int32) {
	const latticeSteps = 16
	inColumn, inRow := make([]bool, width), make([]bool, g.Len()/width)
	for i := range g.Len() {
		if (!inColumn[i%width] || !inRow[i/width]) && extent.Contains(g.Position(i)) {
			inColumn[i%width], inRow[i/width] = true, true
		}
	}
	var stencil Stencil
	for _, lat := range Steps(extent.South, (extent.North-extent.South)/latticeSteps, latticeSteps+1) {
		for _, lon := range Steps(extent.West, (extent.East-extent.West)/latticeSteps, latticeSteps+1) {
			g.Locate(geostat.LatLon{Lat: lat, Lon: lon}, &stencil)
			for _, i := range stencil.Index[:stencil.Len] {
				inColumn[int(i)%width], inRow[int(i)/width] = true, true
			}
		}
	}
	return markedRun(inColumn, closed, 1), markedRun(inRow, false, 1)
}

func blockIndices(columns, rows []int32, width int) []int32 {
	indices := make([]int32, 0, len(columns)*len(rows))
	for _, row := range rows {
		for _, column := range columns {
			indices = append(indices, row*int32(width)+column)
		}
	}
	return indices
}
