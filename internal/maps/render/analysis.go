package render

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
)

// analysis interpolates the smooth values from the lattice to the nodes of a block.
type analysis struct {
	knots knotSet
	// cells is a forest of octrees, grown only where there are nodes.
	cells        []cell
	roots        map[knot]int32
	everyStation []point
	// stations starts with all that matter to the block. Each cell's own follow.
	stations []point
	nearby   int
	nodes    []analysisNode
}

// cell is the box between eight knots of a level, which count east, then north, then up.
type cell struct {
	low, spacing knot
	level        int
	// reaching holds for a level the stations that may reach its knots in or around the cell.
	// It is filled down to the level below the cell's, where none means that it is a leaf.
	reaching [topLevel][]point
	// parts holds a leaf's knots as offsets of their values, or else the cell's children.
	// Those not yet needed are -1.
	parts [8]int32
}

// analysisNode lies in a leaf, at these fractions of its sides.
type analysisNode struct {
	leaf   int32
	within point
}

func (a *analysis) interpolate(s *sampler, b block, places []calib.Place, smooth []float64) {
	size := s.forecast.Calib.SmoothLen()
	a.reset(s, b)
	l := &s.detail.lattice
	for _, lat := range b.lats {
		north := (lat - l.south) / l.latStep
		for _, lon := range b.lons {
			a.locate([3]float64{(lon - l.west) / l.lonStep, north, l.up(places[len(a.nodes)].Elevation)})
		}
	}
	a.knots.fill(s)
	clear(smooth)
	for n, node := range a.nodes {
		corners, out, up := &a.cells[node.leaf].parts, smooth[n*size:][:size], node.within[2]
		a.addSquare(out, corners[:4], node.within, 1-up)
		if up > 0 {
			a.addSquare(out, corners[4:], node.within, up)
		}
	}
}

func (a *analysis) addSquare(out []float64, corners []int32, within point, weight float32) {
	east, south, north := within[0], weight*(1-within[1]), weight*within[1]
	w0, w1, w2, w3 := south*(1-east), south*east, north*(1-east), north*east
	values := a.knots.values
	v0, v1 := values[corners[0]:][:len(out)], values[corners[1]:][:len(out)]
	v2, v3 := values[corners[2]:][:len(out)], values[corners[3]:][:len(out)]
	for v := range out {
		out[v] += float64(w0*v0[v] + w1*v1[v] + w2*v2[v] + w3*v3[v])
	}
}

// reset forgets the last block, and picks the stations that reach this one's top cells.
func (a *analysis) reset(s *sampler, b block) {
	l := &s.detail.lattice
	if a.roots == nil {
		a.roots = map[knot]int32{}
	}
	clear(a.roots)
	a.knots.reset(s)
	a.cells, a.stations, a.nodes = a.cells[:0], a.stations[:0], a.nodes[:0]
	const side = 1 << topLevel
	steps := func(degrees, origin, step float64) int32 {
		return int32(math.Floor((degrees-origin)/step)) &^ (side - 1)
	}
	low := knot{steps(slices.Min(b.lons), l.west, l.lonStep), steps(slices.Min(b.lats), l.south, l.latStep), math.MinInt32}
	high := knot{steps(slices.Max(b.lons), l.west, l.lonStep) + side, steps(slices.Max(b.lats), l.south, l.latStep) + side, math.MaxInt32}
	a.everyStation = resized(a.everyStation, len(s.layout.sites))
	for i, site := range s.layout.sites {
		a.everyStation[i] = l.pointOf(site)
	}
	a.nearby = len(a.withinReach(a.everyStation, low, high, topLevel-1))
}

// withinReach appends to a.stations those candidates that reach a box at a level, and returns them.
func (a *analysis) withinReach(candidates []point, low, high knot, level int) []point {
	start, radius := len(a.stations), reach*float32(int(1)<<level)
	for _, station := range candidates {
		if squaredGap(station, low, high) <= radius*radius {
			a.stations = append(a.stations, station)
		}
	}
	return a.stations[start:]
}

// locate adds a node, given in steps, and the knots that it needs.
func (a *analysis) locate(steps [3]float64) {
	at := knot{int32(math.Floor(steps[0])), int32(math.Floor(steps[1])), int32(math.Floor(steps[2]))}
	var node analysisNode
	if last := len(a.nodes) - 1; last >= 0 && a.cells[a.nodes[last].leaf].holds(at) {
		node.leaf = a.nodes[last].leaf
	} else {
		node.leaf = a.leafOf(at)
	}
	leaf := &a.cells[node.leaf]
	for axis := range steps {
		node.within[axis] = float32(steps[axis]-float64(leaf.low[axis])) / float32(leaf.spacing[axis])
	}
	a.nodes = append(a.nodes, node)
	needed := 4 // the upper knots are left out while all nodes lie on the floor, as at sea
	if node.within[2] > 0 {
		needed = 8
	}
	for corner := needed - 1; corner >= 0 && leaf.parts[corner] < 0; corner-- {
		leaf.parts[corner] = a.knots.add(leaf.corner(corner, leaf.spacing), leaf)
	}
}

func (c *cell) holds(at knot) bool {
	return at[0]&-c.spacing[0] == c.low[0] && at[1]&-c.spacing[1] == c.low[1] && at[2]&-c.spacing[2] == c.low[2]
}

// corner returns the cell's first knot, moved by the steps along each axis whose bit is set.
func (c *cell) corner(bits int, steps knot) knot {
	return knot{c.low[0] + int32(bits&1)*steps[0], c.low[1] + int32(bits>>1&1)*steps[1], c.low[2] + int32(bits>>2)*steps[2]}
}

// leafOf descends to the leaf that holds a knot, adding the cells on the way.
func (a *analysis) leafOf(at knot) int32 {
	top := spacing(topLevel)
	low := knot{at[0] & -top[0], at[1] & -top[1], at[2] & -top[2]}
	index, known := a.roots[low]
	if !known {
		index = a.addCell(cell{low: low, level: topLevel}, a.stations[:a.nearby])
		a.roots[low] = index
	}
	for len(a.cells[index].finer()) > 0 {
		parent, child := &a.cells[index], 0
		half := spacing(parent.level - 1)
		for axis := range at {
			if at[axis]-parent.low[axis] >= half[axis] {
				child |= 1 << axis
			}
		}
		next := parent.parts[child]
		if next < 0 {
			next = a.addCell(cell{low: parent.corner(child, half), level: parent.level - 1, reaching: parent.reaching}, parent.finer())
			a.cells[index].parts[child] = next
		}
		index = next
	}
	return index
}

func (a *analysis) addCell(c cell, candidates []point) int32 {
	c.spacing, c.parts = spacing(c.level), [8]int32{-1, -1, -1, -1, -1, -1, -1, -1}
	if c.level > 0 {
		c.reaching[c.level-1] = a.withinReach(candidates, c.low, c.corner(7, c.spacing), c.level-1)
	}
	a.cells = append(a.cells, c)
	return int32(len(a.cells) - 1)
}

// finer returns the stations that divide the cell.
func (c *cell) finer() []point {
	if c.level == 0 {
		return nil
	}
	return c.reaching[c.level-1]
}
