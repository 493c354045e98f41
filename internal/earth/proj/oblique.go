package proj

import (
	"errors"
	"math"
)

// tilt turns a sphere so that a point of the zero meridian comes to lie on the equator.
type tilt struct{ sin, cos float64 }

func newTilt(lat float64) tilt { return tilt{math.Sin(lat), math.Cos(lat)} }

// apply returns the unit vector of a position: towards the tilt's point, and east and north of it.
func (t tilt) apply(lat, lon float64) (up, east, north float64) {
	sinLat, cosLat := math.Sincos(lat)
	sinLon, cosLon := math.Sincos(lon)
	return t.sin*sinLat + t.cos*cosLat*cosLon, cosLat * sinLon, t.cos*sinLat - t.sin*cosLat*cosLon
}

// undo is the inverse of apply. The vector may have any length.
func (t tilt) undo(up, east, north float64) (lat, lon float64) {
	front := t.cos*up - t.sin*north
	return math.Atan2(t.sin*up+t.cos*north, math.Hypot(front, east)), math.Atan2(east, front)
}

// rotatedPole has its origin 90° from the grid's pole, on the far side of the true one.
func rotatedPole(d Definition, _ shape) (formulas, error) {
	t, turn := newTilt((90-d.Lat0)*radians), d.Rotation*radians
	return formulas{
		forward: func(lat, lon float64) (x, y float64) {
			up, east, north := t.apply(lat, lon+math.Pi)
			return math.Remainder(math.Atan2(east, up)+turn, 2*math.Pi), math.Atan2(north, math.Hypot(up, east))
		},
		inverse: func(x, y float64) (lat, lon float64) {
			sinX, cosX := math.Sincos(x - turn)
			sinY, cosY := math.Sincos(y)
			lat, lon = t.undo(cosY*cosX, cosY*sinX, sinY)
			return lat, lon + math.Pi
		},
	}, nil
}

// lambertAzimuthal follows equations 24-17 to 24-20, on the authalic sphere.
func lambertAzimuthal(d Definition, s shape) (formulas, error) {
	pole := s.authalic(1)
	toSphere := func(lat float64) float64 { return asin(s.authalic(math.Sin(lat)) / pole) }
	t, radius, stretch := newTilt(toSphere(d.Lat0*radians)), math.Sqrt(pole/2), 1.0
	if math.Abs(d.Lat0) < 90-1e-4 {
		stretch = s.parallelRadius(d.Lat0*radians) / (radius * t.cos)
	}
	return formulas{
		forward: func(lat, lon float64) (x, y float64) {
			up, east, north := t.apply(toSphere(lat), lon)
			k := radius * math.Sqrt(2/(1+up))
			return k * east * stretch, k * north / stretch
		},
		inverse: func(x, y float64) (lat, lon float64) {
			x, y = x/(radius*stretch), y*stretch/radius
			r2 := x*x + y*y
			k := math.Sqrt(1 - r2/4)
			lat, lon = t.undo(1-r2/2, k*x, k*y)
			return s.fromAuthalic(pole * math.Sin(lat)), lon
		},
	}, nil
}

// viaGaussSphere maps the ellipsoid conformally to the sphere that fits it best at the
// origin (EPSG Guidance Note 7-2, method 9809), then applies a projection of unit vectors.
func viaGaussSphere(d Definition, s shape, toPlane func(up, east, north float64) (x, y float64),
	toVector func(x, y float64) (up, east, north float64)) (formulas, error) {
	if math.Abs(d.Lat0) == 90 {
		return formulas{}, errors.New("the origin is a pole")
	}
	sin, cos := math.Sincos(d.Lat0 * radians)
	radius := math.Sqrt(1-s.e2) / (1 - s.e2*sin*sin)
	n := math.Sqrt(1 + s.e2*math.Pow(cos, 4)/(1-s.e2))
	offset := math.Atanh(sin/n) - n*s.isometric(d.Lat0*radians)
	t := newTilt(math.Asin(sin / n))
	return formulas{
		forward: func(lat, lon float64) (x, y float64) {
			x, y = toPlane(t.apply(math.Atan(math.Sinh(n*s.isometric(lat)+offset)), n*lon))
			return radius * x, radius * y
		},
		inverse: func(x, y float64) (lat, lon float64) {
			lat, lon = t.undo(toVector(x/radius, y/radius))
			return s.fromIsometric((math.Asinh(math.Tan(lat)) - offset) / n), lon / n
		},
	}, nil
}

func obliqueStereographic(d Definition, s shape) (formulas, error) {
	return viaGaussSphere(d, s,
		func(up, east, north float64) (x, y float64) { return 2 * east / (1 + up), 2 * north / (1 + up) },
		func(x, y float64) (up, east, north float64) { return 1 - (x*x+y*y)/4, x, y })
}

func swissMercator(d Definition, s shape) (formulas, error) {
	return viaGaussSphere(d, s,
		func(up, east, north float64) (x, y float64) { return math.Atan2(east, up), math.Atanh(north) },
		func(x, y float64) (up, east, north float64) { return math.Cos(x), math.Sin(x), math.Sinh(y) })
}
