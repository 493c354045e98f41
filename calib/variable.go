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

// symbol returns the variable's own unit, for messages.
func (v Variable) symbol() string {
	switch v {
	case WindSpeed:
		return "m/s"
	case Precipitation:
		return "mm"
	default:
		return "°C"
	}
}
