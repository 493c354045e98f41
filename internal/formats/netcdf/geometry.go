package netcdf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// placing is the variables that say where another's values lie. Any may be nil.
type placing struct{ lat, lon, x, y, mapping *variable }

func (f *File) placingOf(v *variable, all coordinates) placing {
	p := placing{all.position(latitudeRole), all.position(longitudeRole), all.with(xRole), all.with(yRole), f.mappingOf(v)}
	if p.lat == nil || p.lon == nil {
		p.lat, p.lon = nil, nil
	}
	if p.x == nil || p.y == nil || !crossed(p.x, p.y) {
		p.x, p.y = nil, nil
	}
	return p
}

var (
	ofStation = regexp.MustCompile(`(?i)^(station|site|stn|obs)`)
	ofModel   = regexp.MustCompile(`(?i)^(model|grid|nearest)`)
)

// position returns a latitude or a longitude. Where a list of sites also has those of the model's
// nearest points, it is the sites' own.
func (all coordinates) position(r role) *variable {
	first := all.with(r)
	if first == nil {
		return nil
	}
	rival := func(c *variable) bool { return c.role == r && slices.Equal(c.dims, first.dims) }
	return cmp.Or(
		all.first(func(c *variable) bool { return rival(c) && ofStation.MatchString(c.name) }),
		all.first(func(c *variable) bool { return rival(c) && !ofModel.MatchString(c.name) }),
		first)
}

// crossed reports whether two coordinates are the axes of a grid.
func crossed(x, y *variable) bool {
	return len(x.dims) == 1 && len(y.dims) == 1 && x.dims[0] != y.dims[0]
}

// dims returns the horizontal dimensions, rows first, and false for a variable that lies nowhere.
func (p placing) dims() ([]*dimension, bool) {
	switch {
	case p.x != nil:
		return []*dimension{p.y.dims[0], p.x.dims[0]}, true
	case p.lat == nil:
		return nil, false
	case crossed(p.lon, p.lat):
		return []*dimension{p.lat.dims[0], p.lon.dims[0]}, true
	case len(p.lat.dims) == 0:
		return p.lon.dims, len(p.lon.dims) <= 1
	}
	// Positions that also have a time, as WRF's do, are taken at the first.
	dims := p.lat.dims[max(0, len(p.lat.dims)-2):]
	return dims, slices.Equal(p.lat.dims, p.lon.dims) && (len(dims) < 2 || dims[0] != dims[1])
}

// axes returns the projection and coordinates of a grid of straight rows and columns.
func (p placing) axes() (def proj.Definition, x, y []float64, err error) {
	def = proj.Definition{Kind: proj.LatLon}
	across, down := p.x, p.y
	switch {
	case p.lat != nil && crossed(p.lon, p.lat) && (p.x == nil || p.lon.dims[0] == p.x.dims[0] && p.lat.dims[0] == p.y.dims[0]):
		across, down = p.lon, p.lat
		// Some rotated grids call their axes latitude and longitude.
		if p.x == nil && p.mapping != nil && mappings[p.mapping.lower("grid_mapping_name")] == proj.RotatedPole {
			def, err = definitionOf(p.mapping, 1)
		}
	case p.x == nil:
		err = errors.New("its points do not lie in straight rows and columns")
	case p.mapping == nil:
		err = errors.New("it has x and y, but neither a grid mapping nor latitudes and longitudes")
	default:
		def, err = definitionOf(p.mapping, axisUnit(p.x))
	}
	if err != nil {
		return def, nil, nil, err
	}
	if x, err = axisValues(across); err == nil {
		y, err = axisValues(down)
	}
	return def, x, y, err
}

// located is a grid, with the number of columns by which its values must be turned to lie on it.
type located struct {
	grid.Geometry
	turned int
}

func (p placing) locate(v *variable, dims []*dimension, all coordinates) (l located, err error) {
	points := 1.0
	for _, dim := range dims {
		points *= float64(dim.length)
	}
	if points > grid.MaxPoints {
		return l, fmt.Errorf("it has %.0f points, and the limit is %d", points, grid.MaxPoints)
	}
	onlyAxes := p.lat == nil || crossed(p.lon, p.lat) || len(dims) == 2 && len(p.lat.dims) < 2
	var straight *grid.Rectilinear
	def, x, y, err := p.axes()
	if err == nil && onlyAxes && def.Angular() {
		l.turned = wrapOf(x)
		turn(x, len(x), l.turned)
	}
	if err == nil {
		straight, err = grid.NewProjected(def, x, y)
	}
	if l.Geometry = straight; onlyAxes {
		return l, err
	}
	positions, positionsErr := p.positions(dims, int(points))
	switch {
	case positionsErr != nil:
		return l, positionsErr
	case len(dims) < 2:
		l.Geometry, err = p.scattered(v, positions, all.along(dims))
	case err != nil || !agree(straight, positions):
		l.Geometry, err = grid.NewCurvilinear(dims[1].length, positions)
	}
	return l, err
}

func (p placing) positions(dims []*dimension, count int) ([]geostat.LatLon, error) {
	positions := make([]geostat.LatLon, count)
	lats, latErr := axisValues(p.lat)
	lons, lonErr := axisValues(p.lon)
	if err := cmp.Or(latErr, lonErr); err != nil {
		return nil, err
	}
	at := place{}
	for i := range positions {
		for k, rest := len(dims)-1, i; k >= 0; k, rest = k-1, rest/dims[k].length {
			at[dims[k]] = rest % dims[k].length
		}
		lat, lon := lats[p.lat.index(at)], lons[p.lon.index(at)]
		if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 720) {
			lat, lon = math.NaN(), math.NaN()
		}
		positions[i] = geostat.LatLon{Lat: lat, Lon: geo.NormalLon(lon)}
	}
	return positions, nil
}

// agree reports whether a projection puts points where the file's own positions do. A
// mapping often leaves out the Earth's shape, or gives the wrong one.
func agree(g grid.Geometry, positions []geostat.LatLon) bool {
	const samples, toleranceKm = 50, 0.05
	for k := range samples + 1 {
		if i := k * (len(positions) - 1) / samples; geostat.ChordKm(g.Position(i), positions[i]) > toleranceKm {
			return false
		}
	}
	return true
}

// wrapOf returns the column at which a grid starts whose longitudes were cut from a global one
// across its seam, as 0 to 3 and then 355 to 359.5 are. It is 0 for any other.
func wrapOf(lons []float64) (column int) {
	var widest, around float64
	for i := range lons {
		gap := math.Mod(lons[i]-lons[(i+len(lons)-1)%len(lons)]+720, 360)
		if around += gap; gap > 1.5*widest {
			widest, column = gap, i
		}
	}
	seam := math.Mod(lons[0]-lons[len(lons)-1]+720, 360)
	if math.Round(around) != 360 || widest < 3*seam || seam == 0 {
		return 0
	}
	return column
}

// turn moves the first columns of each row to its end.
func turn(values []float64, width, columns int) {
	for row := range slices.Chunk(values, width) {
		slices.Reverse(row[:columns])
		slices.Reverse(row[columns:])
		slices.Reverse(row)
	}
}
