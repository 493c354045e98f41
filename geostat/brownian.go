package geostat

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

var errOverflow = errors.New("geostat: the values are too large")

// leastVariance stands in for the variance of values that do not vary.
const leastVariance = 1e-12

// BrownianOptions chooses among Brownian models.
type BrownianOptions struct {
	// HeightWeight is how many km of distance a km of height counts as.
	HeightWeight float64
	// LocalNugget makes the nugget larger where sites disagree with their neighbours. Otherwise it is
	// the same everywhere.
	LocalNugget bool
}

// FitBrownian estimates the nugget and the slope of a Brownian surface by restricted maximum likelihood.
// Several value vectors count as independent draws of one field. It needs two sites.
func (n *Network) FitBrownian(data Data, options BrownianOptions) (Covariance, error) {
	c := Covariance{Slope: 1, HeightWeight: options.HeightWeight}
	if err := n.checkFit(data, c); err != nil {
		return Covariance{}, err
	}
	if options.LocalNugget {
		var err error
		if c.Roughness, err = n.roughness(data, c); err != nil {
			return Covariance{}, err
		}
	}
	r := restricted{system: n.newSystem(data.Drift), factors: n.nuggetFactors(c.Roughness), noise: data.Noise}
	for _, values := range data.Values {
		r.values = append(r.values, n.centred(values))
	}
	semivariance, spacing := n.neighbourSemivariance(r.detrended())
	nugget := semivariance / 2 / stat.Mean(r.factors, nil)
	slope := semivariance / 2 / spacing
	theta, err := maximize([]bounded{{nugget, nugget * 1e-6, nugget * 1e6}, {slope, slope * 1e-6, slope * 1e6}},
		func(theta []float64) (score, error) {
			c.Nugget, c.Slope = theta[0], theta[1]
			return r.score(c)
		})
	if err != nil {
		return Covariance{}, err
	}
	c.Nugget, c.Slope = theta[0], theta[1]
	return c, nil
}

func (n *Network) checkFit(data Data, c Covariance) error {
	if len(n.points) < 2 {
		return ErrTooFewSites
	}
	return errors.Join(data.check(len(n.points)), c.check(len(n.points)))
}

// roughness returns the paper's ζ̃ = α²/Ψᵢᵢ (section 3), the squared standardised leave-one-out errors of
// a surface without nugget, or nil if there are no errors. A site that the others cannot predict gets
// the mean.
func (n *Network) roughness(data Data, surface Covariance) ([]float64, error) {
	data.Noise = nil
	field, err := n.Krige(data, surface)
	if err != nil {
		return nil, err
	}
	errs, variances := field.leaveOneOut()
	roughness := make([]float64, len(n.points))
	var sum, count float64
	for i, variance := range variances {
		if finite(variance) {
			for _, e := range errs {
				roughness[i] += e[i] * e[i] / variance / float64(len(errs))
			}
			sum += roughness[i]
			count++
		}
	}
	if !(sum > count*1e-24) {
		return nil, nil
	}
	for i, variance := range variances {
		if !finite(variance) {
			roughness[i] = sum / count
		}
	}
	return roughness, nil
}

// neighbourSemivariance returns half the mean squared difference between near sites, and their mean
// distance: a scale for first guesses.
func (n *Network) neighbourSemivariance(vectors [][]float64) (semivariance, spacingKm float64) {
	var pairs float64
	for i, nb := range n.around() {
		for k := 1; k < min(nb.count, 5); k++ {
			for _, values := range vectors {
				d := values[i] - values[nb.index[k]]
				semivariance += d * d / 2 / float64(len(vectors))
			}
			pairs++
			spacingKm += math.Sqrt(nb.squared[k])
		}
	}
	return max(semivariance/pairs, leastVariance), max(spacingKm/pairs, minDistanceKm)
}

// restricted is the likelihood of the allowable combinations of the values (the paper's Eq. 2),
// which do not depend on the drift.
type restricted struct {
	*system
	values         [][]float64
	factors, noise []float64
}

// detrended takes the drift's ordinary least squares fit out of the values, which changes no contrast.
func (r restricted) detrended() [][]float64 {
	for _, values := range r.values {
		for _, t := range r.usable {
			addScaled(values, -kernel.Dot(t.values, values), t.values)
		}
	}
	return r.values
}

// score evaluates the likelihood with the average information of Gilmour, Thompson and Cullis (1995).
//
// With K the values' covariance, the log likelihood is −(log det + yᵀΨy)/2, up to a constant.
// K is the sum of its derivatives by log θ₁ and log θ₂ and of the noise. So the terms of the slope, a
// full matrix, follow from those of the diagonal through tr(ΨK) = rank Ψ and ΨKΨ = Ψ.
func (r restricted) score(c Covariance) (score, error) {
	own := ownVariances(c.Nugget, r.factors, r.noise)
	if err := r.factorize(c, own); err != nil {
		return score{}, err
	}
	precisions := r.precisions(len(own))
	traces := [2]float64{c.Nugget * kernel.Dot(precisions, r.factors), float64(r.freedom) - kernel.Dot(precisions, own)}
	var s score
	for _, y := range r.values {
		alpha := r.project(y)
		changes := [][]float64{make([]float64, len(y)), make([]float64, len(y))}
		for i, a := range alpha {
			changes[0][i] = c.Nugget * r.factors[i] * a
			changes[1][i] = y[i] - own[i]*a
		}
		s.value -= (r.logDet + kernel.Dot(y, alpha)) / 2
		s.addDerivatives(alpha, traces[:], changes, r.project)
	}
	return s, nil
}

// addDerivatives adds one vector's gradient and average information. With Kₐ the derivative of K by
// parameter a and α = Ψy, traces[a] is tr(ΨKₐ) and changes[a] is Kₐα.
func (s *score) addDerivatives(alpha, traces []float64, changes [][]float64, project func([]float64) []float64) {
	for a, change := range changes {
		s.gradient[a] += (kernel.Dot(alpha, change) - traces[a]) / 2
		projected := project(change)
		for b, other := range changes {
			s.information[a][b] += kernel.Dot(projected, other) / 2
		}
	}
}
