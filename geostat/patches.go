package geostat

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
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
			low = min(low, x)
			high = max(high, x)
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

// blend is a partition of unity. Each node hands its weight over from one side to the other across a
// band around its plane; each leaf is a patch. The weights have a continuous gradient everywhere.
type blend struct {
	plane
	halfWidth float64
	sides     [2]*blend
	patch     int
}

// share is the weight of one patch at a place.
type share struct {
	patch  int
	weight float64
}

// shares appends the patches that have weight at p.
func (b *blend) shares(dst []share, p kernel.Point, weight float64) []share {
	if b.sides[0] == nil {
		return append(dst, share{b.patch, weight})
	}
	t := min(max(0.5+0.5*b.offset(p)/b.halfWidth, 0), 1)
	upper := t * t * (3 - 2*t)
	if upper != 1 {
		dst = b.sides[0].shares(dst, p, weight*(1-upper))
	}
	if upper > 0 {
		dst = b.sides[1].shares(dst, p, weight*upper)
	}
	return dst
}

// partition cuts the members into so many cores of equal size.
func (n *Network) partition(members []member, cores int) *blend {
	if cores == 1 {
		indices := make([]int, len(members))
		for k, m := range members {
			indices[k] = m.index
		}
		n.cores = append(n.cores, n.newGroup(indices))
		return &blend{patch: len(n.cores) - 1}
	}
	k := len(members) * (cores / 2) / cores
	b := &blend{plane: cut(members, k)}
	// A row of m evenly spread sites has about √m of them, so the band is about two rows wide.
	row := int(math.Sqrt(float64(len(members))))
	b.halfWidth = max((b.offset(members[k+row-1].Point)-b.offset(members[k-row].Point))/2, minDistanceKm)
	b.sides = [2]*blend{n.partition(members[:k], cores/2), n.partition(members[k:], cores-cores/2)}
	return b
}

// growPatches gives each patch its core, the sites at which it has weight, their neighbours, and the
// sites whose neighbours they are. The last keep a patch in a crowded town from missing the country.
func (n *Network) growPatches() {
	if len(n.cores) == 1 {
		n.patches = n.cores
		return
	}
	linked := make([][]int32, len(n.points))
	for i, nb := range n.around() {
		for _, j := range nb.index[:nb.count] {
			linked[i] = append(linked[i], j)
			linked[j] = append(linked[j], int32(i))
		}
	}
	weighted := make([][]int, len(n.cores))
	for i, p := range n.points {
		for _, s := range n.blend.shares(nil, p, 1) {
			weighted[s.patch] = append(weighted[s.patch], i)
		}
	}
	takenBy := slices.Repeat([]int{-1}, len(n.points))
	for k, core := range n.cores {
		indices := slices.Clone(core.indices)
		for _, i := range weighted[k] {
			for _, j := range linked[i] {
				if takenBy[j] != k {
					indices = append(indices, int(j))
					takenBy[j] = k
				}
			}
		}
		n.patches = append(n.patches, n.newGroup(indices))
	}
}
