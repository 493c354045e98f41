package render

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// layout says where a forecast is evaluated.
type layout struct {
	lattice lattice
	sites   []site
	// lons and lats are the coarsest nodes that show all of the forecast's detail.
	lons, lats axis
	// covariates is true when the fit uses any. perPosition is true when one is a class,
	// whose borders must stay sharp.
	covariates, perPosition bool
	// layered is true for GMA, whose cusps lie along each station's height however far away.
	layered bool
	// fullDetail is the step, in degrees, up to which positions get the terrain itself and
	// not an overview.
	fullDetail float64
	// stations is a hash of their positions and elevations.
	stations uint64
}

func newLayout(forecast *catalog.Forecast) *layout {
	fit, extent := forecast.Calib, forecast.Extent
	// The first place factorises the forecast's kriging systems, which another core can do meanwhile.
	new(parallel.Group).Go(func() error {
		fit.Smooth([]calib.Place{{LatLon: geostat.LatLon{Lat: extent.South, Lon: extent.West}}}, make([]float64, fit.SmoothLen()))
		return nil
	})
	stations := fit.Stations()
	featureKm := min(max(usualSpacingKm(stations)/2, 0.1), 5)
	l := &layout{
		lattice: newLattice(fit, extent, featureKm), sites: sitesOf(fit, extent, stations), stations: hashStations(stations),
		covariates: len(fit.UsedCovariates()) > 0, fullDetail: math.Inf(1),
	}
	l.perPosition = slices.ContainsFunc(fit.UsedCovariates(), func(c calib.Covariate) bool { return c.Class })
	l.layered = fit.Method() == calib.GMA && fit.DependsOnHeight()
	widestLat := l.widestNodesKm(forecast, featureKm) / geo.KmPerDegree
	widestLon := widestLat / middleCosine(extent)
	l.lons = axis{origin: extent.West, step: widestLon, low: extent.West, high: extent.East}
	l.lats = axis{origin: extent.North, step: -widestLat, low: extent.South, high: extent.North}
	if terrain := forecast.Rasters.Terrain(); terrain != nil {
		l.followTerrain(terrain, extent)
		// Each cell is divided evenly, so that its corners, where slopes change, stay nodes.
		l.lons.step /= math.Ceil(l.lons.step / widestLon)
		l.lats.step /= math.Ceil(-l.lats.step / widestLat)
	}
	return l
}

// widestNodesKm returns how far apart nodes may be, whatever the terrain.
func (l *layout) widestNodesKm(forecast *catalog.Forecast, featureKm float64) float64 {
	km := featureKm / 2
	switch {
	case l.layered:
		km = featureKm / 6
	case forecast.Rasters.Terrain() == nil: // the stations' heights make steep little hills
		km = featureKm / 3
	case weather.Of(forecast.Calib.Variable()).Form != weather.Additive: // their values bend with height
		km = featureKm / 4
	}
	// The points of these fall between nodes, which round off their corners.
	const nodesPerCell = 6
	if e, points := forecast.Extent, forecast.Grid.Points(); points > 0 {
		squareDegrees := (e.East - e.West) * middleCosine(e) * (e.North - e.South)
		km = min(km, math.Sqrt(squareDegrees/float64(points))*geo.KmPerDegree/nodesPerCell)
	}
	for _, covariate := range forecast.Calib.UsedCovariates() {
		if imported := forecast.Rasters.Covariate(covariate.Name); imported != nil {
			cell, _ := imported.CellDegrees()
			km = min(km, cell*geo.KmPerDegree/nodesPerCell)
		}
	}
	return km
}

func hashStations(stations []calib.StationSummary) uint64 {
	var digest maphash.Hash
	digest.SetSeed(blockSeed)
	for _, s := range stations {
		maphash.WriteComparable(&digest, [3]uint64{math.Float64bits(s.Lat), math.Float64bits(s.Lon), math.Float64bits(s.Elevation)})
	}
	return digest.Sum64()
}

func (l *layout) followTerrain(terrain *terrain.Layer, extent geo.Extent) {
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
	// Nodes a little closer than the positions are worth their cost, as deeper zooms share them.
	const densest = 1.25
	lons, lats = l.lons, l.lats
	if l.perPosition || !(step > 0 && step < densest*lons.step) {
		return lons, lats, false
	}
	for lons.step > sparsest*step {
		lons.step, lats.step = lons.step/2, lats.step/2
	}
	return lons, lats, true
}

// detail says how to evaluate a block's nodes.
type detail struct {
	// lattice is not used when kriged is true: it would cost more than kriging each node.
	lattice lattice
	kriged  bool
	// overview is the coarsest terrain cell to accept, in degrees. Zero is full detail.
	overview float64
}

// detail returns how to evaluate a layer for positions that are step degrees apart, or 0 if
// they need the full terrain. The lattice is made finer than it must be wherever that is cheap.
func (l *layout) detail(name string, step float64) detail {
	const smallNetwork, closeUp, closer = 200, 64, 256 // stations; positions to a step
	apart, perStep := step > 3*l.lattice.lonStep, 1.0
	if step > 0 {
		perStep = l.lattice.lonStep / step
	}
	d := detail{lattice: l.lattice, kriged: apart || l.layered}
	if name == layer.RawMean { // the members are kriged without regard to height
		d.lattice.stepsPerMetre, d.kriged = 0, apart
	}
	cheap := d.lattice.stepsPerMetre == 0 || len(l.sites) < smallNetwork
	for _, finer := range [...]bool{cheap || perStep > closeUp, perStep > closer} {
		if finer {
			d.lattice = d.lattice.halved()
		}
	}
	if step > l.fullDetail {
		d.overview = step / 2
	}
	return d
}
