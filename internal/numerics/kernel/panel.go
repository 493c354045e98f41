package kernel

// Matrices are cut into panels of four columns, each stored row after row, so that every inner
// loop reads memory in order. Three panels make a strip; four rows of a strip make a tile, which
// fills twelve AVX2 registers.
const (
	lanes      = 4
	stripWidth = 3 * lanes
)

// strip is twelve columns. Panel q starts at data[q*stride].
type strip struct {
	data   []float64
	stride int
}

func newStrip(data []float64, rows int) strip {
	return strip{data[:rows*stripWidth], rows * lanes}
}

// from returns the strip without its first rows.
func (s strip) from(row int) strip { return strip{s.data[row*lanes:], s.stride} }

func (s strip) panel(q int) []float64 { return s.data[q*s.stride:] }

func (s strip) at(row, column int) *float64 {
	return &s.data[column/lanes*s.stride+row*lanes+column%lanes]
}

func (s strip) setColumn(column int, values []float64) {
	panel := s.panel(column / lanes)[column%lanes:]
	for i, v := range values {
		panel[i*lanes] = v
	}
}

func (s strip) column(dst []float64, column int) {
	panel := s.panel(column / lanes)[column%lanes:]
	for i := range dst {
		dst[i] = panel[i*lanes]
	}
}

// squaredNorms sets dst to the sums of squares of the first columns, over the given rows.
func (s strip) squaredNorms(dst []float64, rows int) {
	for q := 0; q*lanes < len(dst); q++ {
		var a, b, c, d float64
		for p := s.panel(q)[:rows*lanes]; len(p) >= lanes; p = p[lanes:] {
			a, b, c, d = a+p[0]*p[0], b+p[1]*p[1], c+p[2]*p[2], d+p[3]*p[3]
		}
		copy(dst[q*lanes:], []float64{a, b, c, d})
	}
}

// updateTileGo subtracts aᵀb, over the given rows of panel a and strip b, from the first tile of c.
func updateTileGo(c strip, a []float64, b strip, rows int) {
	for q := range stripWidth / lanes {
		for r := 0; r < lanes; r += 2 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			left, right := a[r:], b.panel(q)[:rows*lanes]
			for k := 0; k < len(right); k += lanes {
				u, v, w := left[k], left[k+1], right[k:k+lanes]
				s0, s1, s2, s3 = s0+u*w[0], s1+u*w[1], s2+u*w[2], s3+u*w[3]
				t0, t1, t2, t3 = t0+v*w[0], t1+v*w[1], t2+v*w[2], t3+v*w[3]
			}
			out := c.panel(q)[r*lanes:]
			for i, sum := range [...]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
				out[i] -= sum
			}
		}
	}
}

// solveTileGo multiplies the first tile of c by U⁻ᵀ. U is the upper triangle in the first four rows
// of the panel, whose diagonal holds reciprocals.
func solveTileGo(c strip, panel []float64) {
	for q := range stripWidth / lanes {
		tile := c.panel(q)
		for l := range lanes {
			x := [lanes]float64{tile[l], tile[lanes+l], tile[2*lanes+l], tile[3*lanes+l]}
			solveCorner(&x, panel)
			tile[l], tile[lanes+l], tile[2*lanes+l], tile[3*lanes+l] = x[0], x[1], x[2], x[3]
		}
	}
}

// solveCorner is solveTileGo for one column.
func solveCorner(x *[lanes]float64, panel []float64) {
	u := (*[lanes * lanes]float64)(panel)
	x[0] *= u[0]
	x[1] = (x[1] - u[1]*x[0]) * u[5]
	x[2] = (x[2] - u[2]*x[0] - u[6]*x[1]) * u[10]
	x[3] = (x[3] - u[3]*x[0] - u[7]*x[1] - u[11]*x[2]) * u[15]
}

// gatherPanelGo subtracts panelᵀx from dst. The length of x is a multiple of four.
func gatherPanelGo(dst *[lanes]float64, panel, x []float64) {
	a, b, c, d := dst[0], dst[1], dst[2], dst[3]
	for k, v := range x {
		p := panel[k*lanes : k*lanes+lanes]
		a, b, c, d = a-v*p[0], b-v*p[1], c-v*p[2], d-v*p[3]
	}
	*dst = [lanes]float64{a, b, c, d}
}

// scatterPanelGo subtracts panel·x from dst, whose length is a multiple of four.
func scatterPanelGo(dst, panel []float64, x *[lanes]float64) {
	a, b, c, d := x[0], x[1], x[2], x[3]
	for k := range dst {
		p := panel[k*lanes : k*lanes+lanes]
		dst[k] -= a*p[0] + b*p[1] + c*p[2] + d*p[3]
	}
}
