package tiles

import (
	"math"
	"sort"
)

// Contours are traced by marching squares, in the whole numbers that a vector tile stores.
// A band's border crosses the side of a cell strictly between its corners, and no two
// borders cross it at one point. Within a cell they are then chords that cannot touch, so
// the polygons are valid as stored. A crossing depends on the two ends of its side alone,
// so neighbouring tiles agree on it.
const (
	tileUnits    = 4096
	contourCells = 128
	cellUnits    = tileUnits / contourCells // more than a scale has breaks
)

// vertex is a position in a tile, with y growing southward.
type vertex struct{ x, y int32 }

// sample is a corner of a cell.
type sample struct {
	vertex
	value float64
	band  int // -1 without a value
}

// mesh is a field sampled over one piece of a tile.
type mesh struct {
	columns, rows int // of cells
	samples       []sample
	filled        []bool
	breaks        []float64
	outlines      []outline // one a band
}

// meshLines returns the lines that divide a range of a tile into cells, and the fractions
// of its side at which to sample them. The outermost cells grow so as to end with the range.
func meshLines(from, to float64) (lines []int32, fractions []float64) {
	first, last := int32(math.Ceil(from*tileUnits)), int32(math.Floor(to*tileUnits))
	if first >= last {
		return nil, nil
	}
	if last-first < cellUnits {
		// No border fits in so thin a strip: both sides take the values of the tile's edge.
		at := float64(first) / tileUnits
		if last == tileUnits {
			at = 1
		}
		return []int32{first, last}, []float64{at, at}
	}
	lines = append(lines, first)
	for line := (first + 2*cellUnits - 1) / cellUnits * cellUnits; line <= last-cellUnits; line += cellUnits {
		lines = append(lines, line)
	}
	lines = append(lines, last)
	for _, line := range lines {
		fractions = append(fractions, float64(line)/tileUnits)
	}
	return lines, fractions
}

// trace adds the borders of the bands within a piece of a tile to their outlines.
func trace(field Field, tile Tile, p piece, breaks []float64, outlines []outline) error {
	xs, across := meshLines(p.left, p.right)
	ys, down := meshLines(p.top, p.bottom)
	if xs == nil || ys == nil {
		return nil
	}
	values := make([]float32, len(xs)*len(ys))
	if err := field.Sample(field.grid(tile, p, across, down, contourCells), values); err != nil {
		return err
	}
	m := mesh{columns: len(xs) - 1, rows: len(ys) - 1, samples: make([]sample, len(values)), breaks: breaks, outlines: outlines}
	for i, value := range values {
		s := sample{vertex{xs[i%len(xs)], ys[i/len(xs)]}, float64(value), -1}
		if !math.IsNaN(s.value) && !math.IsInf(s.value, 0) {
			s.band = sort.Search(len(breaks), func(k int) bool { return float32(breaks[k]) > value })
		}
		m.samples[i] = s
	}
	m.markFilled()
	for row := range m.rows {
		for column := range m.columns {
			if m.isFilled(column, row) {
				m.traceCell(column, row)
			}
		}
	}
	return nil
}

// corners returns a cell's corners clockwise from the top left.
func (m *mesh) corners(column, row int) [4]*sample {
	top := row*(m.columns+1) + column
	bottom := top + m.columns + 1
	return [4]*sample{&m.samples[top], &m.samples[top+1], &m.samples[bottom+1], &m.samples[bottom]}
}

func (m *mesh) isFilled(column, row int) bool {
	return column >= 0 && column < m.columns && row >= 0 && row < m.rows && m.filled[row*m.columns+column]
}

// markFilled finds the cells with a value at every corner. Of two that touch only at a
// corner it drops the lower, since an outline must not touch itself.
func (m *mesh) markFilled() {
	m.filled = make([]bool, m.columns*m.rows)
	for i := range m.filled {
		c := m.corners(i%m.columns, i/m.columns)
		m.filled[i] = min(c[0].band, c[1].band, c[2].band, c[3].band) >= 0
	}
	for changed := true; changed; {
		changed = false
		for i, filled := range m.filled {
			column, row := i%m.columns, i/m.columns
			if !filled || m.isFilled(column, row-1) {
				continue
			}
			for _, beside := range [...]int{column - 1, column + 1} {
				if m.isFilled(beside, row-1) && !m.isFilled(beside, row) {
					m.filled[i], changed = false, true
				}
			}
		}
	}
}

// traceCell adds the borders within a cell, and those of its sides that face no other.
// Every edge has its band on the right.
func (m *mesh) traceCell(column, row int) {
	c := m.corners(column, row)
	for side, step := range [4][2]int{{0, -1}, {1, 0}, {0, 1}, {-1, 0}} {
		if !m.isFilled(column+step[0], row+step[1]) {
			m.traceSide(c[side], c[(side+1)%4])
		}
	}
	centre := (c[0].value + c[1].value + c[2].value + c[3].value) / 4
	highest := max(c[0].band, c[1].band, c[2].band, c[3].band)
	for k := min(c[0].band, c[1].band, c[2].band, c[3].band); k < highest; k++ {
		// Going clockwise, a border starts where the values fall through break k, and ends
		// where they rise through it: at a saddle, the next such side if the centre is high.
		turn := 3
		if centre >= m.breaks[k] {
			turn = 1
		}
		for side := range 4 {
			if c[side].band <= k || c[(side+1)%4].band > k {
				continue
			}
			end := (side + turn) % 4
			for c[end].band > k || c[(end+1)%4].band <= k {
				end = (end + turn) % 4
			}
			from, to := m.crossing(c[side], c[(side+1)%4], k), m.crossing(c[end], c[(end+1)%4], k)
			m.outlines[k+1].add(from, to)
			m.outlines[k].add(to, from)
		}
	}
}

// traceSide shares out an outer side among the bands that it passes through.
func (m *mesh) traceSide(from, to *sample) {
	at, band := from.vertex, from.band
	for band != to.band {
		next := band + 1
		if to.band < band {
			next = band - 1
		}
		crossing := m.crossing(from, to, min(band, next))
		m.outlines[band].add(at, crossing)
		at, band = crossing, next
	}
	m.outlines[band].add(at, to.vertex)
}

// crossing returns where break k lies on the side between two samples.
func (m *mesh) crossing(low, high *sample, k int) vertex {
	if low.band > high.band {
		low, high = high, low
	}
	dx, dy := high.x-low.x, high.y-low.y
	length := max(dx, -dx, dy, -dy)
	var along int32
	for j := low.band; j <= k; j++ {
		exact := (m.breaks[j] - low.value) / (high.value - low.value) * float64(length)
		room := length - int32(high.band-j) // leaves a place for each later break
		along = min(max(int32(math.Round(min(max(exact, 0), tileUnits))), along+1), room)
	}
	return vertex{low.x + dx/length*along, low.y + dy/length*along}
}
