package geostat

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// ErrTooFewSites is returned when there are not enough sites for what was asked.
var ErrTooFewSites = errors.New("geostat: too few sites")

const (
	maxExactSites    = 900
	defaultPatchSize = 160
)

// Network is a set of sites, with the geometry that all fields on them share. It is safe for
// concurrent use.
type Network struct {
	points []kernel.Point
	tree   kdtree.Tree[float64]
	// cores are disjoint and hold every site. Parameters and drift are estimated from the contrasts
	// within them.
	cores []*group
	// patches[i] is cores[i] with the sites around it; blend shares a place out among them.
	patches []*group
	blend   *blend
	// around returns each site's neighbours, itself among them.
	around func() []neighbours
}

// group is some of a network's sites.
type group struct {
	indices []int
	points  kernel.Points
}

// NewNetwork prepares the sites for kriging. They are cut into patches that answer for at most
// patchSize sites each and draw on their neighbours too; a patchSize of len(sites) or more gives exact
// kriging. With 0 the choice is automatic: exact up to 900 sites, and patches of 160 beyond.
func NewNetwork(sites []Site, patchSize int) (*Network, error) {
	switch {
	case len(sites) == 0:
		return nil, ErrTooFewSites
	case patchSize == 0 && len(sites) <= maxExactSites:
		patchSize = len(sites)
	case patchSize == 0:
		patchSize = defaultPatchSize
	case patchSize < min(neighbourCount, len(sites)):
		return nil, fmt.Errorf("geostat: a patch size of %d is below the least, %d", patchSize, neighbourCount)
	}
	points, err := sitePoints(sites)
	if err != nil {
		return nil, err
	}
	members := make([]member, len(points))
	for i, p := range points {
		members[i] = member{p, i}
	}
	n := &Network{points: points, tree: newTree(points)}
	n.around = sync.OnceValue(n.findNeighbours)
	n.blend = n.partition(members, (len(sites)-1)/patchSize+1)
	n.growPatches()
	return n, nil
}

func (n *Network) findNeighbours() []neighbours {
	around := make([]neighbours, len(n.points))
	for i, p := range n.points {
		around[i].find(n.tree, p)
	}
	return around
}

func (n *Network) newGroup(indices []int) *group {
	slices.Sort(indices)
	g := &group{indices: slices.Clone(slices.Compact(indices))}
	for _, i := range g.indices {
		g.points.Append(n.points[i])
	}
	return g
}

// nuggetFactors returns ζ at each site.
func (n *Network) nuggetFactors(roughness []float64) []float64 {
	if len(roughness) == 0 {
		return slices.Repeat([]float64{1}, len(n.points))
	}
	factors := make([]float64, len(n.points))
	around := n.around()
	for i := range around {
		factors[i] = around[i].smooth(roughness)
	}
	return factors
}

// ownVariances returns the variance that each site shares with no other: its nugget and its noise.
func ownVariances(nugget float64, factors, noise []float64) []float64 {
	own := make([]float64, len(factors))
	copy(own, noise)
	addScaled(own, nugget, factors)
	return own
}
