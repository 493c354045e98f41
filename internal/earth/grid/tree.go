package grid

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"gonum.org/v1/gonum/spatial/r3"
)

// tree is a k-d tree of points on the unit sphere, laid out in one slice: the middle of
// every range splits it. Unlike gonum's, a search allocates nothing, as a tile makes one a pixel.
type tree []treePoint

type treePoint struct {
	at    [3]float32
	index int32
	split uint8
}

const leafSize = 8

func unitVector(at geostat.LatLon) r3.Vec {
	sinLat, cosLat := math.Sincos(at.Lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(at.Lon * math.Pi / 180)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

func treeCoordinates(at geostat.LatLon) [3]float32 {
	v := unitVector(at)
	return [3]float32{float32(v.X), float32(v.Y), float32(v.Z)}
}

// newTree leaves out points that have no position.
func newTree(positions []geostat.LatLon) tree {
	t := make(tree, 0, len(positions))
	for i, at := range positions {
		if isPosition(at) {
			t = append(t, treePoint{at: treeCoordinates(at), index: int32(i)})
		}
	}
	t.arrange()
	return t
}

func (t tree) arrange() {
	if len(t) <= leafSize {
		return
	}
	split, middle := t.widestDimension(), len(t)/2
	t.selectNth(middle, split)
	t[middle].split = split
	t[:middle].arrange()
	t[middle+1:].arrange()
}

func (t tree) widestDimension() (widest uint8) {
	low, high := t[0].at, t[0].at
	for i := 0; i < len(t); i += 1 + len(t)/61 {
		for d, coordinate := range t[i].at {
			low[d], high[d] = min(low[d], coordinate), max(high[d], coordinate)
		}
	}
	for d := range uint8(3) {
		if high[d]-low[d] > high[widest]-low[widest] {
			widest = d
		}
	}
	return widest
}

// selectNth puts the nth smallest along a dimension in its place (Hoare 1961).
func (t tree) selectNth(n int, dimension uint8) {
	for low, high := 0, len(t)-1; low < high; {
		pivot, i, j := t[n].at[dimension], low, high
		for i <= j {
			for t[i].at[dimension] < pivot {
				i++
			}
			for t[j].at[dimension] > pivot {
				j--
			}
			if i <= j {
				t[i], t[j] = t[j], t[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
}

// neighbours holds the nearest points found, nearest first.
type neighbours struct {
	want, len int
	index     [maxStencil + 1]int32
	squared   [maxStencil + 1]float32
}

func (n *neighbours) distanceKm(k int) float64 {
	return math.Sqrt(float64(n.squared[k])) * geostat.EarthRadiusKm
}

func (n *neighbours) wouldTake(squared float32) bool {
	return n.len < n.want || squared < n.squared[n.len-1]
}

func (n *neighbours) offer(point *treePoint, at *[3]float32) {
	x, y, z := point.at[0]-at[0], point.at[1]-at[1], point.at[2]-at[2]
	squared := x*x + y*y + z*z
	if !n.wouldTake(squared) {
		return
	}
	n.len = min(n.len+1, n.want)
	k := n.len - 1
	for ; k > 0 && n.squared[k-1] > squared; k-- {
		n.index[k], n.squared[k] = n.index[k-1], n.squared[k-1]
	}
	n.index[k], n.squared[k] = point.index, squared
}

// nearest finds up to count points, and none for what is no position.
func (t tree) nearest(at geostat.LatLon, count int) neighbours {
	found := neighbours{want: count}
	if isPosition(at) {
		coordinates := treeCoordinates(at)
		t.search(&coordinates, &found)
	}
	return found
}

func (t tree) search(at *[3]float32, found *neighbours) {
	if len(t) <= leafSize {
		for i := range t {
			found.offer(&t[i], at)
		}
		return
	}
	middle := len(t) / 2
	near, far := t[:middle], t[middle+1:]
	beyond := at[t[middle].split] - t[middle].at[t[middle].split]
	if beyond > 0 {
		near, far = far, near
	}
	near.search(at, found)
	if found.wouldTake(beyond * beyond) {
		found.offer(&t[middle], at)
		far.search(at, found)
	}
}
