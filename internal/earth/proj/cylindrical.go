package proj

import (
	"errors"
	"math"
	"math/cmplx"
)

// mercator follows equations 7-6 and 7-7.
func mercator(d Definition, s shape) (formulas, error) {
	if math.Abs(d.Parallel1) == 90 {
		return formulas{}, errors.New("the scale cannot be true at a pole")
	}
	k := s.parallelRadius(d.Parallel1 * radians)
	return formulas{
		forward: func(lat, lon float64) (x, y float64) { return k * lon, k * s.isometric(lat) },
		inverse: func(x, y float64) (lat, lon float64) { return s.fromIsometric(y / k), x / k },
	}, nil
}

// transverseMercator uses Krüger's series to the fourth order (Karney 2011, equations 14, 35 and 36).
func transverseMercator(d Definition, s shape) (formulas, error) {
	n := d.Earth.Flattening / (2 - d.Earth.Flattening)
	n2, n3, n4 := n*n, n*n*n, n*n*n*n
	radius := (1 + n2/4 + n4/64) / (1 + n)
	alpha := [4]float64{n/2 - 2*n2/3 + 5*n3/16 + 41*n4/180, 13*n2/48 - 3*n3/5 + 557*n4/1440, 61*n3/240 - 103*n4/140, 49561 * n4 / 161280}
	beta := [4]float64{n/2 - 2*n2/3 + 37*n3/96 - n4/360, n2/48 + n3/15 - 437*n4/1440, 17*n3/480 - 37*n4/840, 4397 * n4 / 161280}
	project := func(lat, lon float64) complex128 {
		tan := math.Sinh(s.isometric(lat))
		sin, cos := math.Sincos(lon)
		z := complex(math.Atan2(tan, cos), math.Asinh(sin/math.Hypot(tan, cos)))
		return z + sineSeries(&alpha, z)
	}
	origin := real(project(d.Lat0*radians, 0))
	return formulas{
		forward: func(lat, lon float64) (x, y float64) {
			z := project(lat, lon)
			return radius * imag(z), radius * (real(z) - origin)
		},
		inverse: func(x, y float64) (lat, lon float64) {
			z := complex(y/radius+origin, x/radius)
			z -= sineSeries(&beta, z)
			sin, cos := math.Sincos(real(z))
			sinh := math.Sinh(imag(z))
			return s.fromIsometric(math.Asinh(sin / math.Hypot(sinh, cos))), math.Atan2(sinh, cos)
		},
	}, nil
}

// sineSeries sums c[j]·sin(2(j+1)z) by Clenshaw's recurrence.
func sineSeries(c *[4]float64, z complex128) complex128 {
	twiceCos := 2 * cmplx.Cos(2*z)
	var next, later complex128
	for j := len(c) - 1; j >= 0; j-- {
		next, later = complex(c[j], 0)+twiceCos*next-later, next
	}
	return next * cmplx.Sin(2*z)
}

// sinusoidal follows equations 30-1 and 30-2, as MODIS products use them.
func sinusoidal(_ Definition, s shape) (formulas, error) {
	if s.e != 0 {
		return formulas{}, errors.New("only the sphere is supported")
	}
	return formulas{
		forward: func(lat, lon float64) (x, y float64) { return lon * math.Cos(lat), lat },
		inverse: func(x, y float64) (lat, lon float64) {
			if lon = x / math.Cos(y); math.Abs(lon) > math.Pi || math.Abs(y) > math.Pi/2 {
				return math.NaN(), math.NaN()
			}
			return y, lon
		},
	}, nil
}
