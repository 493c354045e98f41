package calib

// Distribution is a predictive distribution, in the unit of its variable.
type Distribution interface {
	Mean() float64
	StdDev() float64
	// CDF returns the probability of a value at or below x.
	CDF(x float64) float64
	// Quantile returns the least x with CDF(x) ≥ p, for p in (0, 1).
	Quantile(p float64) float64
	// CRPS returns the continuous ranked probability score for the observation y.
	CRPS(y float64) float64
}
