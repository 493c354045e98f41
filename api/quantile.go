package api

// Quantile is the value that is not exceeded with probability P.
type Quantile struct {
	P     float64 `json:"p"`
	Value float64 `json:"value"`
}
