package proj

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
)

// Ellipsoid is the figure of the Earth. A sphere has no flattening.
type Ellipsoid struct {
	SemiMajor  float64 `json:"semi_major"` // metres
	Flattening float64 `json:"flattening,omitempty"`
}

// The ellipsoids of modern datums.
var (
	WGS84 = Ellipsoid{6378137, 1 / 298.257223563}
	GRS80 = Ellipsoid{6378137, 1 / 298.257222101}
)

// Sphere returns a sphere with a radius in metres.
func Sphere(radius float64) Ellipsoid { return Ellipsoid{SemiMajor: radius} }

// FromAxes returns the ellipsoid with these semi-axes in metres.
func FromAxes(major, minor float64) Ellipsoid { return Ellipsoid{major, 1 - minor/major} }

// shape holds the eccentricity and its square.
type shape struct{ e, e2 float64 }

func (e Ellipsoid) shape() shape {
	e2 := e.Flattening * (2 - e.Flattening)
	return shape{math.Sqrt(e2), e2}
}

// parallelRadius is m of equation 14-15.
func (s shape) parallelRadius(lat float64) float64 {
	sin, cos := math.Sincos(lat)
	return cos / math.Sqrt(1-s.e2*sin*sin)
}

// isometric returns the isometric latitude (3-7).
func (s shape) isometric(lat float64) float64 {
	psi := math.Asinh(math.Tan(lat))
	if s.e == 0 {
		return psi
	}
	return psi - s.e*math.Atanh(s.e*math.Sin(lat))
}

// fromIsometric iterates 3-10, gaining two digits a turn.
func (s shape) fromIsometric(psi float64) float64 {
	sphere := psi
	for i := 0; i < 6 && s.e > 0; i++ {
		sphere = psi + s.e*math.Atanh(s.e*math.Tanh(sphere))
	}
	return math.Atan(math.Sinh(sphere))
}

// authalic is q of equation 3-12, from the sine of the latitude.
func (s shape) authalic(sin float64) float64 {
	if s.e == 0 {
		return 2 * sin
	}
	return (1 - s.e2) * (sin/(1-s.e2*sin*sin) + math.Atanh(s.e*sin)/s.e)
}

// fromAuthalic returns the latitude by Newton's method on its sine, or NaN beyond a pole.
func (s shape) fromAuthalic(q float64) float64 {
	sin := q / s.authalic(1)
	if math.Abs(sin) > 1+1e-12 {
		return math.NaN()
	}
	for range 3 {
		w := 1 - s.e2*sin*sin
		sin -= (s.authalic(sin) - q) * w * w / (2 * (1 - s.e2))
	}
	return asin(sin)
}

// asin forgives a sine that rounding has pushed past 1.
func asin(sin float64) float64 { return math.Asin(max(-1, min(1, sin))) }

// shiftDatum translates a position at sea level by sign*shift, through geocentric
// coordinates and Bowring's (1976) formula.
func shiftDatum(p geostat.LatLon, from, to Ellipsoid, shift [3]float64, sign float64) geostat.LatLon {
	if shift == [3]float64{} {
		return p
	}
	sinLat, cosLat := math.Sincos(p.Lat * radians)
	sinLon, cosLon := math.Sincos(p.Lon * radians)
	e2 := from.shape().e2
	normal := from.SemiMajor / math.Sqrt(1-e2*sinLat*sinLat)
	x, y := normal*cosLat*cosLon+sign*shift[0], normal*cosLat*sinLon+sign*shift[1]
	z := normal*(1-e2)*sinLat + sign*shift[2]

	e2 = to.shape().e2
	a, b, r := to.SemiMajor, to.SemiMajor*(1-to.Flattening), math.Hypot(x, y)
	sin, cos := math.Sincos(math.Atan2(z*a, r*b))
	lat := math.Atan2(z+e2/(1-e2)*b*sin*sin*sin, r-e2*a*cos*cos*cos)
	return geostat.LatLon{Lat: lat / radians, Lon: math.Atan2(y, x) / radians}
}
