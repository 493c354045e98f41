package calib

// covariateTerm is one drift function made from a covariate. It is part of the stored format.
type covariateTerm struct{}

func (t covariateTerm) at(place Place) float64 { return 0 }
