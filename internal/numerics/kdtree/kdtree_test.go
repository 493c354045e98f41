package kdtree

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNearestAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Whole coordinates give many ties and repeated points.
	position := func() [3]float64 {
		return [3]float64{float64(random.IntN(9)), float64(random.IntN(20)), float64(random.IntN(2))}
	}
	for range 300 {
		points := make([]Point[float64], random.IntN(200))
		for i := range points {
			points[i] = Point[float64]{At: position(), Index: int32(i)}
		}
		tree := New(slices.Clone(points))
		at := position()
		distance := func(p Point[float64]) (squared float64) {
			for d := range at {
				squared += (p.At[d] - at[d]) * (p.At[d] - at[d])
			}
			return squared
		}
		slices.SortStableFunc(points, func(a, b Point[float64]) int { return cmp.Compare(distance(a), distance(b)) })

		index := make([]int32, 1+random.IntN(30))
		squared := make([]float64, len(index))
		count := Nearest(tree, at, index, squared)
		if count != min(len(index), len(points)) {
			t.Fatalf("found %d of %d among %d", count, len(index), len(points))
		}
		for k, want := range points[:count] {
			if index[k] != want.Index || squared[k] != distance(want) {
				t.Fatalf("neighbour %d is %d at %g, want %d at %g", k, index[k], squared[k], want.Index, distance(want))
			}
		}
	}
}

func TestNearestAllocatesNothing(t *testing.T) {
	tree := New(make([]Point[float32], 100))
	allocations := testing.AllocsPerRun(10, func() {
		var index [4]int
		var squared [4]float32
		Nearest(tree, [3]float32{}, index[:], squared[:])
	})
	if allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}
