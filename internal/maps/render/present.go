package render

import (
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Nodes hold a probability as its normal quantile, which changes nearly linearly on a
// slope where the probability itself leaps from 0 to 1.
const (
	probitLimit    = 6 // stands for certainty
	probitsPerUnit = 128
)

// forNode returns what a node holds for a layer's value.
func forNode(l layer.Layer, value float64) float32 {
	if l.Name == layer.Probability {
		value = min(max(math.Sqrt2*math.Erfinv(2*value-1), -probitLimit), probitLimit)
	}
	return float32(value)
}

var normalCDF = sync.OnceValue(func() []float32 {
	table := make([]float32, 2*probitLimit*probitsPerUnit+2)
	for i := 1; i < len(table); i++ {
		table[i] = float32(math.Erfc((probitLimit-float64(i)/probitsPerUnit)/math.Sqrt2) / 2)
	}
	return table
})

// present turns what nodes hold into the layer's values in a unit.
func present(l layer.Layer, unit units.Unit, values []float32) {
	if l.Name == layer.Probability {
		kernel.LookUp(values, normalCDF(), -probitLimit, probitsPerUnit)
	}
	if factor, offset := l.Conversion(unit); factor != 1 || offset != 0 {
		for i, value := range values {
			values[i] = value*float32(factor) + float32(offset)
		}
	}
}
