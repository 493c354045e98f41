package catalog

import (
	"context"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Answer is a prediction with what it was made from.
type Answer struct {
	calib.Prediction
	Place           calib.Place
	ElevationSource ElevationSource
	// Local is nil where there is no grid.
	Local *calib.Local
	// NotFitted is true for a station that had to be treated as a place without one.
	NotFitted bool

	stationID string
}

// Predict forecasts for a position by exact kriging. A NaN elevation is looked up. The caller
// checks the position against Extent.
func (f *Forecast) Predict(ctx context.Context, at geostat.LatLon, elevation float64) (Answer, error) {
	answer, err := f.locate(ctx, at, elevation)
	if err == nil {
		answer.Prediction = f.Calib.Predict(answer.Place, answer.Local)
	}
	return answer, err
}

// PredictAll is Predict for many positions, which is quicker than one by one.
func (f *Forecast) PredictAll(ctx context.Context, positions []geostat.LatLon, elevations []float64) (answers []Answer, err error) {
	answers = make([]Answer, len(positions))
	places := make([]calib.Place, len(positions))
	for i, at := range positions {
		if answers[i], err = f.locate(ctx, at, elevations[i]); err != nil {
			return nil, err
		}
		places[i] = answers[i].Place
	}
	size := f.Calib.SmoothLen()
	smooth := make([]float64, size*len(places))
	f.Calib.Smooth(places, smooth)
	for i := range answers {
		answers[i].Prediction = f.Calib.Combine(smooth[i*size:(i+1)*size], places[i], answers[i].Local)
	}
	return answers, nil
}

// PredictStation forecasts for a station from its own parameters and ensemble. known is false
// for one that the forecast was made without, or that has moved since.
func (f *Forecast) PredictStation(ctx context.Context, station store.Station) (answer Answer, known bool, err error) {
	stations := f.Calib.Stations()
	i := slices.IndexFunc(stations, func(summary calib.StationSummary) bool { return summary.ID == station.ID })
	if i < 0 || stations[i].LatLon != station.LatLon && station.LocatedSince.After(f.Run) {
		return Answer{}, false, nil
	}
	if answer, err = f.locate(ctx, station.LatLon, station.Elevation); err != nil {
		return Answer{}, false, err
	}
	answer.stationID, answer.NotFitted = station.ID, !stations[i].Fitted
	answer.Prediction, known = f.Calib.AtStation(station.ID)
	return answer, known, nil
}

func (f *Forecast) locate(ctx context.Context, at geostat.LatLon, elevation float64) (answer Answer, err error) {
	answer.Local = f.Local(at, new(calib.Local))
	answer.Place, answer.ElevationSource, err = f.Place(ctx, at, elevation, answer.Local)
	return answer, err
}

// MembersFor returns the raw members behind an answer, in the order of Calib.MemberNames.
func (f *Forecast) MembersFor(answer Answer) []float64 {
	if members := f.Calib.StationMembers(answer.stationID); members != nil {
		return members
	}
	if answer.Local != nil {
		return answer.Local.Members
	}
	return f.Calib.Members(answer.Place)
}

// WarningsFor returns what a user should know about one answer, besides the forecast's warnings.
func (f *Forecast) WarningsFor(answer Answer) []string {
	var warnings []string
	if answer.stationID == "" || answer.NotFitted {
		warnings = slices.Clip(f.Calib.PlaceWarnings(answer.Place))
	}
	if answer.NotFitted && f.Calibrated && f.Method != calib.EMOS && f.Method != calib.BMA {
		warnings = append(warnings, "the station has too little history for parameters of its own, and is treated as a place without one")
	}
	if answer.ElevationSource == FromStations {
		warnings = append(warnings, "the elevation is a guess from the stations around: give an elevation, or import terrain")
	}
	return warnings
}
