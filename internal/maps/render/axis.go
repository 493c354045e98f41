package render

import (
	"math"
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// blockSide is the number of nodes along a block, the unit of computing and caching.
const blockSide = 32

// axis has a node at origin + i × step for every whole i. Nodes beyond the extent, from low
// to high, are moved onto its edge, where the forecast still has its grid and terrain.
type axis struct {
	origin, step, low, high float64
}

func (a axis) position(i int) float64 { return min(max(a.origin+float64(i)*a.step, a.low), a.high) }

// before returns the last node that does not come after a position.
func (a axis) before(position float64) int { return int(math.Floor((position - a.origin) / a.step)) }

// span is the blocks of an axis that lie around some positions.
type span struct {
	// blocks holds the positions of the nodes, of which there are so many in all.
	blocks [][]float64
	nodes  int
	// taps has one entry for each of the positions.
	taps []tap
}

// tap is a position that lies weight of the way from a node of a span to the next.
type tap struct {
	node   int32
	weight float32
}

// around takes positions that run in the direction of the axis.
func (a axis) around(positions []float64) span {
	first := min(a.before(a.low), a.before(a.high))
	last := max(a.before(a.low), a.before(a.high)) + 1
	nodeOf := func(position float64) int { return min(max(a.before(position), first), last-1) }
	start := first + (nodeOf(positions[0])-first)/blockSide*blockSide
	end := min(first+((nodeOf(positions[len(positions)-1])+1-first)/blockSide+1)*blockSide, last+1)
	nodes := make([]float64, end-start)
	for i := range nodes {
		nodes[i] = a.position(start + i)
	}
	s := span{blocks: chunked(nodes), nodes: len(nodes), taps: make([]tap, len(positions))}
	for i, position := range positions {
		node := nodeOf(position) - start
		s.taps[i].node = int32(node)
		if length := nodes[node+1] - nodes[node]; length != 0 {
			s.taps[i].weight = float32((position - nodes[node]) / length)
		}
	}
	return s
}

func chunked(positions []float64) [][]float64 {
	return slices.Collect(slices.Chunk(positions, blockSide))
}

// resample interpolates bilinearly in a table of nodes.
func resample(nodes []float32, across, down span, values []float32) {
	width := len(across.taps)
	upper, lower := make([]float32, width), make([]float32, width)
	stretch := func(row int32, into []float32) {
		line := nodes[int(row)*across.nodes:][:across.nodes]
		for i, t := range across.taps {
			left := line[t.node]
			into[i] = left + t.weight*(line[t.node+1]-left)
		}
	}
	held := int32(-2) // the row of nodes in upper
	for row, t := range down.taps {
		switch t.node {
		case held:
		case held + 1:
			upper, lower = lower, upper
			stretch(t.node+1, lower)
		default:
			stretch(t.node, upper)
			stretch(t.node+1, lower)
		}
		held = t.node
		kernel.Blend(values[row*width:][:width], upper, lower, t.weight)
	}
}

var nodeBuffers = sync.Pool{New: func() any { return new([]float32) }}

// resized returns a slice of the length with any content, reusing the given one if it can.
func resized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }
