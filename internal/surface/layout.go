package surface

import (
	"hash/maphash"
	"math"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/geo"
	"github.com/fieldcast/fieldcast/internal/raster"
)

// layout says where a forecast is evaluated.
type layout struct {
	lattice lattice
	// lons and lats are the coarsest nodes that show all of the forecast's detail.
	lons, lats axis
	// covariates is true when the fit uses any, and stepped when one of them is a class,
	// whose borders must not be interpolated over.
	covariates, stepped bool
	// fullDetail is the step, in degrees, up to which positions get the terrain itself and
	// not an overview.
	fullDetail float64
	// stations is a hash of their positions and elevations.
	stations uint64
}

func newLayout(forecast *catalog.Forecast) *layout {
	extent, stations := forecast.Extent, forecast.Calib.Stations()
	l := &layout{lattice: newLattice(forecast.Calib, extent, stations), fullDetail: math.Inf(1)}
	var digest maphash.Hash
	digest.SetSeed(blockSeed)
	for _, s := range stations {
		maphash.WriteComparable(&digest, [3]uint64{math.Float64bits(s.Lat), math.Float64bits(s.Lon), math.Float64bits(s.Elevation)})
	}
	l.stations = digest.Sum64()
	l.covariates = true

	l.lons = axis{origin: extent.West, step: l.lattice.lonStep, low: extent.West, high: extent.East}
	l.lats = axis{origin: extent.North, step: -l.lattice.latStep, low: extent.South, high: extent.North}
	if terrain := forecast.Rasters.Terrain(); terrain != nil {
		l.followTerrain(terrain, extent)
	}
	// Each cell is divided evenly, so that its corners, where slopes change, stay nodes.
	widest := 0.6 * l.lattice.latStep
	l.lats.step /= math.Ceil(-l.lats.step / widest)
	l.lons.step /= math.Ceil(l.lons.step / widest * l.lattice.latStep / l.lattice.lonStep)
	return l
}

func (l *layout) followTerrain(terrain *raster.Layer, extent geo.Extent) {
	// Terrain is read in full up to this many cells in the extent, or to a position.
	const mostCells, mostCellsPerStep = 32 << 20, 8
	bounds := terrain.Bounds()
	lat, lon := terrain.CellDegrees()
	middle := (extent.West + extent.East) / 2
	west := middle + geo.NormalLon(bounds.West-middle)
	l.lons.origin, l.lons.step = west+lon/2, lon
	l.lats.origin, l.lats.step = bounds.North-lat/2, -lat
	columns := min(extent.East-extent.West, bounds.East-bounds.West) / lon
	rows := min(extent.North-extent.South, bounds.North-bounds.South) / lat
	if columns*rows > mostCells {
		l.fullDetail = mostCellsPerStep * lon
	}
}

// nodes returns the axes between whose nodes to interpolate positions that are step degrees
// apart, or false if it is better to evaluate the positions themselves.
func (l *layout) nodes(step float64) (lons, lats axis, interpolated bool) {
	// Up close, nodes this many positions apart cost little and leave next to no error.
	const sparsest = 16
	lons, lats = l.lons, l.lats
	if l.stepped || !(step > 0 && step < lons.step) {
		return lons, lats, false
	}
	for lons.step > sparsest*step {
		lons.step, lats.step = lons.step/2, lats.step/2
	}
	return lons, lats, true
}

// detail says how to evaluate positions that serve as nodes.
type detail struct {
	// overview is the coarsest terrain cell to accept, in degrees. Zero is full detail.
	overview float64
	// kriged is true when the positions are so far apart that the lattice would cost more.
	kriged bool
}

func (l *layout) detail(step float64) detail {
	d := detail{kriged: step > 3*l.lattice.lonStep}
	if step > l.fullDetail {
		d.overview = step / 2
	}
	return d
}
