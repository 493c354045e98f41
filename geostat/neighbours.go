package geostat

import (
	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// neighbourCount sets the bandwidth of the nugget's smoother: the distance to this nearest site.
const neighbourCount = 25

func newTree(points []kernel.Point) kdtree.Tree[float64] {
	onMap := make([]kdtree.Point[float64], len(points))
	for i, p := range points {
		onMap[i] = kdtree.Point[float64]{At: [3]float64{p.X, p.Y, p.Z}, Index: int32(i)}
	}
	return kdtree.New(onMap)
}

// neighbours are the sites nearest to a place on the map, nearest first.
type neighbours struct {
	count   int
	index   [neighbourCount]int32
	squared [neighbourCount]float64
}

func (nb *neighbours) find(tree kdtree.Tree[float64], p kernel.Point) {
	nb.count = kdtree.Nearest(tree, [3]float64{p.X, p.Y, p.Z}, nb.index[:], nb.squared[:])
}

// smooth turns the paper's ζ̃ into ζ (section 3): it returns the mean of the values under the
// triweight kernel (1 − h²)³, with the distance to the last neighbour as the bandwidth λ. Neighbours
// that are all equally far count equally.
func (nb *neighbours) smooth(values []float64) float64 {
	var weighted, weights, plain float64
	perBandwidth := 1 / nb.squared[nb.count-1]
	for k, i := range nb.index[:nb.count] {
		h := 1 - nb.squared[k]*perBandwidth
		weighted += h * h * h * values[i]
		weights += h * h * h
		plain += values[i]
	}
	if weights > 1e-30 {
		return max(weighted/weights, 0)
	}
	return plain / float64(nb.count)
}
