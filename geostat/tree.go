package geostat

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

const (
	// neighbourCount sets the bandwidth of the nugget's smoother: the distance to this nearest site.
	neighbourCount = 25
	leafSize       = 12
)

// member is a site with its index in the network.
type member struct {
	kernel.Point
	index int
}

// plane cuts space at a value of one Cartesian coordinate.
type plane struct {
	axis int
	at   float64
}

// offset returns the signed distance from the plane to p.
func (c plane) offset(p kernel.Point) float64 { return [...]float64{p.X, p.Y, p.Z}[c.axis] - c.at }

// cut sorts the members along their longest axis, and returns the plane with the first k below it.
func cut(members []member, k int) plane {
	var best plane
	longest := -1.0
	for axis := range 3 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, m := range members {
			x := plane{axis: axis}.offset(m.Point)
			low, high = min(low, x), max(high, x)
		}
		if high-low > longest {
			best.axis, longest = axis, high-low
		}
	}
	slices.SortFunc(members, func(a, b member) int {
		return cmp.Or(cmp.Compare(best.offset(a.Point), best.offset(b.Point)), a.index-b.index)
	})
	best.at = (best.offset(members[k-1].Point) + best.offset(members[k].Point)) / 2
	return best
}

// tree is a k-d tree. A leaf has members, any other node two sides.
type tree struct {
	plane
	sides   [2]*tree
	members []member
}

func newTree(members []member) *tree {
	if len(members) <= leafSize {
		return &tree{members: members}
	}
	half := len(members) / 2
	t := &tree{plane: cut(members, half)}
	t.sides = [2]*tree{newTree(members[:half]), newTree(members[half:])}
	return t
}

// neighbours are the sites nearest to a place on the map, nearest first.
type neighbours struct {
	count   int
	index   [neighbourCount]int32
	squared [neighbourCount]float64
}

// search adds to found the tree's sites that are nearer to p than those it has.
func (t *tree) search(p kernel.Point, found *neighbours) {
	if t.members != nil {
		for i := range t.members {
			if d := squaredChord(p, t.members[i].Point); found.wants(d) {
				found.insert(t.members[i].index, d)
			}
		}
		return
	}
	offset, near := t.offset(p), 0
	if offset > 0 {
		near = 1
	}
	t.sides[near].search(p, found)
	if found.wants(offset * offset) {
		t.sides[1-near].search(p, found)
	}
}

func (nb *neighbours) wants(squared float64) bool {
	return nb.count < neighbourCount || squared < nb.squared[neighbourCount-1]
}

func (nb *neighbours) insert(index int, squared float64) {
	nb.count = min(nb.count+1, neighbourCount)
	i := nb.count - 1
	for ; i > 0 && nb.squared[i-1] > squared; i-- {
		nb.index[i], nb.squared[i] = nb.index[i-1], nb.squared[i-1]
	}
	nb.index[i], nb.squared[i] = int32(index), squared
}

// smooth returns the triweight mean of the values, with the distance to the last neighbour as the
// bandwidth. Neighbours that are all equally far count equally.
func (nb *neighbours) smooth(values []float64) float64 {
	var weighted, weights, plain float64
	perBandwidth := 1 / nb.squared[nb.count-1]
	for k, i := range nb.index[:nb.count] {
		h := 1 - nb.squared[k]*perBandwidth
		weighted, weights, plain = weighted+h*h*h*values[i], weights+h*h*h, plain+values[i]
	}
	if weights > 1e-30 {
		return max(weighted/weights, 0)
	}
	return plain / float64(nb.count)
}
