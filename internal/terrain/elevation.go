package terrain

import (
	"math"

	"github.com/fieldcast/fieldcast/calib"
)

// Origin says where a place's elevation came from.
type Origin string

// The sources of an elevation, in the order in which they are tried.
const (
	FromRequest  Origin = "request"
	FromStation  Origin = "station"
	FromTerrain  Origin = "terrain"
	FromModel    Origin = "model"
	FromStations Origin = "stations"
	FromNowhere  Origin = "none"
)

// Elevation gives stations, points and maps their elevation: the ground's unless that is NaN,
// else the model's, else that of the stations around. Each function is called only if needed.
func Elevation(ground float64, local func() *calib.Local, around func() float64) (float64, Origin) {
	if !math.IsNaN(ground) {
		return ground, FromTerrain
	}
	if model := local(); model != nil && !math.IsNaN(model.ModelElevation) {
		return model.ModelElevation, FromModel
	}
	if elevation := around(); !math.IsNaN(elevation) {
		return elevation, FromStations
	}
	return math.NaN(), FromNowhere
}
