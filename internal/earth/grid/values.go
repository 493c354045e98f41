package grid

import "math"

// Range returns the least and the most of the values that are not NaN: +Inf and −Inf if none is.
func Range(values []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	return least, most
}
