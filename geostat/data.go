package geostat

import (
	"errors"
	"fmt"
	"slices"
)

// Data is what is known at the sites of a network. Each inner slice has one finite number a site.
type Data struct {
	// Values holds one or more vectors. They share the covariance and the drift functions, and with
	// them most of the work, but each has its own drift coefficients.
	Values [][]float64
	// Drift holds the values of the drift functions other than the constant, which is always there.
	// A function that the sites cannot tell from those before it gets the coefficient 0.
	Drift [][]float64
	// Noise is the known variance of each site's measurement error, or nil. Unlike the nugget, it is no
	// part of the variance at a new place.
	Noise []float64
}

func (d Data) check(sites int) error {
	if len(d.Values) == 0 {
		return errors.New("geostat: no values")
	}
	err := errors.Join(checkVectors("value", sites, d.Values...), checkVectors("drift", sites, d.Drift...))
	if err != nil || len(d.Noise) == 0 {
		return err
	}
	if least := slices.Min(d.Noise); least < 0 {
		return fmt.Errorf("geostat: the noise variance %g is negative", least)
	}
	return checkVectors("noise", sites, d.Noise)
}

func checkVectors(kind string, sites int, vectors ...[]float64) error {
	for k, vector := range vectors {
		if len(vector) != sites {
			return fmt.Errorf("geostat: %s vector %d has %d numbers for %d sites", kind, k, len(vector), sites)
		}
		if i := slices.IndexFunc(vector, func(v float64) bool { return !finite(v) }); i >= 0 {
			return fmt.Errorf("geostat: %s vector %d is %g at site %d", kind, k, vector[i], i)
		}
	}
	return nil
}

// addScaled adds a·x to dst.
func addScaled(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] += a * v
	}
}
