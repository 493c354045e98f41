package render

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// A kriged field has a cusp at each station and flattens with the distance from it. So the
// analysis lattice is fine near stations, and doubles its spacing level by level away from
// them. A knot is computed if it is within reach of a station, and is otherwise the mean of
// the coarser knots around it, which keeps the field continuous where levels meet.
const (
	topLevel = 4
	reach    = 3 // in the spacing of the knot's level
)

// lattice is the knots at which the smooth part of a forecast is computed.
type lattice struct {
	west, south float64
	// The steps are those of level 0, and stepsPerMetre is 0 if height does not matter.
	lonStep, latStep, stepsPerMetre float64
}

// knot counts the finest steps east, north and up.
type knot [3]int32

// point is a position in the same steps.
type point [3]float32

// site is a station's place, with its longitude on the same turn as the extent's.
type site struct{ lon, lat, elevation float32 }

// newLattice returns the coarsest lattice that keeps the maps of a dense, mountainous
// network within 0.1 °C at 99% of pixels.
func newLattice(fit *calib.Forecast, extent geo.Extent, stepKm float64) lattice {
	l := lattice{west: extent.West, south: extent.South, latStep: stepKm / geo.KmPerDegree}
	l.lonStep = l.latStep / middleCosine(extent)
	if fit.DependsOnHeight() {
		const stepsUpPerStepAcross = 70
		l.stepsPerMetre = stepsUpPerStepAcross / (1000 * stepKm)
	}
	return l
}

func (l lattice) halved() lattice {
	l.lonStep, l.latStep, l.stepsPerMetre = l.lonStep/2, l.latStep/2, l.stepsPerMetre*2
	return l
}

func (l *lattice) pointOf(s site) point {
	east, north := (float64(s.lon)-l.west)/l.lonStep, (float64(s.lat)-l.south)/l.latStep
	return point{float32(east), float32(north), float32(l.up(float64(s.elevation)))}
}

func sitesOf(fit *calib.Forecast, extent geo.Extent, stations []calib.StationSummary) []site {
	middle, sites := (extent.West+extent.East)/2, make([]site, len(stations))
	for i, station := range stations {
		if math.IsNaN(station.Elevation) {
			station.Elevation = fit.ElevationAround(station.LatLon)
		}
		sites[i] = site{float32(middle + geo.NormalLon(station.Lon-middle)), float32(station.Lat), float32(station.Elevation)}
	}
	return sites
}

func middleCosine(extent geo.Extent) float64 {
	return math.Cos((extent.South + extent.North) / 2 * math.Pi / 180)
}

// usualSpacingKm returns the median distance from a station to the next, or +Inf.
func usualSpacingKm(stations []calib.StationSummary) float64 {
	const sampleSize, samePlaceKm = 32, 0.1
	var nearest []float64
	for i := 0; i < len(stations); i += 1 + len(stations)/sampleSize {
		least, shrink := math.Inf(1), math.Cos(stations[i].Lat*math.Pi/180)
		for _, other := range stations {
			north, east := other.Lat-stations[i].Lat, geo.NormalLon(other.Lon-stations[i].Lon)*shrink
			if km := math.Sqrt(north*north+east*east) * geo.KmPerDegree; km > samePlaceKm {
				least = min(least, km)
			}
		}
		nearest = append(nearest, least)
	}
	if nearest == nil {
		return math.Inf(1)
	}
	slices.Sort(nearest)
	return nearest[len(nearest)/2]
}

// up converts an elevation to steps.
func (l *lattice) up(elevation float64) float64 {
	if math.IsNaN(elevation) {
		return 0
	}
	return elevation * l.stepsPerMetre
}

func (l *lattice) place(at knot) calib.Place {
	place := calib.Place{LatLon: geostat.LatLon{
		Lat: min(max(l.south+float64(at[1])*l.latStep, -90), 90), Lon: geo.NormalLon(l.west + float64(at[0])*l.lonStep),
	}}
	if l.stepsPerMetre > 0 {
		place.Elevation = float64(at[2]) / l.stepsPerMetre
	}
	return place
}

// spacing returns the steps between the knots of a level. The top one is no coarser upward.
func spacing(level int) knot {
	return knot{1 << level, 1 << level, 1 << min(level, topLevel-1)}
}

// levelOf returns the coarsest level that has the knot, and along which axes it lies
// between two knots of the next.
func levelOf(at knot) (level int, between [3]bool) {
	for ; level < topLevel; level++ {
		for axis, steps := range spacing(level + 1) {
			between[axis] = at[axis]&(steps-1) != 0
		}
		if between != [3]bool{} {
			break
		}
	}
	return level, between
}

// squaredGap returns the square of the steps from a station to a box.
func squaredGap(station point, low, high knot) float32 {
	gap := func(axis int) float32 {
		if at := station[axis]; at < float32(low[axis]) {
			return float32(low[axis]) - at
		} else if at > float32(high[axis]) {
			return at - float32(high[axis])
		}
		return 0
	}
	east, north, up := gap(0), gap(1), gap(2)
	return east*east + north*north + up*up
}

// nearest returns the steps from a knot to the nearest of the stations, or +Inf.
func nearest(stations []point, at knot) float32 {
	least := float32(math.Inf(1))
	for _, station := range stations {
		east, north, up := station[0]-float32(at[0]), station[1]-float32(at[1]), station[2]-float32(at[2])
		if squared := east*east + north*north + up*up; squared < least {
			least = squared
		}
	}
	return float32(math.Sqrt(float64(least)))
}
