package calib

import "github.com/fieldcast/fieldcast/internal/weather"

// Method names a way to calibrate an ensemble.
type Method string

// The calibration methods.
const (
	Raw      Method = "raw"      // the ensemble as it comes
	EMOS     Method = "emos"     // Gneiting et al. 2005
	BMA      Method = "bma"      // Raftery et al. 2005
	GMA      Method = "gma"      // Kleiber et al. 2011
	Adaptive Method = "adaptive" // Scheuerer & Büermann
	Auto     Method = "auto"     // the default; it may improve between releases
)

// Methods lists every method.
func Methods() []Method { return []Method{Raw, EMOS, BMA, GMA, Adaptive, Auto} }

// ReadsPast reports whether the method learns a variable from more than the window: Auto does, and
// Adaptive where Auto stands in for it.
func (m Method) ReadsPast(variable Variable) bool {
	return m == Auto || m == Adaptive && weather.Of(variable).Form != weather.Additive
}
