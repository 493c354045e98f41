package geostat

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// FitExponential estimates a stationary covariance, nugget + sill·exp(−d/r₁ − |Δh|/r₂), for values
// with an unknown constant mean, by maximum likelihood. It needs two sites. If all have one elevation,
// HeightRangeM is 0.
func (n *Network) FitExponential(values []float64) (Covariance, error) {
	if err := n.checkFit(Data{Values: [][]float64{values}}, Covariance{Slope: 1}); err != nil {
		return Covariance{}, err
	}
	l := stationary{system: n.newSystem(nil), values: n.centred(values), factors: n.nuggetFactors(nil)}
	l.work = make([]float64, kernel.CholeskyLen(len(n.points)/len(n.cores)+1))
	variance := max(kernel.Dot(l.values, l.values)/float64(len(values)), leastVariance)
	semivariance, spacing := n.neighbourSemivariance([][]float64{values})
	parameters := []bounded{
		{min(semivariance, variance) * 0.6, variance * 1e-6, variance * 1e2},
		{max(variance-0.6*semivariance, variance/4), variance * 1e-6, variance * 1e3},
		{8 * spacing, spacing / 10, spacing * 1e3},
	}
	x, err := maximize(n.withHeightRange(parameters), func(x []float64) (score, error) { return l.score(exponentialOf(x)) })
	if err != nil {
		return Covariance{}, err
	}
	return exponentialOf(x), nil
}

// withHeightRange adds the height range to the parameters, unless all sites have one elevation.
func (n *Network) withHeightRange(parameters []bounded) []bounded {
	var relief float64
	for _, p := range n.points {
		relief = max(relief, 1000*math.Abs(p.Height-n.points[0].Height))
	}
	if relief > 0 {
		parameters = append(parameters, bounded{max(relief, 1000), 10, 1e6})
	}
	return parameters
}

func exponentialOf(x []float64) Covariance {
	c := Covariance{Nugget: x[0], Sill: x[1], RangeKm: x[2]}
	if len(x) > 3 {
		c.HeightRangeM = x[3]
	}
	return c
}

// stationary is the likelihood of a stationary field, with the mean of each core at its best value.
type stationary struct {
	*system
	values, factors, work []float64
}

func (l stationary) score(c Covariance) (score, error) {
	if err := l.factorize(c, ownVariances(c.Nugget, l.factors, nil)); err != nil {
		return score{}, err
	}
	alpha := l.contrast(l.values)
	s := score{value: -kernel.Dot(l.values, alpha) / 2}
	traces := make([]float64, maxParameters)
	changes := make([][]float64, maxParameters)
	for a := range changes {
		changes[a] = make([]float64, len(alpha))
	}
	for _, b := range l.blocks {
		s.value -= b.factor.LogDet() / 2
		l.addBlock(b, c.Nugget, traces, changes)
	}
	s.addDerivatives(alpha, traces, changes, l.contrast)
	return s, nil
}

// addBlock adds tr(K⁻¹Kₐ) and sets Kₐα for the logarithms of nugget, sill, range and height range.
func (l stationary) addBlock(b *block, nugget float64, traces []float64, changes [][]float64) {
	n := len(b.indices)
	fit := b.interpolate(l.values)
	alpha := fit.weights
	// The derivative by the logarithm of a range is the covariance times that range's term of the exponent.
	terms := [2]kernel.Profile{{PerDistance: -b.profile.PerDistance}, {PerHeight: -b.profile.PerHeight}}
	products := [2][]float64{make([]float64, n), make([]float64, n)}
	covariances := make([]float64, n)
	derivatives := make([]float64, n)
	var nuggetTrace float64
	b.factor.InverseColumns(l.work, func(j int, inverse []float64) {
		nuggetTrace += nugget * inverse[j]
		row, derivative := covariances[:j], derivatives[:j]
		b.points.Row(row, b.points.At(j), &b.profile)
		for a := range terms {
			b.points.Row(derivative, b.points.At(j), &terms[a])
			product, alphaJ := products[a][:j], alpha[j]
			for i, v := range row {
				derivative[i] *= v
				product[i] += derivative[i] * alphaJ
			}
			products[a][j] += kernel.Dot(derivative, alpha)
			traces[2+a] += 2 * kernel.Dot(derivative, inverse)
		}
	})
	traces[0] += nuggetTrace
	traces[1] = traces[1] + float64(n) - nuggetTrace
	for k, i := range b.indices {
		changes[0][i] = nugget * alpha[k]
		changes[1][i] = l.values[i] - fit.constant - nugget*alpha[k]
		changes[2][i], changes[3][i] = products[0][k], products[1][k]
	}
}
