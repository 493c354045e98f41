package grid

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"gonum.org/v1/gonum/integrate/quad"
)

// GaussianLatitudes returns the 2n latitudes of a Gaussian grid, north to south.
func GaussianLatitudes(n int) []float64 {
	latitudes, weights := make([]float64, 2*n), make([]float64, 2*n)
	quad.Legendre{}.FixedLocations(latitudes, weights, -1, 1)
	for i, sine := range latitudes[:n] {
		north := math.Asin(math.Abs(sine)) * 180 / math.Pi
		latitudes[i], latitudes[2*n-1-i] = north, -north
	}
	return latitudes
}

// Row is a line of evenly spaced points, running eastward along a latitude.
type Row struct {
	Lat, FirstLon, Step float64
	Count               int
}

func (r *Row) closed() bool { return (float64(r.Count)+0.5)*r.Step > 360 }

func (r *Row) locate(lon float64) (bracket, bool) {
	offset, last := lon-r.FirstLon, r.Count-1
	if r.closed() {
		steps := (offset - 360*math.Floor(offset/360)) / r.Step
		low := min(int(steps), last)
		return bracket{low, (low + 1) % r.Count, min(steps-float64(low), 1)}, true
	}
	steps := (offset - 360*math.Floor((offset+r.Step/2)/360)) / r.Step
	if r.Count == 0 || steps > float64(last)+0.5 {
		return bracket{}, false
	}
	steps = min(max(steps, 0), float64(last))
	return bracket{int(steps), min(int(steps)+1, last), steps - math.Floor(steps)}, true
}

// Reduced is a grid whose rows have different numbers of points, such as a reduced Gaussian one.
type Reduced struct {
	rows      []Row
	latitudes axis
	// starts holds the index of each row's first point, and then the number of points.
	starts []int
}

// NewReduced keeps the rows.
func NewReduced(rows []Row) (*Reduced, error) {
	latitudes, starts := make([]float64, len(rows)), make([]int, len(rows)+1)
	for j, row := range rows {
		if row.Count < 0 || !(row.Step > 0) || !isPosition(geostat.LatLon{Lat: row.Lat, Lon: row.FirstLon}) {
			return nil, errors.New("a row of the reduced grid is not on the globe")
		}
		latitudes[j], starts[j+1] = row.Lat, starts[j]+row.Count
	}
	y, err := newAxis(latitudes, false)
	if err != nil {
		return nil, err
	}
	return &Reduced{rows, y, starts}, nil
}

func (r *Reduced) String() string {
	return fmt.Sprintf("reduced, %d points in %d rows", r.Len(), len(r.rows))
}

// Len returns the number of points.
func (r *Reduced) Len() int { return r.starts[len(r.rows)] }

// Position returns where point i lies.
func (r *Reduced) Position(i int) geostat.LatLon {
	j := sort.SearchInts(r.starts, i+1) - 1
	row := &r.rows[j]
	return geostat.LatLon{Lat: row.Lat, Lon: geo.NormalLon(row.FirstLon + float64(i-r.starts[j])*row.Step)}
}

// Locate is linear along the two rows around the position, and then between them.
func (r *Reduced) Locate(at geostat.LatLon, stencil *Stencil) bool {
	stencil.Len = 0
	y, ok := r.latitudes.locate(r.latitudes.offPole(at.Lat))
	if !ok || !isPosition(at) {
		return false
	}
	low, inLow := r.rows[y.low].locate(at.Lon)
	high, inHigh := r.rows[y.high].locate(at.Lon)
	switch {
	case !inLow && !inHigh:
		return false
	case !inLow:
		y.fraction = 1
	case !inHigh:
		y.fraction = 0
	}
	stencil.linear(low, r.starts[y.low], 1-y.fraction)
	stencil.linear(high, r.starts[y.high], y.fraction)
	return true
}

// Crop keeps a stretch of each row.
func (r *Reduced) Crop(extent geo.Extent) (Geometry, []int32) {
	var rows []Row
	var indices []int32
	for _, j := range markedRun(r.latitudes.coveringLatitudes(extent), false, 0) {
		row := r.rows[j]
		var kept []int32
		if x, err := newAxis(Steps(row.FirstLon, row.Step, row.Count), true); err == nil {
			kept = markedRun(x.covering(extent.West, extent.East), x.closed, 0)
		}
		if row.Count = len(kept); row.Count > 0 {
			row.FirstLon = geo.NormalLon(row.FirstLon + float64(kept[0])*row.Step)
		}
		rows = append(rows, row)
		for _, i := range kept {
			indices = append(indices, int32(r.starts[j])+i)
		}
	}
	if indices == nil {
		return nil, nil
	}
	part, _ := NewReduced(rows) // the rows are a run of valid ones
	return part, indices
}
