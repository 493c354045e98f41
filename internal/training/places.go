package training

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
)

// readPlaces gives each station its elevation and covariates.
func (h *History) readPlaces(ctx context.Context, st *store.Store) error {
	h.input.Stations = make([]calib.Station, len(h.Stations))
	for s, station := range h.Stations {
		place := calib.Place{LatLon: station.LatLon, Elevation: station.Elevation}
		if math.IsNaN(place.Elevation) {
			place.Elevation = station.ModelElevation
		}
		h.input.Stations[s] = calib.Station{ID: station.ID, Place: place, ModelElevation: station.ModelElevation}
	}
	return nil
}
