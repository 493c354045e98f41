package geostat

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// FitCorrelation estimates a stationary correlation from replicates of a field with mean zero, such as
// standardised errors on several days. replicates[k][i] is replicate k at site i, or NaN for a gap.
// The result has Nugget + Sill = 1, whatever the replicates' variance, and suits Simulate on any network.
//
// It maximises the pairwise likelihood of each site with its neighbours and with as many sites from
// anywhere, so its cost grows in proportion to the number of sites.
func (n *Network) FitCorrelation(replicates [][]float64) (Covariance, error) {
	variance, err := meanSquare(replicates, len(n.points))
	if err != nil {
		return Covariance{}, err
	}
	pairs := n.pairs(replicates, variance)
	if len(pairs) == 0 {
		return Covariance{}, fmt.Errorf("%w: no two have values in the same replicate", ErrTooFewSites)
	}
	_, spacing := n.neighbourSemivariance(nil)
	parameters := n.withHeightRange([]bounded{{0.5, 1e-4, 1e4}, {8 * spacing, spacing / 10, spacing * 1e3}})
	correlationOf := func(x []float64) Covariance {
		return exponentialOf(append([]float64{x[0] / (1 + x[0]), 1 / (1 + x[0])}, x[1:]...))
	}
	x, err := maximize(parameters, func(x []float64) (score, error) { return pairScore(pairs, correlationOf(x)), nil })
	if err != nil {
		return Covariance{}, err
	}
	return correlationOf(x), nil
}

func meanSquare(replicates [][]float64, sites int) (float64, error) {
	var sum, count float64
	for k, replicate := range replicates {
		if len(replicate) != sites {
			return 0, fmt.Errorf("geostat: replicate %d has %d numbers for %d sites", k, len(replicate), sites)
		}
		for _, v := range replicate {
			if !math.IsNaN(v) {
				sum += v * v
				count++
			}
		}
	}
	if !finite(sum) {
		return 0, errOverflow
	}
	return max(sum/max(count, 1), leastVariance), nil
}

// pair sums up the replicates that two sites share, scaled to variance 1.
type pair struct {
	distanceKm, heightM      float64
	count, squares, products float64
}

func (n *Network) pairs(replicates [][]float64, variance float64) (pairs []pair) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i, nb := range n.around() {
		for _, neighbour := range nb.index[:nb.count] {
			for _, j := range [...]int{int(neighbour), rng.IntN(len(n.points))} {
				a, b := n.points[i], n.points[j]
				p := pair{distanceKm: math.Sqrt(squaredChord(a, b)), heightM: 1000 * math.Abs(a.Height-b.Height)}
				for _, r := range replicates {
					if x, y := r[i], r[j]; !math.IsNaN(x + y) {
						p.count++
						p.squares = p.squares + x*x + y*y
						p.products += x * y
					}
				}
				if i != j && p.count > 0 {
					p.squares = p.squares / variance
					p.products = p.products / variance
					pairs = append(pairs, p)
				}
			}
		}
	}
	return pairs
}

// pairScore adds up bivariate normal likelihoods. The parameters are nugget/sill and the two ranges.
func pairScore(pairs []pair, c Covariance) (s score) {
	// A value enters many pairs. This weight makes it count about once, as the stopping rule assumes.
	const weight = 1.0 / (2 * neighbourCount)
	for _, p := range pairs {
		changes := [3]float64{-c.Nugget, p.distanceKm / c.RangeKm} // of log ρ
		if c.HeightRangeM > 0 {
			changes[2] = p.heightM / c.HeightRangeM
		}
		rho := c.Sill * math.Exp(-changes[1]-changes[2])
		free := 1 - rho*rho
		form := (p.squares - 2*rho*p.products) / free
		s.value -= weight * (p.count*math.Log(free) + form) / 2
		slope := weight * rho * (p.count*rho + p.products - rho*form) / free
		information := weight * rho * rho * p.count * (1 + rho*rho) / (free * free)
		for a, change := range changes {
			s.gradient[a] += slope * change
			for b, other := range changes {
				s.information[a][b] += information * change * other
			}
		}
	}
	return s
}
