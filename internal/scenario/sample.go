package scenario

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

const (
	// leastSpacingKm keeps places from crowding. The part of a place's error that it shares with
	// no other is known only at the stations' spacing, and a crowd would multiply it without limit.
	leastSpacingKm = 2.0
	// maxRows bounds the work on a polygon that is long and thin.
	maxRows = 2000
)

// Vertices lists the geometry's own positions.
func (g *Geometry) Vertices() []geostat.Site {
	sites := slices.Clone(g.points)
	paths := slices.Clone(g.lines)
	for _, polygon := range g.polygons {
		paths = append(paths, orb.LineString(polygon[0]))
	}
	for _, point := range slices.Concat(paths...) {
		sites = append(sites, siteAt(point))
	}
	return sites
}

// Sample returns the places that stand for the geometry: its points, and about so many more
// spread evenly along its lines and over its polygons. spacingKm is 0 when it has only points.
func (g *Geometry) Sample(about int) (sites []geostat.Site, spacingKm float64) {
	if len(g.lines)+len(g.polygons) == 0 {
		return g.points, 0
	}
	var length, area float64
	for _, line := range g.lines {
		length += lengthKm(line)
	}
	for _, polygon := range g.polygons {
		area += math.Abs(planar.Area(polygon)) * geo.KmPerDegree * kmPerDegreeEast(polygon.Bound().Center().Lat())
	}
	// The root of length/s + area/s² = about.
	spacingKm = max((length+math.Sqrt(length*length+4*float64(about)*area))/float64(2*about), leastSpacingKm)
	for _, line := range g.lines {
		sites = append(sites, along(line, spacingKm)...)
	}
	for _, polygon := range g.polygons {
		inside := within(polygon, spacingKm, 2*about)
		if len(inside) == 0 {
			// It is too small or thin to hold a node.
			outline := along(orb.LineString(polygon[0]), max(spacingKm, lengthKm(orb.LineString(polygon[0]))/float64(about)))
			inside = outline[:len(outline)-1]
		}
		sites = append(sites, inside...)
	}
	return slices.Concat(g.points, thinned(sites, spacingKm/2)), spacingKm
}

// thinned keeps the first site in each square of a side, for parts that are short or overlap.
func thinned(sites []geostat.Site, sideKm float64) []geostat.Site {
	taken := map[[2]float64]bool{}
	return slices.DeleteFunc(sites, func(site geostat.Site) bool {
		row := math.Round(site.Lat * geo.KmPerDegree / sideKm)
		square := [2]float64{row, math.Round(site.Lon * kmPerDegreeEast(row*sideKm/geo.KmPerDegree) / sideKm)}
		crowded := taken[square]
		taken[square] = true
		return crowded
	})
}

func kmPerDegreeEast(lat float64) float64 {
	return geo.KmPerDegree * max(math.Cos(lat*math.Pi/180), 1e-3)
}

func legKm(line orb.LineString, i int) float64 {
	return geostat.ChordKm(siteAt(line[i-1]).LatLon, siteAt(line[i]).LatLon)
}

func lengthKm(line orb.LineString) (length float64) {
	for i := 1; i < len(line); i++ {
		length += legKm(line, i)
	}
	return length
}

// along returns a line's ends, and places at equal steps between them.
func along(line orb.LineString, spacingKm float64) []geostat.Site {
	length := lengthKm(line)
	steps := max(int(length/spacingKm), 1)
	sites := []geostat.Site{siteAt(line[0])}
	var travelled float64
	for i := 1; i < len(line); i++ {
		leg := legKm(line, i)
		for len(sites) < steps {
			share := (length*float64(len(sites))/float64(steps) - travelled) / leg
			if !(share <= 1) {
				break
			}
			from, to := line[i-1], line[i]
			sites = append(sites, siteAt(orb.Point{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])}))
		}
		travelled += leg
	}
	return append(sites, siteAt(line[len(line)-1]))
}

// within returns the nodes of an even lattice that lie in a polygon. One that crosses itself holds
// more than its area tells, so the lattice widens until it has at most so many.
func within(polygon orb.Polygon, spacingKm float64, most int) (sites []geostat.Site) {
	bound := polygon.Bound()
	rows := min(max(math.Round((bound.Top()-bound.Bottom())*geo.KmPerDegree/spacingKm), 1), maxRows)
	for row := 0.5; row < rows; row++ {
		lat := bound.Bottom() + (bound.Top()-bound.Bottom())*row/rows
		step, origin := spacingKm/kmPerDegreeEast(lat), bound.Center().Lon()
		edges := crossings(polygon, lat)
		for i := 0; i+1 < len(edges); i += 2 {
			for column := math.Ceil((edges[i] - origin) / step); origin+column*step < edges[i+1]; column++ {
				if sites = append(sites, siteAt(orb.Point{origin + column*step, lat})); len(sites) > most {
					return within(polygon, 1.5*spacingKm, most)
				}
			}
		}
	}
	return sites
}

// crossings returns the longitudes at which a parallel enters and leaves a polygon, in order.
func crossings(polygon orb.Polygon, lat float64) (lons []float64) {
	for _, ring := range polygon {
		for i, to := range ring {
			if from := ring[(i+len(ring)-1)%len(ring)]; (from[1] > lat) != (to[1] > lat) {
				lons = append(lons, from[0]+(lat-from[1])/(to[1]-from[1])*(to[0]-from[0]))
			}
		}
	}
	slices.Sort(lons)
	return lons
}

// Distinct merges equal sites, and gives each site's index among those that remain.
func Distinct(sites []geostat.Site) (distinct []geostat.Site, indexOf []int) {
	type key struct {
		geostat.LatLon
		elevation uint64
	}
	seen := map[key]int{}
	for _, site := range sites {
		k := key{site.LatLon, math.Float64bits(site.Elevation)}
		if _, known := seen[k]; !known {
			seen[k], distinct = len(distinct), append(distinct, site)
		}
		indexOf = append(indexOf, seen[k])
	}
	return distinct, indexOf
}
