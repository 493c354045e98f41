package calib

import "github.com/fieldcast/fieldcast/internal/weather"

// Variable names a weather quantity. Its values are always in °C, m/s or mm.
type Variable = weather.Variable

// Some of the variables that can be calibrated. [Variables] has all.
const (
	Temperature   = weather.Temperature   // °C
	WindSpeed     = weather.WindSpeed     // m/s
	Precipitation = weather.Precipitation // mm over the accumulation period
)

// Variables lists every variable that can be calibrated.
func Variables() []Variable { return weather.Variables() }

// spec returns the row of the network's variable.
func (net *network) spec() *weather.Spec { return weather.Of(net.Variable) }
