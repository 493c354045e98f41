// Package kdtree finds the nearest of a fixed set of points in space. Unlike gonum's, a search
// allocates nothing, as a tile makes one for each pixel.
package kdtree

import "math"

// Float is the type of a coordinate. float32 halves the memory of a large grid.
type Float interface{ float32 | float64 }

// Point is a position with the number by which a search names it.
type Point[F Float] struct {
	At    [3]F
	Index int32
	split uint8
}

// OnSphere returns the Cartesian position of a latitude and longitude in degrees.
func OnSphere(lat, lon, radius float64) [3]float64 {
	sinLat, cosLat := math.Sincos(lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(lon * math.Pi / 180)
	return [3]float64{radius * cosLat * cosLon, radius * cosLat * sinLon, radius * sinLat}
}

// Tree is a k-d tree laid out in one slice: the middle of every range splits it.
type Tree[F Float] []Point[F]

const leafSize = 12

// New takes over the points, which must be finite, and reorders them.
func New[F Float](points []Point[F]) Tree[F] {
	t := Tree[F](points)
	t.arrange()
	return t
}

func (t Tree[F]) arrange() {
	if len(t) <= leafSize {
		return
	}
	split, middle := t.widestDimension(), len(t)/2
	t.selectNth(middle, split)
	t[middle].split = split
	t[:middle].arrange()
	t[middle+1:].arrange()
}

func (t Tree[F]) widestDimension() (widest uint8) {
	low, high := t[0].At, t[0].At
	for i := 0; i < len(t); i += 1 + len(t)/61 {
		for d, coordinate := range t[i].At {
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
func (t Tree[F]) selectNth(n int, dimension uint8) {
	for low, high := 0, len(t)-1; low < high; {
		pivot, i, j := t[n].At[dimension], low, high
		for i <= j {
			for t[i].At[dimension] < pivot {
				i++
			}
			for t[j].At[dimension] > pivot {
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

// Nearest fills index with the points nearest to at, nearest first, and squared with their
// squared distances. Of two that are equally far, the lower index comes first. It returns how many
// it found: len(index), unless the tree has fewer.
func Nearest[F Float, I int | int32](t Tree[F], at [3]F, index []I, squared []F) int {
	s := search[F, I]{at: at, index: index, squared: squared, reach: F(math.Inf(1))}
	s.visit(t)
	return s.count
}

type search[F Float, I int | int32] struct {
	at      [3]F
	index   []I
	squared []F
	count   int
	// reach is the squared distance beyond which no point is wanted.
	reach F
}

func (s *search[F, I]) visit(t Tree[F]) {
	if len(t) <= leafSize {
		s.offer(t)
		return
	}
	middle := len(t) / 2
	near, far := t[:middle], t[middle+1:]
	beyond := s.at[t[middle].split] - t[middle].At[t[middle].split]
	if beyond > 0 {
		near, far = far, near
	}
	s.visit(near)
	if beyond*beyond <= s.reach {
		s.offer(t[middle : middle+1])
		s.visit(far)
	}
}

// offer puts each of the points in its place among those found, if it has one.
func (s *search[F, I]) offer(points []Point[F]) {
	index := s.index
	squared := s.squared[:len(index)]
	last := len(index) - 1
	for i := range points {
		p := &points[i]
		x, y, z := p.At[0]-s.at[0], p.At[1]-s.at[1], p.At[2]-s.at[2]
		d := x*x + y*y + z*z
		wanted := d < s.reach || d == s.reach && I(p.Index) < index[last]
		if !wanted {
			continue
		}
		k := min(s.count, last)
		s.count = k + 1
		for ; k > 0 && (squared[k-1] > d || squared[k-1] == d && index[k-1] > I(p.Index)); k-- {
			index[k] = index[k-1]
			squared[k] = squared[k-1]
		}
		index[k] = I(p.Index)
		squared[k] = d
		if s.count > last {
			s.reach = squared[last]
		}
	}
}
