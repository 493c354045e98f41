package kernel

import (
	"math"
	"slices"
)

// Cholesky is the factor U of a positive definite matrix K = UᵀU. Once factorised, it is safe for
// concurrent use.
type Cholesky struct {
	n int
	// padded is n rounded up to whole strips; the matrix continues as the identity.
	padded int
	// data holds the strips of the upper triangle. The diagonal holds reciprocals.
	data []float64
}

// Resize gives up any factor, and makes room for a matrix of order n. It returns c.
func (c *Cholesky) Resize(n int) *Cholesky {
	c.n, c.padded, c.data = n, Padded(n), slices.Grow(c.data[:0], CholeskyLen(n))[:CholeskyLen(n)]
	return c
}

// Padded returns the length that vectors must have for a matrix of order n. Their tails hold zeros.
func Padded(n int) int { return (n + stripWidth - 1) / stripWidth * stripWidth }

// CholeskyLen returns how many numbers a factor of order n stores.
func CholeskyLen(n int) int { return stripOffset(Padded(n)) }

func stripOffset(column int) int { return column * (column + stripWidth) / 2 }

// strip returns the strip that starts at a column.
func (c *Cholesky) strip(column int) strip {
	return newStrip(c.data[stripOffset(column):], column+stripWidth)
}

// panel returns the panel that starts at a column.
func (c *Cholesky) panel(column int) []float64 {
	within := column % stripWidth
	return c.strip(column - within).panel(within / lanes)
}

// Factorize factorises the matrix whose column j, from the top down to the diagonal, fill writes.
// It reports whether the matrix is positive definite.
func (c *Cholesky) Factorize(fill func(j int, column []float64)) bool {
	column := make([]float64, c.n)
	for first := 0; first < c.padded; first += stripWidth {
		s := c.strip(first)
		clear(s.data)
		for l := range stripWidth {
			if j := first + l; j < c.n {
				fill(j, column[:j+1])
				s.setColumn(l, column[:j+1])
			} else {
				*s.at(j, l) = 1
			}
		}
		c.solveStrip(s, 0, first)
		for q := range stripWidth / lanes {
			updateTile(s.from(first+q*lanes), s.panel(q), s, first)
		}
		if !factorizeCorner(s.from(first)) {
			return false
		}
	}
	return true
}

// factorizeCorner factorises the first twelve rows of a strip.
func factorizeCorner(s strip) bool {
	var columns [stripWidth][stripWidth]float64
	for j := range columns {
		u := &columns[j]
		s.column(u[:j+1], j)
		for i := 0; i <= j; i++ {
			rest := u[i]
			for k, above := range columns[i][:i] {
				rest -= above * u[k]
			}
			switch {
			case i < j:
				u[i] = rest * columns[i][i]
			case rest > 0 && !math.IsInf(rest, 0):
				u[j] = 1 / math.Sqrt(rest)
			default:
				return false
			}
		}
		s.setColumn(j, u[:])
	}
	return true
}

// solveStrip multiplies by U⁻ᵀ twelve columns that are zero above row first, as far as row end.
// The strip starts at row first.
func (c *Cholesky) solveStrip(s strip, first, end int) {
	for row := first; row < end; row += lanes {
		panel, tile := c.panel(row), s.from(row-first)
		updateTile(tile, panel[first*lanes:], s, row-first)
		solveTile(tile, panel[row*lanes:])
	}
}

// LogDet returns the logarithm of the determinant of K.
func (c *Cholesky) LogDet() float64 {
	var sum float64
	for j := range c.n {
		sum -= math.Log(c.panel(j - j%lanes)[j*lanes+j%lanes])
	}
	return 2 * sum
}

// Solve replaces the padded vector x by K⁻¹x.
func (c *Cholesky) Solve(x []float64) {
	c.whiten(x)
	for row := c.padded - lanes; row >= 0; row -= lanes {
		panel, y := c.panel(row), (*[lanes]float64)(x[row:])
		u := (*[lanes * lanes]float64)(panel[row*lanes:])
		y[3] *= u[15]
		y[2] = (y[2] - u[11]*y[3]) * u[10]
		y[1] = (y[1] - u[7]*y[3] - u[6]*y[2]) * u[5]
		y[0] = (y[0] - u[3]*y[3] - u[2]*y[2] - u[1]*y[1]) * u[0]
		scatterPanel(x[:row], panel, y)
	}
}

// whiten replaces the padded vector x by U⁻ᵀx.
func (c *Cholesky) whiten(x []float64) {
	for row := 0; row < c.n; row += lanes {
		panel, y := c.panel(row), (*[lanes]float64)(x[row:])
		gatherPanel(y, panel, x[:row])
		solveCorner(y, panel[row*lanes:])
	}
}

// Batch is the number of vectors that QuadraticForms solves for at once.
const Batch = stripWidth

// QuadraticForms sets dst[i] to xᵢᵀK⁻¹xᵢ for up to Batch padded vectors, which lie end to end in xs.
// It overwrites xs and work, which has room for Batch padded vectors.
func (c *Cholesky) QuadraticForms(dst, xs, work []float64) {
	if len(dst) < lanes {
		for i := range dst {
			x := xs[i*c.padded:][:c.padded]
			c.whiten(x)
			dst[i] = Dot(x, x)
		}
		return
	}
	s := newStrip(work, c.padded)
	if len(dst) < Batch {
		clear(s.data)
	}
	for i := range dst {
		s.setColumn(i, xs[i*c.padded:][:c.padded])
	}
	c.solveStrip(s, 0, c.n)
	s.squaredNorms(dst, c.n)
}

// Colour replaces each vector z, which needs no padding, by Uᵀz, which has covariance K if z is white noise.
func (c *Cholesky) Colour(zs [][]float64) {
	in := newStrip(make([]float64, c.padded*stripWidth), c.padded)
	out := newStrip(make([]float64, c.padded*stripWidth), c.padded)
	for ; len(zs) > 0; zs = zs[min(stripWidth, len(zs)):] {
		batch := zs[:min(stripWidth, len(zs))]
		for l, z := range batch {
			in.setColumn(l, z[:c.n])
		}
		clear(out.data)
		for row := 0; row < c.n; row += lanes {
			panel := c.panel(row)
			corner := [lanes * lanes]float64(panel[row*lanes:])
			for d := 0; d < len(corner); d += lanes + 1 {
				corner[d] = 1 / corner[d]
			}
			updateTile(out.from(row), panel, in, row)
			updateTile(out.from(row), corner[:], in.from(row), lanes)
		}
		for l, z := range batch {
			for i := range c.n {
				z[i] = -*out.at(i, l)
			}
		}
	}
}
