package grid

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
)

// tree searches positions as points on the unit sphere.
type tree struct{ points kdtree.Tree[float32] }

func unitVector(at geostat.LatLon) r3.Vec {
	v := kdtree.OnSphere(at.Lat, at.Lon, 1)
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}
}

func treeCoordinates(at geostat.LatLon) [3]float32 {
	v := unitVector(at)
	return [3]float32{float32(v.X), float32(v.Y), float32(v.Z)}
}

// newTree leaves out points that have no position.
func newTree(positions []geostat.LatLon) tree {
	points := make([]kdtree.Point[float32], 0, len(positions))
	for i, at := range positions {
		if isPosition(at) {
			points = append(points, kdtree.Point[float32]{At: treeCoordinates(at), Index: int32(i)})
		}
	}
	return tree{kdtree.New(points)}
}

// neighbours holds the nearest points found, nearest first.
type neighbours struct {
	len     int
	index   [maxStencil + 1]int32
	squared [maxStencil + 1]float32
}

func (n *neighbours) distanceKm(k int) float64 {
	return math.Sqrt(float64(n.squared[k])) * geostat.EarthRadiusKm
}

// nearest finds up to count points, and none for what is no position.
func (t tree) nearest(at geostat.LatLon, count int) (found neighbours) {
	if isPosition(at) {
		found.len = kdtree.Nearest(t.points, treeCoordinates(at), found.index[:count], found.squared[:])
	}
	return found
}
