package tiles

import (
	"cmp"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

// outline collects the directed edges around a band. One edge leaves each vertex.
type outline struct {
	starts []vertex // in the order of arrival, which makes the result repeatable
	next   map[vertex]vertex
}

func (o *outline) add(from, to vertex) {
	if o.next == nil {
		o.next = make(map[vertex]vertex)
	}
	o.starts = append(o.starts, from)
	o.next[from] = to
}

// takeRing removes the ring through start and returns it closed, without the vertices
// within its horizontal and vertical stretches. It is nil if it was taken before.
func (o *outline) takeRing(start vertex) orb.Ring {
	var path []vertex
	for at := start; ; {
		next, found := o.next[at]
		if !found {
			break
		}
		delete(o.next, at)
		path, at = append(path, at), next
	}
	if path == nil {
		return nil
	}
	ring := make(orb.Ring, 0, len(path)+1)
	for i, v := range path {
		before, after := path[(i+len(path)-1)%len(path)], path[(i+1)%len(path)]
		if (before.x != v.x || v.x != after.x) && (before.y != v.y || v.y != after.y) {
			ring = append(ring, orb.Point{float64(v.x), float64(v.y)})
		}
	}
	return append(ring, ring[0])
}

// polygons joins the edges into rings, and gives each hole to the smallest shell around it.
// Shells run clockwise on the map, as vector tiles have them.
func (o *outline) polygons() orb.MultiPolygon {
	type shell struct {
		polygon orb.Polygon
		bound   orb.Bound
		area    float64
	}
	var shells []shell
	var holes []orb.Ring
	for _, start := range o.starts {
		ring := o.takeRing(start)
		if ring == nil {
			continue
		}
		if _, area := planar.CentroidArea(ring); area > 0 {
			shells = append(shells, shell{orb.Polygon{ring}, ring.Bound(), area})
		} else {
			holes = append(holes, ring)
		}
	}
	slices.SortStableFunc(shells, func(a, b shell) int { return cmp.Compare(a.area, b.area) })
	for _, hole := range holes {
		for i := range shells {
			if s := &shells[i]; s.bound.Contains(hole[0]) && planar.RingContains(s.polygon[0], hole[0]) {
				s.polygon = append(s.polygon, hole)
				break
			}
		}
	}
	polygons := make(orb.MultiPolygon, len(shells))
	for i, s := range shells {
		polygons[i] = s.polygon
	}
	return polygons
}
