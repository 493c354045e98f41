package geostat

import (
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// Site is a position with its elevation in metres. The elevation matters only to a covariance that
// depends on height; an unknown one (NaN) counts as 0.
type Site struct {
	LatLon
	Elevation float64 `json:"elevation"`
}

// point returns the site's Cartesian position on the sphere and its height, in km.
func (s Site) point() kernel.Point {
	at := kdtree.OnSphere(s.Lat, s.Lon, EarthRadiusKm)
	p := kernel.Point{X: at[0], Y: at[1], Z: at[2]}
	if finite(s.Elevation) {
		p.Height = s.Elevation / 1000
	}
	return p
}

func sitePoints(sites []Site) ([]kernel.Point, error) {
	points := make([]kernel.Point, len(sites))
	for i, s := range sites {
		if !(math.Abs(s.Lat) <= 90) || !finite(s.Lon) {
			return nil, fmt.Errorf("geostat: site %d has the impossible position %g, %g", i, s.Lat, s.Lon)
		}
		points[i] = s.point()
	}
	return points, nil
}

// squaredChord returns the squared horizontal distance between two points.
func squaredChord(a, b kernel.Point) float64 {
	x := a.X - b.X
	y := a.Y - b.Y
	z := a.Z - b.Z
	return x*x + y*y + z*z
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
