package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A single pixel never fills a register, so it shows what the Go loops give.
func TestRowsOfPixelsEqualSinglePixels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	odd := []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), 3e38, -2, 0, 2, 49}
	row := func(length int) []float32 {
		values := make([]float32, length)
		for i := range values {
			if values[i] = 70*random.Float32() - 10; random.IntN(4) == 0 {
				values[i] = odd[random.IntN(len(odd))]
			}
		}
		return values
	}
	same := func(a, b float32) bool { return a == b || math.IsNaN(float64(a)) && math.IsNaN(float64(b)) }
	table := []float32{0, 0.1, 0.5, 0.6, 1}
	for length := range 70 {
		values, others := row(length), row(length)
		blended, shades, found := make([]float32, length), make([]byte, length), slices.Clone(values)
		Blend(blended, values, others, 0.3)
		Shades(shades, values, -2, 5)
		LookUp(found, table, 2, 0.1)
		for i, value := range values {
			oneBlended, oneShade, oneFound := []float32{0}, []byte{9}, []float32{value}
			Blend(oneBlended, values[i:], others[i:], 0.3)
			Shades(oneShade, values[i:i+1], -2, 5)
			LookUp(oneFound, table, 2, 0.1)
			if !same(blended[i], oneBlended[0]) || shades[i] != oneShade[0] || !same(found[i], oneFound[0]) {
				t.Fatalf("%g gives %g, %d, %g in a row, and %g, %d, %g alone", value, blended[i], shades[i], found[i], oneBlended[0], oneShade[0], oneFound[0])
			}
		}
	}
	shades, found := make([]byte, 8), []float32{-5, 2, 17, 42, 99, 7, 12, 37}
	Shades(shades, odd, -2, 5)
	LookUp(found, []float32{0, 1, 5, 6, 10}, 2, 0.1)
	if !slices.Equal(shades, []byte{0, 255, 1, 255, 1, 11, 21, 255}) || !slices.Equal(found, []float32{0, 0, 3, 10, 10, 0.5, 1, 8}) {
		t.Errorf("got %v and %v", shades, found)
	}
}
