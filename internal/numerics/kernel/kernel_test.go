package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// orders has every remainder of a panel and of a strip.
var orders = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 16, 23, 24, 25, 37, 100, 203}

// problem is a covariance matrix of random points, with Batch padded vectors.
type problem struct {
	points  Points
	profile Profile
	vectors []float64
}

func newProblem(n int) *problem {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	p := &problem{vectors: make([]float64, Batch*Padded(n))}
	p.profile = Profile{HeightWeight: 0.7, MinDistance: 0.05, Offset: 0.3, PerDistance: -2, PerHeight: -0.5, Exponential: true}
	for i := range n {
		p.points.Append(Point{rng.Float64(), rng.Float64(), rng.Float64(), rng.NormFloat64()})
		for v := range Batch {
			p.vectors[v*Padded(n)+i] = rng.NormFloat64()
		}
	}
	return p
}

func (p *problem) fill(j int, column []float64) {
	p.points.Row(column, p.points.At(j), &p.profile)
	column[j] += 0.5
}

// results runs every operation of the package.
func (p *problem) results(t *testing.T) map[string][]float64 {
	n, c := p.points.Len(), new(Cholesky).Resize(p.points.Len())
	if !c.Factorize(p.fill) {
		t.Fatalf("order %d is not positive definite", n)
	}
	solved, coloured := slices.Clone(p.vectors[:c.padded]), slices.Clone(p.vectors)
	c.Solve(solved)
	c.Colour(slices.Collect(slices.Chunk(coloured, c.padded)))
	out := map[string][]float64{
		"log det": {c.LogDet()}, "solve": solved[:n], "colour": coloured[(Batch-1)*c.padded:][:n],
		"inverse diagonal": c.InverseDiagonal(), "dot": {Dot(solved[:n], p.vectors)},
	}
	c.InverseColumns(make([]float64, CholeskyLen(n)), func(_ int, column []float64) {
		out["inverse"] = append(out["inverse"], column...)
	})
	for count := 1; count <= Batch; count++ {
		forms := make([]float64, count)
		c.QuadraticForms(forms, slices.Clone(p.vectors), slices.Repeat([]float64{math.NaN()}, len(p.vectors)))
		out["forms"] = append(out["forms"], forms...)
	}
	return out
}

// expected is results by gonum.
func (p *problem) expected(t *testing.T) map[string][]float64 {
	n := p.points.Len()
	k := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			a, b := p.points.At(i), p.points.At(j)
			d := math.Hypot(math.Hypot(a.X-b.X, a.Y-b.Y), math.Hypot(a.Z-b.Z, 0.7*(a.Height-b.Height)))
			k.SetSym(i, j, math.Exp(0.3-2*max(d, 0.05)-0.5*math.Abs(a.Height-b.Height)))
		}
		k.SetSym(i, i, k.At(i, i)+0.5)
	}
	var (
		c                mat.Cholesky
		inverse          mat.SymDense
		solved, coloured mat.VecDense
	)
	if !c.Factorize(k) || c.InverseTo(&inverse) != nil {
		t.Fatalf("gonum cannot invert order %d", n)
	}
	vector := func(v int) mat.Vector { return mat.NewVecDense(n, p.vectors[v*Padded(n):][:n]) }
	solved.MulVec(&inverse, vector(0))
	coloured.MulVec(c.RawU().T(), vector(Batch-1))
	out := map[string][]float64{
		"log det": {c.LogDet()}, "solve": solved.RawVector().Data, "colour": coloured.RawVector().Data,
		"dot": {mat.Dot(&solved, vector(0))},
	}
	for j := range n {
		out["inverse diagonal"] = append(out["inverse diagonal"], inverse.At(j, j))
		out["inverse"] = append(out["inverse"], mat.Col(nil, j, &inverse)[:j+1]...)
	}
	for count := 1; count <= Batch; count++ {
		for v := range count {
			out["forms"] = append(out["forms"], mat.Inner(vector(v), &inverse, vector(v)))
		}
	}
	return out
}

func checkClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-11*(1+math.Abs(b)) }) {
		t.Errorf("%s differs: starts %g, want %g", what, got[:min(len(got), 4)], want[:min(len(want), 4)])
	}
}

func TestResultsEqualGonum(t *testing.T) {
	for _, n := range orders {
		p := newProblem(n)
		got := p.results(t)
		for name, want := range p.expected(t) {
			checkClose(t, fmt.Sprintf("order %d: %s", n, name), got[name], want)
		}
	}
}

func TestFactorizeRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		p := newProblem(30)
		if new(Cholesky).Resize(30).Factorize(func(j int, column []float64) {
			if p.fill(j, column); j == 29 {
				column[j] = bad
			}
		}) {
			t.Errorf("accepted the diagonal entry %g", bad)
		}
	}
}

func TestExp(t *testing.T) {
	xs := []float64{math.Inf(-1), -1e300, 0}
	for x := -200.0; x < 699; x += 0.0371 {
		xs = append(xs, x)
	}
	got := slices.Clone(xs)
	exp(got)
	for i, x := range xs {
		if want := math.Exp(max(x, minExponent)); !(math.Abs(got[i]/want-1) < 1e-15) {
			t.Fatalf("exp(%g) = %g, want %g", x, got[i], want)
		}
	}
}

func BenchmarkFactorize(b *testing.B) {
	for _, n := range []int{160, 421, 900, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			p, c := newProblem(n), new(Cholesky).Resize(n)
			for b.Loop() {
				c.Factorize(p.fill)
			}
			b.ReportMetric(float64(b.N*n*n*n)/3/1e9/b.Elapsed().Seconds(), "GFLOP/s")
		})
	}
}
