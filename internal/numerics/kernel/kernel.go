// Package kernel holds the inner loops of kriging (covariances between points, and the Cholesky
// factorisation with its solves) and of drawing tiles. They run in AVX2 and FMA assembly where the
// processor has both, and in Go elsewhere. The two agree to rounding, not to the bit.
package kernel

import "math"

// Point is a position in space with a height, all in one unit of length.
type Point struct{ X, Y, Z, Height float64 }

// Points holds positions coordinate by coordinate.
type Points struct{ x, y, z, height []float64 }

// Append adds a point.
func (ps *Points) Append(p Point) {
	ps.x, ps.y, ps.z = append(ps.x, p.X), append(ps.y, p.Y), append(ps.z, p.Z)
	ps.height = append(ps.height, p.Height)
}

// Len returns the number of points.
func (ps *Points) Len() int { return len(ps.x) }

// At returns point i.
func (ps *Points) At(i int) Point { return Point{ps.x[i], ps.y[i], ps.z[i], ps.height[i]} }

// Profile is the function Offset + PerDistance·max(d, MinDistance) + PerHeight·|Δh| of two points,
// or its exponential, where d² = Δx² + Δy² + Δz² + (HeightWeight·Δh)².
type Profile struct {
	HeightWeight, MinDistance      float64
	Offset, PerDistance, PerHeight float64
	Exponential                    bool
}

// Row sets dst[i] to the profile between p and point i, for the first len(dst) points.
func (ps *Points) Row(dst []float64, p Point, f *Profile) {
	_ = ps.x[:len(dst):ps.Len()]
	done := rowFast(dst, ps, &p, f)
	for i := done; i < len(dst); i++ {
		x, y, z, h := ps.x[i]-p.X, ps.y[i]-p.Y, ps.z[i]-p.Z, ps.height[i]-p.Height
		up := f.HeightWeight * h
		d := max(math.Sqrt(x*x+y*y+z*z+up*up), f.MinDistance)
		dst[i] = f.Offset + f.PerDistance*d + f.PerHeight*math.Abs(h)
	}
	if f.Exponential {
		exp(dst)
	}
}

// minExponent keeps exponentials, and products of a few of them, clear of the slow subnormal numbers.
const minExponent = -150

// exp replaces each x, which must be below 700, by exp(max(x, minExponent)).
func exp(xs []float64) {
	for i := expFast(xs); i < len(xs); i++ {
		xs[i] = math.Exp(max(xs[i], minExponent))
	}
}

// Dot returns the scalar product of a and the start of b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum, done := dotFast(a, b)
	for i := done; i < len(a); i++ {
		sum += a[i] * b[i]
	}
	return sum
}
