package grib

import (
	"fmt"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// The grid definition templates of edition 2 (code table 3.1).
const (
	latLonGrid          = 0
	rotatedGrid         = 1
	mercatorGrid        = 10
	polarGrid           = 20
	lambertGrid         = 30
	albersGrid          = 31
	gaussianGrid        = 40
	rotatedGaussianGrid = 41
	sphericalHarmonics  = 50
	unstructuredGrid    = 101
	azimuthalGrid       = 140
)

var gridTemplateLengths = map[int]int{
	latLonGrid: 72, rotatedGrid: 84, mercatorGrid: 72, polarGrid: 65, lambertGrid: 81, albersGrid: 81,
	gaussianGrid: 72, rotatedGaussianGrid: 84, unstructuredGrid: 35, azimuthalGrid: 64,
}

func parseGrid2(s octets) (*layout, error) {
	points, template := s.unsigned(7, 4), s.unsigned(13, 2)
	if err := checkPoints(points); err != nil {
		return nil, err
	}
	length, known := gridTemplateLengths[template]
	switch {
	case template == sphericalHarmonics:
		return unsupportedGrid(points, "a field of spherical harmonics"), nil
	case !known:
		return unsupportedGrid(points, "grid template 3.%d", template), nil
	case len(s) < length:
		return nil, corruptf("the grid section is too short for template 3.%d", template)
	case template == unstructuredGrid:
		return &layout{geometry: &grid.Unlocated{ID: meshID(s), Cells: points}}, nil
	}
	spec := &gridSpec{layout: layout{columns: s.unsigned(31, 4), rows: s.unsigned(35, 4)}}
	if size := s.at(11); size > 0 && s.missing(31, 4) {
		if err := spec.readRowLengths(s, length+1, size); err != nil {
			return nil, err
		}
	}
	switch template {
	case latLonGrid, rotatedGrid, gaussianGrid, rotatedGaussianGrid:
		spec.readAngular2(s, template)
	case mercatorGrid:
		if s.unsigned(61, 4) != 0 && !s.missing(61, 4) {
			return unsupportedGrid(points, "a Mercator grid at an angle to the equator"), nil
		}
		fallthrough
	default:
		spec.readPlane2(s, template)
	}
	l, err := spec.build()
	if err == nil && l.geometry.Len() != points {
		return nil, corruptf("the grid has %d points but claims %d", l.geometry.Len(), points)
	}
	return l, err
}

// meshID is the mesh's UUID, or its number where it has none.
func meshID(s octets) string {
	if uuid := s[19:35]; slices.Max(uuid) != 0 {
		return fmt.Sprintf("UUID %x", []byte(uuid))
	}
	return fmt.Sprintf("grid number %d", s.unsigned(16, 3))
}

func (g *gridSpec) readAngular2(s octets, template int) {
	basicAngle, subdivisions := 1.0, 1e6
	if s.unsigned(39, 4) != 0 && !s.missing(39, 4) && s.unsigned(43, 4) != 0 && !s.missing(43, 4) {
		basicAngle, subdivisions = float64(s.unsigned(39, 4)), float64(s.unsigned(43, 4))
	}
	position := func(octet int) geostat.LatLon { return s.position(octet, 4, subdivisions/basicAngle) }
	g.projection.Kind, g.first, g.last, g.scan = proj.LatLon, position(47), position(56), s.at(72)
	if template == gaussianGrid || template == rotatedGaussianGrid {
		g.gaussian = s.unsigned(68, 4)
	}
	if template == rotatedGrid || template == rotatedGaussianGrid {
		g.projection = rotatedAbout(position(73), s.ieeeFloat(81))
	}
}

// position reads a latitude and then a longitude, each of size octets.
func (o octets) position(first, size int, perDegree float64) geostat.LatLon {
	return geostat.LatLon{Lat: float64(o.signed(first, size)) / perDegree, Lon: float64(o.signed(first+size, size)) / perDegree}
}

func (g *gridSpec) readPlane2(s octets, template int) {
	degrees := func(octet int) float64 { return float64(s.signed(octet, 4)) / 1e6 }
	metres := func(octet int) float64 { return float64(s.signed(octet, 4)) / 1e3 }
	earth := earth2(s)
	g.first, g.dx, g.dy, g.scan = s.position(39, 4, 1e6), metres(56), metres(60), s.at(65)
	switch template {
	case mercatorGrid:
		g.last, g.scan, g.dx, g.dy = s.position(52, 4, 1e6), s.at(60), metres(65), metres(69)
		g.projection = g.mercator(earth, degrees(48))
	case polarGrid:
		g.projection = polar(earth, s.at(64), degrees(52), degrees(48))
	case lambertGrid:
		g.projection = cone(proj.LambertConformal, earth, degrees(52), degrees(66), degrees(70))
	case albersGrid:
		g.projection = cone(proj.Albers, earth, degrees(52), degrees(66), degrees(70))
	case azimuthalGrid:
		g.scan = s.at(64)
		g.projection = proj.Definition{Kind: proj.LambertAzimuthal, Earth: earth, Lat0: degrees(47), Lon0: degrees(51)}
	}
}

var (
	defaultEarth = proj.Sphere(6367470)
	iau1965      = proj.FromAxes(6378160, 6356775)
)

// earth2 follows code table 3.2.
func earth2(s octets) proj.Ellipsoid {
	switch s.at(15) {
	case 0:
		return defaultEarth
	case 1:
		return proj.Sphere(s.scaled(16))
	case 2:
		return iau1965
	case 3, 7:
		major, minor := s.scaled(21), s.scaled(26)
		if major < 1e4 { // producers mix up the code for kilometres and the one for metres
			major, minor = 1000*major, 1000*minor
		}
		return proj.FromAxes(major, minor)
	case 4, 5, 10:
		return proj.WGS84
	case 8:
		return proj.Sphere(6371200)
	case 9:
		return proj.FromAxes(6377563.396, 6356256.909)
	default:
		return proj.Sphere(6371229)
	}
}
