package kernel

// inverseStrip returns twelve columns of U⁻ᵀ from row first down, in the given storage.
func (c *Cholesky) inverseStrip(storage []float64, first int) strip {
	s := newStrip(storage, c.padded-first)
	clear(s.data)
	for l := range stripWidth {
		*s.at(l, l) = 1
	}
	c.solveStrip(s, first, c.padded)
	return s
}

// InverseDiagonal returns the diagonal of K⁻¹.
func (c *Cholesky) InverseDiagonal() []float64 {
	diagonal := make([]float64, c.padded)
	storage := make([]float64, c.padded*stripWidth)
	for first := 0; first < c.padded; first += stripWidth {
		c.inverseStrip(storage, first).squaredNorms(diagonal[first:first+stripWidth], c.padded-first)
	}
	return diagonal[:c.n]
}

// InverseColumns calls visit with each column j of K⁻¹, from the top down to the diagonal. The
// column is valid during the call. It overwrites work, which holds CholeskyLen numbers.
func (c *Cholesky) InverseColumns(work []float64, visit func(j int, column []float64)) {
	var strips []strip
	product := newStrip(make([]float64, c.padded*stripWidth), c.padded)
	column := make([]float64, c.n)
	for first := 0; first < c.padded; first += stripWidth {
		right := c.inverseStrip(work, first)
		strips, work = append(strips, right), work[len(right.data):]
		clear(product.data)
		for row := 0; row < first+stripWidth; row += lanes {
			within := row % stripWidth
			left := strips[row/stripWidth].from(first - row + within).panel(within / lanes)
			updateTile(product.from(row), left, right, c.padded-first)
		}
		for j := first; j < min(first+stripWidth, c.n); j++ {
			negated := product.panel((j - first) / lanes)[j%lanes:]
			for i := range column[:j+1] {
				column[i] = -negated[i*lanes]
			}
			visit(j, column[:j+1])
		}
	}
}
