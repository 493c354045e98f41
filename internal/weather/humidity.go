package weather

import "math"

// DewPointOf returns the dew point in °C of air at a temperature in °C and a relative humidity
// over water in percent, which is held between 1 and 100. It inverts the Magnus formula with the
// coefficients of Alduchov & Eskridge (1996), equation 21.
func DewPointOf(celsius, percent float64) float64 {
	const a, b = 17.625, 243.04
	gamma := math.Log(min(max(percent, 1), 100)/100) + a*celsius/(b+celsius)
	return b * gamma / (a - gamma)
}
