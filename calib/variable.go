package calib

// Variable names a weather quantity. Its values are always in its own unit.
type Variable string

// The variables that can be calibrated.
const (
	Temperature   Variable = "temperature"   // °C
	WindSpeed     Variable = "wind_speed"    // m/s
	Precipitation Variable = "precipitation" // mm over the accumulation period
)

// Variables lists every variable.
func Variables() []Variable { return []Variable{Temperature, WindSpeed, Precipitation} }
