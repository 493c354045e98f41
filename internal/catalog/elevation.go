package catalog

import (
	"math"

	"github.com/fieldcast/fieldcast/calib"
)

// Elevation gives a place its elevation, for points and maps alike: the ground's unless that is
// NaN, else the model's, else that of the stations around. Each function is called only if needed.
func Elevation(ground float64, local func() *calib.Local, around func() float64) (float64, ElevationSource) {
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
