package proj

import (
	"errors"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Affine places cells: x = X0 + column*XColumn + row*XRow, and y likewise. Whole
// columns and rows are the centres of cells.
type Affine struct {
	X0, XColumn, XRow float64
	Y0, YColumn, YRow float64
}

func (a Affine) determinant() float64 { return a.XColumn*a.YRow - a.XRow*a.YColumn }

// Frame is where the evenly spaced cells of an image lie.
type Frame struct {
	Columns, Rows int
	Affine        Affine
	Definition    Definition
	projection    *Projection
}

// NewFrame checks that the cells have a size and lie on the globe.
func NewFrame(def Definition, affine Affine, columns, rows int) (*Frame, error) {
	projection, err := New(def)
	if err != nil {
		return nil, err
	}
	f := &Frame{columns, rows, affine, def, projection}
	if area := math.Abs(affine.determinant()); !(area > 1e-16 && area < 1e14) {
		return nil, errors.New("the cells have no usable size")
	}
	if def.Angular() {
		x0, y0 := f.coordinates(0, 0)
		x1, y1 := f.coordinates(float64(columns-1), float64(rows-1))
		if !(max(math.Abs(y0), math.Abs(y1)) < 90.01 && max(math.Abs(x0), math.Abs(x1)) <= 720) {
			return nil, errors.New("the coordinates are said to be degrees, but lie off the globe")
		}
	}
	if centre := f.Position(float64(columns-1)/2, float64(rows-1)/2); math.IsNaN(centre.Lat + centre.Lon) {
		return nil, errors.New("the coordinates lie off the globe")
	}
	return f, nil
}

func (f *Frame) coordinates(column, row float64) (x, y float64) {
	a := &f.Affine
	return a.X0 + column*a.XColumn + row*a.XRow, a.Y0 + column*a.YColumn + row*a.YRow
}

// Position returns where a place in the image lies.
func (f *Frame) Position(column, row float64) geostat.LatLon {
	return f.projection.Inverse(f.coordinates(column, row))
}

// Locate is the inverse of Position.
func (f *Frame) Locate(at geostat.LatLon) (column, row float64) {
	x, y := f.projection.Forward(at)
	if f.Definition.Angular() {
		middle, _ := f.coordinates(float64(f.Columns-1)/2, float64(f.Rows-1)/2)
		x = middle + geo.NormalLon(x-middle)
	}
	a := &f.Affine
	x, y = x-a.X0, y-a.Y0
	return (x*a.YRow - y*a.XRow) / a.determinant(), (y*a.XColumn - x*a.YColumn) / a.determinant()
}

// Cell returns the cell that holds a position, and false outside the image.
func (f *Frame) Cell(at geostat.LatLon) (column, row int, ok bool) {
	x, y := f.Locate(at)
	if !(x >= -0.5 && x < float64(f.Columns)-0.5 && y >= -0.5 && y < float64(f.Rows)-0.5) {
		return 0, 0, false
	}
	return int(x + 0.5), int(y + 0.5), true
}

// Bounds returns about the smallest box that holds the image.
func (f *Frame) Bounds() geo.Extent {
	const steps = 64
	positions := []geostat.LatLon{f.Position(float64(f.Columns-1)/2, float64(f.Rows-1)/2)}
	for i := range (steps + 1) * (steps + 1) {
		across, down := float64(i%(steps+1))/steps, float64(i/(steps+1))/steps
		if at := f.Position(across*float64(f.Columns)-0.5, down*float64(f.Rows)-0.5); !math.IsNaN(at.Lat + at.Lon) {
			positions = append(positions, geostat.LatLon{Lat: max(-90, min(90, at.Lat)), Lon: at.Lon})
		}
	}
	box := geo.Around(positions)
	if box.East-box.West > 360-720.0/steps {
		box.West, box.East = -180, 180
	}
	for _, pole := range []float64{-90, 90} {
		if _, _, inside := f.Cell(geostat.LatLon{Lat: pole}); inside && f.Definition.Kind != LatLon {
			box = geo.Extent{West: -180, East: 180, South: min(box.South, pole), North: max(box.North, pole)}
		}
	}
	return box
}
