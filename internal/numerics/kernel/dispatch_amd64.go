//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// rowFast, expFast and dotFast do as much as fills whole registers, and return how much that was.

func rowFast(dst []float64, ps *Points, p *Point, f *Profile) int {
	n := len(dst) &^ (lanes - 1)
	if !useAVX2 || n == 0 {
		return 0
	}
	rowAVX2(&dst[0], n, ps, p, f)
	return n
}

func expFast(xs []float64) int {
	n := len(xs) &^ (lanes - 1)
	if !useAVX2 || n == 0 {
		return 0
	}
	expAVX2(&xs[0], n, &expConstants)
	return n
}

func dotFast(a, b []float64) (float64, int) {
	n := len(a) &^ (lanes - 1)
	if !useAVX2 || n == 0 {
		return 0, 0
	}
	return dotAVX2(&a[0], &b[0], n), n
}

// tileEnd is the index of the last number in the first rows of a strip.
func (s strip) tileEnd(rows int) int { return 2*s.stride + rows*lanes - 1 }

func updateTile(c strip, a []float64, b strip, rows int) {
	if !useAVX2 {
		updateTileGo(c, a, b, rows)
	} else if rows > 0 {
		_, _, _ = c.data[c.tileEnd(lanes)], a[rows*lanes-1], b.data[b.tileEnd(rows)]
		updateTileAVX2(&c.data[0], c.stride, &a[0], &b.data[0], b.stride, rows)
	}
}

func solveTile(c strip, panel []float64) {
	if !useAVX2 {
		solveTileGo(c, panel)
		return
	}
	_ = c.data[c.tileEnd(lanes)]
	solveTileAVX2(&c.data[0], c.stride, (*[lanes * lanes]float64)(panel))
}

func gatherPanel(dst *[lanes]float64, panel, x []float64) {
	if !useAVX2 {
		gatherPanelGo(dst, panel, x)
	} else if len(x) > 0 {
		_ = panel[len(x)*lanes-1]
		gatherPanelAVX2(dst, &panel[0], &x[0], len(x))
	}
}

func scatterPanel(dst, panel []float64, x *[lanes]float64) {
	if !useAVX2 {
		scatterPanelGo(dst, panel, x)
	} else if len(dst) > 0 {
		_ = panel[len(dst)*lanes-1]
		scatterPanelAVX2(&dst[0], &panel[0], x, len(dst))
	}
}

// expConstants holds the least exponent, 1/ln 2, the number whose addition rounds to an integer, ln 2
// in two parts, and the Taylor coefficients from degree 12 down to 1.
var expConstants = [17]float64{
	minExponent, 1.4426950408889634, 0x1.8p52, 0x1.62e42feep-1, 0x1.a39ef35793c76p-33,
	1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
	1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1,
}

// In the assembly, every n and rows is a positive multiple of four.

//go:noescape
func rowAVX2(dst *float64, n int, ps *Points, p *Point, f *Profile)

//go:noescape
func expAVX2(xs *float64, n int, constants *[17]float64)

//go:noescape
func dotAVX2(a, b *float64, n int) float64

//go:noescape
func updateTileAVX2(c *float64, cStride int, a, b *float64, bStride, rows int)

//go:noescape
func solveTileAVX2(c *float64, stride int, u *[lanes * lanes]float64)

//go:noescape
func gatherPanelAVX2(dst *[lanes]float64, panel, x *float64, n int)

//go:noescape
func scatterPanelAVX2(dst, panel *float64, x *[lanes]float64, n int)
