package handlers

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
)

// maxStatistics bounds each of q, below and above.
const maxStatistics = 200

var defaultProbabilities = []float64{0.1, 0.25, 0.5, 0.75, 0.9}

// statistics is what a request wants to know of each distribution. Thresholds are in its unit.
type statistics struct {
	params.Statistics
	members bool
}

// checkedStatistics refuses what has no answer, and fills in the default quantiles.
func checkedStatistics(asked params.Statistics, members bool) (statistics, error) {
	w := statistics{asked, members}
	for i, list := range [][]float64{w.Q, w.Below, w.Above} {
		if len(list) > maxStatistics {
			return w, invalid([]string{"query.q", "query.below", "query.above"}[i], "%d values are over the limit of %d", len(list), maxStatistics)
		}
	}
	for _, p := range w.Q {
		if !(p > 0 && p < 1) {
			return w, invalid("query.q", "%g is not a probability between 0 and 1, such as 0.9", p)
		}
	}
	if len(w.Q) == 0 {
		w.Q = defaultProbabilities
	}
	return w, nil
}

// atPlace predicts a new place. location names the place's part of the request.
func atPlace(ctx context.Context, place api.Place, location string) catalog.Predictor {
	point := &catalog.Point{Site: siteOf(place), Parameter: location}
	return func(forecast *catalog.Forecast) (catalog.Answer, error) { return point.Predict(ctx, forecast) }
}

func siteOf(place api.Place) geostat.Site {
	return geostat.Site{LatLon: geostat.LatLon{Lat: place.Lat, Lon: geo.NormalLon(place.Lon)}, Elevation: orNaN(place.Elevation)}
}

func locationOf(answer catalog.Answer) api.Location {
	return api.Location{
		Lat: answer.Place.Lat, Lon: rounded(answer.Place.Lon, 1e9),
		Elevation: sample.OrNil(rounded(answer.Place.Elevation, 10)), ElevationSource: string(answer.ElevationSource),
	}
}

// answer describes one place at the selected moments, with the warnings that are its own.
func (s *selection) answer(predict catalog.Predictor, wanted statistics) (api.PlaceForecast, error) {
	outlooks, err := catalog.Outlooks(s.moments, predict)
	if err != nil {
		return api.PlaceForecast{}, err
	}
	return s.describePlace(outlooks, wanted), nil
}

func (s *selection) describePlace(outlooks []catalog.Outlook, wanted statistics) api.PlaceForecast {
	place := api.PlaceForecast{Location: locationOf(*outlooks[0].Answers[0]), Forecasts: make([]api.Forecast, len(outlooks))}
	var notes leadWarnings
	for i, outlook := range outlooks {
		place.Forecasts[i] = s.describe(outlook, wanted)
		notes.add(i, outlook.PlaceWarnings()...)
	}
	place.Warnings = notes.list(s.moments)
	return place
}

func (s *selection) describe(outlook catalog.Outlook, wanted statistics) api.Forecast {
	source, distribution := outlook.Source(), outlook.Distribution
	described := api.Forecast{
		Time: outlook.Time.In(s.zone), LeadHours: outlook.Lead().Hours(), PeriodHours: source.Period.Hours(), Date: source.Date,
		Issued: outlook.Issued().In(s.zone), Interpolated: outlook.Interpolated(),
		Method: string(source.Method), Calibrated: source.Calibrated, Revision: source.Revision,
		Mean: s.value(distribution.Mean()), RawMean: sample.OrNil(s.value(outlook.RawMean)),
		StdDev: s.difference(distribution.StdDev()), KrigingStdDev: s.difference(outlook.KrigingStdDev),
		Quantiles: s.quantiles(distribution.Quantile, wanted), Probabilities: s.probabilities(distribution.CDF, distribution.CDF, wanted),
	}
	if wanted.members {
		names, values := outlook.Members()
		for k, value := range values {
			if !math.IsNaN(value) {
				described.Members = append(described.Members, api.Member{Name: names[k], Value: s.value(value)})
			}
		}
	}
	return described
}

func (s *selection) quantiles(quantile func(p float64) float64, wanted statistics) []api.Quantile {
	quantiles := make([]api.Quantile, len(wanted.Q))
	for i, p := range wanted.Q {
		quantiles[i] = api.Quantile{P: p, Value: s.value(quantile(p))}
	}
	return quantiles
}

// probabilities takes the CDF of what must be below a threshold, and of what must be above it.
func (s *selection) probabilities(lowCDF, highCDF func(x float64) float64, wanted statistics) []api.Probability {
	probabilities := make([]api.Probability, 0, len(wanted.Below)+len(wanted.Above))
	for _, threshold := range wanted.Below {
		probabilities = append(probabilities, api.Probability{Below: &threshold, P: rounded(lowCDF(s.unit.ToOwn(threshold)), 1e6)})
	}
	for _, threshold := range wanted.Above {
		probabilities = append(probabilities, api.Probability{Above: &threshold, P: rounded(1-highCDF(s.unit.ToOwn(threshold)), 1e6)})
	}
	return probabilities
}

// value puts a value into the request's unit, rounded to well within the model's accuracy.
func (s *selection) value(own float64) float64 { return rounded(s.unit.FromOwn(own), s.resolution()) }

// difference is value for a standard deviation.
func (s *selection) difference(own float64) float64 {
	return rounded(s.unit.DifferenceFromOwn(own), s.resolution())
}

// resolution is how many steps a unit is rounded to: more for one as large as metres of rain.
func (s *selection) resolution() float64 {
	if s.unit.DifferenceFromOwn(1) < 1 {
		return 1e6
	}
	return 1e3
}

func rounded(value, stepsPerUnit float64) float64 {
	return math.Round(value*stepsPerUnit)/stepsPerUnit + 0 // adding zero turns -0 into 0
}
