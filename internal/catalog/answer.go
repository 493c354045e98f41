package catalog

import (
	"context"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// Answer is a prediction with what it was made from.
type Answer struct {
	calib.Prediction
	Place           calib.Place
	ElevationSource terrain.Origin
	// Local is nil where there is no grid.
	Local *calib.Local
	// NotFitted is true for a station that had to be treated as a place without one.
	NotFitted bool

	stationID string
}

// Point is a site that many forecasts are asked about. It reads the terrain and covariates once
// for all of them, and is not safe for concurrent use.
type Point struct {
	// Site has a NaN elevation when that is to be looked up.
	geostat.Site
	// Parameter names the part of the request that gave the site, for errors.
	Parameter string

	rasters *terrain.Set
	place   *calib.Place
}

// Predict forecasts for the point by exact kriging.
func (p *Point) Predict(ctx context.Context, f *Forecast) (Answer, error) {
	if err := p.CheckInside(f.Extent); err != nil {
		return Answer{}, err
	}
	answer, err := p.locate(ctx, f)
	if err != nil {
		return Answer{}, err
	}
	answer.Prediction = f.Calib.Predict(answer.Place, answer.Local)
	return answer, p.checkAnswered(answer)
}

// Predict is Point.Predict for a single forecast.
func (f *Forecast) Predict(ctx context.Context, at geostat.LatLon, elevation float64) (Answer, error) {
	point := Point{Site: geostat.Site{LatLon: at, Elevation: elevation}}
	return point.Predict(ctx, f)
}

// PredictStation forecasts for a station from its own parameters and ensemble. known is false
// for one that the forecast was made without, or that has moved since.
func (f *Forecast) PredictStation(ctx context.Context, station store.Station) (answer Answer, known bool, err error) {
	summary, known := f.station(station)
	if !known {
		return Answer{}, false, nil
	}
	point := Point{Site: geostat.Site{LatLon: station.LatLon, Elevation: station.Elevation}}
	if answer, err = point.locate(ctx, f); err != nil {
		return Answer{}, false, err
	}
	answer.stationID = station.ID
	answer.NotFitted = !summary.Fitted
	answer.Prediction, known = f.Calib.AtStation(station.ID)
	return answer, known, nil
}

// AtStation predicts a station, as a place without one wherever a forecast does not know it.
func AtStation(ctx context.Context, station store.Station) Predictor {
	point := Point{Site: geostat.Site{LatLon: station.LatLon, Elevation: station.Elevation}, Parameter: "path.id"}
	return func(f *Forecast) (Answer, error) {
		answer, known, err := f.PredictStation(ctx, station)
		if err == nil && !known {
			answer, err = point.Predict(ctx, f)
			answer.NotFitted = true
		}
		if answer.ElevationSource == terrain.FromRequest {
			answer.ElevationSource = terrain.FromStation
		}
		return answer, err
	}
}

// CheckInside refuses a point that lies outside a forecast's extent.
func (p *Point) CheckInside(extent geo.Extent) error {
	if extent.Contains(p.LatLon) {
		return nil
	}
	return param.Invalid(p.Parameter, "lat %g, lon %g is outside the model's extent, which is %s (west,south,east,north)", p.Lat, p.Lon, extent)
}

func (p *Point) checkAnswered(answer Answer) error {
	if answer.Distribution == nil {
		return param.Invalid(p.Parameter, "the model has no forecast at lat %g, lon %g", p.Lat, p.Lon)
	}
	return nil
}

func (p *Point) locate(ctx context.Context, f *Forecast) (Answer, error) {
	if p.place == nil || p.rasters != f.Rasters {
		place, err := f.Rasters.Place(ctx, p.LatLon, p.Elevation)
		if err != nil {
			return Answer{}, err
		}
		p.rasters = f.Rasters
		p.place = &place
	}
	answer := Answer{Local: f.Local(p.LatLon, new(calib.Local))}
	answer.Place, answer.ElevationSource = f.withElevation(*p.place, p.Elevation, answer.Local)
	return answer, nil
}

// PredictAll is Predict for many points, which is quicker than one by one. It leaves them
// unchanged, and the caller checks them against Extent.
func (f *Forecast) PredictAll(ctx context.Context, points []Point) (answers []Answer, err error) {
	answers = make([]Answer, len(points))
	places := make([]calib.Place, len(points))
	for i, point := range points {
		if answers[i], err = point.locate(ctx, f); err != nil {
			return nil, err
		}
		places[i] = answers[i].Place
	}
	size := f.Calib.SmoothLen()
	smooth := make([]float64, size*len(places))
	f.Calib.Smooth(places, smooth)
	for i := range answers {
		answers[i].Prediction = f.Calib.Combine(smooth[i*size:(i+1)*size], places[i], answers[i].Local)
		if err := points[i].checkAnswered(answers[i]); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

// station reports false for one that the forecast was made without, or that has moved since.
func (f *Forecast) station(station store.Station) (calib.StationSummary, bool) {
	summary, known := f.Calib.Station(station.ID)
	return summary, known && (summary.LatLon == station.LatLon || !station.LocatedSince.After(f.Run))
}

// fits reports whether the forecast has parameters of the station's own.
func (f *Forecast) fits(station store.Station) bool {
	summary, known := f.station(station)
	return known && summary.Fitted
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
	if answer.ElevationSource == terrain.FromStations {
		warnings = append(warnings, "the elevation is a guess from the stations around: give an elevation, or import terrain")
	}
	return warnings
}
