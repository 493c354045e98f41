package geostat

import (
	"errors"
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// minDistanceKm keeps two sites at one position from making a Brownian system singular.
const minDistanceKm = 0.1

// Covariance describes how a field varies: a nugget plus either a Brownian surface (Slope > 0) or a
// stationary exponential term (Sill > 0). It is plain data, to be stored beside the values.
type Covariance struct {
	// Nugget is θ₁. The variance that a place s shares with no other is Nugget·ζ(s).
	Nugget float64 `json:"nugget"`
	// Roughness is ζ̃, one for each site. ζ(s) is its triweight mean over the 25 sites nearest to s on
	// the map, or 1 if Roughness is empty.
	Roughness []float64 `json:"roughness,omitempty"`

	// Slope is θ₂ of the generalised covariance −θ₂·d, with d in km.
	Slope float64 `json:"slope,omitempty"`
	// HeightWeight is how many km of distance a km of height counts as: d² = chord² + (HeightWeight·Δh)².
	HeightWeight float64 `json:"height_weight,omitempty"`

	// Sill, RangeKm and HeightRangeM give the covariance Sill·exp(−d/RangeKm − |Δh|/HeightRangeM).
	// A HeightRangeM of 0 leaves the second term out.
	Sill         float64 `json:"sill,omitempty"`
	RangeKm      float64 `json:"range_km,omitempty"`
	HeightRangeM float64 `json:"height_range_m,omitempty"`
}

func (c Covariance) check(sites int) error {
	for _, v := range append([]float64{c.Nugget, c.Slope, c.HeightWeight, c.Sill, c.RangeKm, c.HeightRangeM}, c.Roughness...) {
		if !finite(v) || v < 0 {
			return fmt.Errorf("geostat: a covariance parameter is %g; all must be finite and not negative", v)
		}
	}
	switch {
	case (c.Slope > 0) == (c.Sill > 0):
		return errors.New("geostat: a covariance needs either a slope or a sill")
	case c.Sill > 0 && c.RangeKm == 0:
		return errors.New("geostat: a covariance with a sill needs a range")
	case len(c.Roughness) != 0 && len(c.Roughness) != sites:
		return fmt.Errorf("geostat: %d roughness values for %d sites", len(c.Roughness), sites)
	}
	return nil
}

// profile returns the covariance without nugget among the points, and its value at distance zero.
//
// Kriging with an unknown mean is blind to a constant added to the covariance. Three times the radius
// of a ball around the points makes the Brownian one positive definite, and so open to Cholesky.
func (c Covariance) profile(points *kernel.Points) (f kernel.Profile, variance float64) {
	f.HeightWeight = c.HeightWeight
	if c.Sill > 0 {
		f.Exponential = true
		f.Offset = math.Log(c.Sill)
		f.PerDistance = -1 / c.RangeKm
		if c.HeightRangeM > 0 {
			f.PerHeight = -1000 / c.HeightRangeM
		}
		return f, c.Sill
	}
	radius := 1.0
	for i := range points.Len() {
		p := points.At(i)
		centre := points.At(0)
		radius = max(radius, math.Hypot(math.Sqrt(squaredChord(p, centre)), c.HeightWeight*(p.Height-centre.Height)))
	}
	f.MinDistance = minDistanceKm
	f.Offset = 3 * radius * c.Slope
	f.PerDistance = -c.Slope
	return f, f.Offset
}
