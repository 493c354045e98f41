package geostat

import (
	"fmt"
	"math/rand/v2"
)

// maxSimulatedSites keeps the matrix of a simulation to about 256 MB.
const maxSimulatedSites = 8000

// Simulate draws independent Gaussian fields with mean zero: result[k][i] is draw k at site i. The same
// seed gives the same draws, and asking for more leaves the first ones as they are. Each site gets its
// own nugget, even where two share a position. A Brownian surface has no level of its own, so only the
// differences within one of its draws mean anything.
//
// The draws are exact whatever the patch size, at a cost cubic in the number of sites: at most 8,000.
func (n *Network) Simulate(c Covariance, draws int, seed uint64) ([][]float64, error) {
	sites := len(n.points)
	if err := c.check(sites); err != nil {
		return nil, err
	}
	if sites > maxSimulatedSites || draws < 0 {
		return nil, fmt.Errorf("geostat: cannot make %d draws at %d sites (at most %d sites)", draws, sites, maxSimulatedSites)
	}
	all := make([]int, sites)
	for i := range all {
		all[i] = i
	}
	b := newBlock(n.newGroup(all))
	if err := b.factorize(c, ownVariances(c.Nugget, n.nuggetFactors(c.Roughness), nil)); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15))
	fields := make([][]float64, draws)
	for k := range fields {
		fields[k] = make([]float64, sites)
		for i := range sites {
			fields[k][i] = rng.NormFloat64()
		}
	}
	b.factor.Colour(fields)
	return fields, nil
}
