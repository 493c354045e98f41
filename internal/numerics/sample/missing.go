package sample

import (
	"math"
	"slices"
)

// Present copies the values that are not NaN.
func Present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

// OrNil returns nil for a value that is NaN or infinite, which JSON cannot hold.
func OrNil(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
