package proj

import (
	"errors"
	"math"
)

var errNoCone = errors.New("the standard parallels define no cone")

// cone unrolls a cone with constant n whose parallels have the given radii, which take n's sign.
func cone(n, lat0 float64, radius, latitude func(float64) float64) (formulas, error) {
	origin := radius(lat0)
	if !(math.Abs(n) > 1e-9 && math.Abs(origin) < 1e9) {
		return formulas{}, errNoCone
	}
	sign := math.Copysign(1, n)
	return formulas{
		forward: func(lat, lon float64) (x, y float64) {
			sin, cos := math.Sincos(n * lon)
			r := radius(lat)
			return r * sin, origin - r*cos
		},
		inverse: func(x, y float64) (lat, lon float64) {
			y = origin - y
			return latitude(sign * math.Hypot(x, y)), math.Atan2(sign*x, sign*y) / n
		},
	}, nil
}

// lambertConformal follows equations 15-7 to 15-11.
func lambertConformal(d Definition, s shape) (formulas, error) {
	lat1, lat2 := d.Parallel1*radians, d.Parallel2*radians
	n := math.Sin(lat1)
	if math.Abs(lat1-lat2) > 1e-9 {
		n = math.Log(s.parallelRadius(lat1)/s.parallelRadius(lat2)) / (s.isometric(lat2) - s.isometric(lat1))
	}
	equator := s.parallelRadius(lat1) * math.Exp(n*s.isometric(lat1)) / n
	return cone(n, d.Lat0*radians,
		func(lat float64) float64 { return equator * math.Exp(-n*s.isometric(lat)) },
		func(r float64) float64 { return s.fromIsometric(-math.Log(r/equator) / n) })
}

// albers follows equations 14-12 to 14-19.
func albers(d Definition, s shape) (formulas, error) {
	lat1, lat2 := d.Parallel1*radians, d.Parallel2*radians
	m1, m2, q1 := s.parallelRadius(lat1), s.parallelRadius(lat2), s.authalic(math.Sin(lat1))
	n := math.Sin(lat1)
	if math.Abs(lat1-lat2) > 1e-9 {
		n = (m1*m1 - m2*m2) / (s.authalic(math.Sin(lat2)) - q1)
	}
	c := m1*m1 + n*q1
	return cone(n, d.Lat0*radians,
		func(lat float64) float64 { return math.Sqrt(c-n*s.authalic(math.Sin(lat))) / n },
		func(r float64) float64 { return s.fromAuthalic((c - r*r*n*n) / n) })
}

// polarStereographic is the conformal cone with n = ±1 (21-33 and 21-34).
func polarStereographic(d Definition, s shape) (formulas, error) {
	if math.Abs(d.Lat0) != 90 {
		return formulas{}, errors.New("the origin is not a pole")
	}
	n := d.Lat0 / 90
	equator := 2 / math.Sqrt(math.Pow(1+s.e, 1+s.e)*math.Pow(1-s.e, 1-s.e))
	if parallel := math.Abs(d.Parallel1); parallel != 0 && parallel != 90 {
		equator = s.parallelRadius(parallel*radians) * math.Exp(s.isometric(parallel*radians))
	}
	return cone(n, d.Lat0*radians,
		func(lat float64) float64 { return n * equator * math.Exp(-n*s.isometric(lat)) },
		func(r float64) float64 { return s.fromIsometric(-n * math.Log(n*r/equator)) })
}
