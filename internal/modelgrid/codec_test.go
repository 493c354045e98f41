package modelgrid

import (
	"encoding/hex"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestStoredValuesAreWithinHalfAStep(t *testing.T) {
	random, c := rand.New(rand.NewPCG(1, 2)), codec{}
	for _, size := range []float64{0, 0.5, 30, 5000, 1e7} {
		values := make([]float64, 1000)
		for i := range values {
			if values[i] = size * (2*random.Float64() - 1); random.IntN(10) == 0 {
				values[i] = math.NaN()
			}
		}
		data, _ := c.encode(values, valueStep)
		decoded, err := c.decode(data, nil)
		same := func(a, b float64) bool { return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 0.5001*valueStep }
		if err != nil || !slices.EqualFunc(values, decoded, same) {
			t.Errorf("values of size %g changed (%v)", size, err)
		}
		if _, err := c.decode(data[:len(data)-1], nil); err == nil {
			t.Error("a truncated field was decoded")
		}
	}
}

func TestVersion1StaysReadable(t *testing.T) {
	data, _ := hex.DecodeString("010204000000000000000000d03f28b52ffd04004100001400750300000900ba45e1d3")
	values, err := new(codec).decode(data, nil)
	if err != nil || len(values) != 4 || values[0] != -2.5 || !math.IsNaN(values[1]) || values[2] != 300 || values[3] != 300.25 {
		t.Errorf("decoded %v, %v", values, err)
	}
}
