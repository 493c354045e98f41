package grib

import (
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// The flags of the scanning mode (code table 3.4).
const (
	scanWestward    = 0x80
	scanNorthward   = 0x40
	scanByColumn    = 0x20
	scanAlternating = 0x10
	scanStaggered   = 0x0f
)

const (
	maxAxisPoints   = 1 << 20
	maxGaussianRows = 16000
)

// layout is a grid, and the order in which a message holds its points.
type layout struct {
	geometry            grid.Geometry
	columns, rows, scan int
	// rowLengths is set for a reduced grid.
	rowLengths []int
	// unsupported says why the grid cannot be read.
	unsupported error
}

func unsupportedGrid(points int, format string, args ...any) *layout {
	name := fmt.Sprintf(format, args...)
	return &layout{geometry: &grid.Unlocated{ID: name, Cells: points}, unsupported: fmt.Errorf("%s is not supported", name)}
}

// reorder puts values row by row, with every row running the same way.
func (l *layout) reorder(values []float64) {
	if l.rowLengths != nil {
		for j, length := range l.rowLengths {
			if (l.scan&scanWestward != 0) != (l.scan&scanAlternating != 0 && j%2 == 1) {
				slices.Reverse(values[:length])
			}
			values = values[length:]
		}
		return
	}
	line := l.columns
	if l.scan&scanByColumn != 0 {
		line = l.rows
	}
	for start := line; l.scan&scanAlternating != 0 && start < len(values); start += 2 * line {
		slices.Reverse(values[start : start+line])
	}
	if l.scan&scanByColumn != 0 {
		for k, value := range slices.Clone(values) {
			values[k%l.rows*l.columns+k/l.rows] = value
		}
	}
}

// gridSpec is what the two editions' descriptions of a grid have in common.
type gridSpec struct {
	layout
	projection  proj.Definition
	first, last geostat.LatLon
	// dx and dy are a plane grid's steps in metres.
	dx, dy float64
	// gaussian is the number of a Gaussian grid's rows from a pole to the equator.
	gaussian int
}

func rotatedAbout(southPole geostat.LatLon, angle float64) proj.Definition {
	return proj.Definition{Kind: proj.RotatedPole, Lat0: -southPole.Lat, Lon0: southPole.Lon - 180, Rotation: -angle}
}

// polar takes the projection centre flag (code table 3.5).
func polar(earth proj.Ellipsoid, flag int, meridian, trueScaleLat float64) proj.Definition {
	pole := 90.0
	if flag&0x80 != 0 {
		pole = -90
	}
	return proj.Definition{Kind: proj.PolarStereographic, Earth: earth, Lat0: pole, Lon0: meridian, Parallel1: math.Copysign(trueScaleLat, pole)}
}

func cone(kind proj.Kind, earth proj.Ellipsoid, meridian, parallel1, parallel2 float64) proj.Definition {
	return proj.Definition{Kind: kind, Earth: earth, Lat0: parallel1, Lon0: meridian, Parallel1: parallel1, Parallel2: parallel2}
}

// mercator centres the projection on the grid, so that its seam lies outside.
func (g *gridSpec) mercator(earth proj.Ellipsoid, trueScaleLat float64) proj.Definition {
	return proj.Definition{Kind: proj.Mercator, Earth: earth, Lon0: g.first.Lon + g.lonSpan()/2, Parallel1: trueScaleLat}
}

func checkPoints(points int) error {
	if points > grid.MaxPoints {
		return fmt.Errorf("the grid claims %d points, above the limit of %d", points, grid.MaxPoints)
	}
	if points < 1 {
		return corruptf("the grid has no points")
	}
	return nil
}

func (g *gridSpec) build() (*layout, error) {
	if g.rowLengths != nil {
		g.columns = slices.Max(g.rowLengths)
	}
	if g.columns > maxAxisPoints || g.rows > maxAxisPoints || 2*g.gaussian > maxGaussianRows {
		return nil, fmt.Errorf("the grid claims a size of %d × %d, above the limit", g.columns, max(g.rows, 2*g.gaussian))
	}
	points := g.columns * g.rows
	if g.rowLengths != nil {
		points = 0
		for _, length := range g.rowLengths {
			points += length
		}
	}
	if err := checkPoints(points); err != nil {
		return nil, err
	}
	var err error
	switch {
	case g.scan&scanStaggered != 0:
		return unsupportedGrid(points, "a staggered grid (scanning mode %d)", g.scan), nil
	case g.rowLengths != nil && (g.projection.Kind != proj.LatLon || g.scan&scanByColumn != 0):
		return unsupportedGrid(points, "a reduced grid that is rotated, projected or scanned by column"), nil
	case g.projection.Angular():
		g.geometry, err = g.angular()
	default:
		g.geometry, err = g.plane()
	}
	if err != nil {
		return nil, corruptf("%w", err)
	}
	return &g.layout, nil
}

// lonSpan is the angle from the first longitude to the last, negative when scanning westward.
func (g *gridSpec) lonSpan() float64 {
	direction := 1.0
	if g.scan&scanWestward != 0 {
		direction = -1
	}
	span := direction * (g.last.Lon - g.first.Lon)
	if span < 0 || span > 360 {
		span -= 360 * math.Floor(span/360)
	}
	if span == 0 && g.columns > 1 {
		span = 360
	}
	return direction * span
}

// angular takes its steps from the corners, as the stated increments are rounded.
func (g *gridSpec) angular() (grid.Geometry, error) {
	lats := grid.Steps(g.first.Lat, (g.last.Lat-g.first.Lat)/float64(max(g.rows-1, 1)), g.rows)
	if g.gaussian > 0 {
		lats = grid.GaussianLatitudes(g.gaussian)
		if g.first.Lat < g.last.Lat {
			slices.Reverse(lats)
		}
		start := slices.IndexFunc(lats, func(lat float64) bool { return math.Abs(lat-g.first.Lat) < 30/float64(g.gaussian) })
		if start < 0 || start+g.rows > len(lats) {
			return nil, fmt.Errorf("the Gaussian grid N%d has no %d rows from latitude %g", g.gaussian, g.rows, g.first.Lat)
		}
		lats = lats[start : start+g.rows]
	}
	if g.rowLengths != nil {
		return g.reduced(lats)
	}
	return grid.NewProjected(g.projection, grid.Steps(g.first.Lon, g.lonSpan()/float64(max(g.columns-1, 1)), g.columns), lats)
}

// reduced makes rows that go round the globe, or hold the part of a Gaussian row between
// the corners, or else run from corner to corner.
func (g *gridSpec) reduced(lats []float64) (grid.Geometry, error) {
	const rounding = 0.001 // of edition 1's angles
	west, span := g.first.Lon+min(g.lonSpan(), 0), math.Abs(g.lonSpan())
	rows := make([]grid.Row, g.rows)
	for j, count := range g.rowLengths {
		row := grid.Row{Lat: lats[j], FirstLon: west, Step: 360 / float64(max(count, 1)), Count: count}
		switch {
		case count == 0 || span+1.5*360/float64(g.columns) > 360:
		case g.gaussian > 0:
			first, last := math.Ceil((west-rounding)/row.Step), math.Floor((west+span+rounding)/row.Step)
			row.FirstLon, row.Count = first*row.Step, int(last-first)+1
		default:
			row.Step = span / float64(max(count-1, 1))
		}
		rows[j], g.rowLengths[j] = row, row.Count
	}
	return grid.NewReduced(rows)
}

func (g *gridSpec) plane() (grid.Geometry, error) {
	projection, err := proj.New(g.projection)
	if err != nil {
		return nil, err
	}
	x, y := projection.Forward(g.first)
	dx, dy := math.Abs(g.dx), -math.Abs(g.dy)
	if g.scan&scanWestward != 0 {
		dx = -dx
	}
	if g.scan&scanNorthward != 0 {
		dy = -dy
	}
	return grid.NewProjected(g.projection, grid.Steps(x, dx, g.columns), grid.Steps(y, dy, g.rows))
}

// readRowLengths reads the list that follows a reduced grid's description.
func (g *gridSpec) readRowLengths(section octets, first, size int) error {
	if first < 1 || size > 4 || g.rows < 1 || first-1+g.rows*size > len(section) {
		return corruptf("the reduced grid lacks the lengths of its rows")
	}
	g.rowLengths = make([]int, g.rows)
	for j := range g.rowLengths {
		g.rowLengths[j] = section.unsigned(first+j*size, size)
	}
	return nil
}
