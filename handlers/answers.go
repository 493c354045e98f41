package handlers

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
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

// predictor answers for one place from any lead's forecast.
type predictor func(*catalog.Forecast) (catalog.Answer, error)

// atPlace predicts a new place. location names the place's part of the request.
func atPlace(ctx context.Context, place api.Place, location string) predictor {
	at, elevation := positionOf(place), orNaN(place.Elevation)
	return func(forecast *catalog.Forecast) (catalog.Answer, error) {
		if !forecast.Extent.Contains(at) {
			return catalog.Answer{}, outside(location, at, forecast.Extent)
		}
		answer, err := forecast.Predict(ctx, at, elevation)
		if err == nil && answer.Distribution == nil {
			err = noForecastAt(location, at)
		}
		return answer, err
	}
}

func positionOf(place api.Place) geostat.LatLon {
	return geostat.LatLon{Lat: place.Lat, Lon: geo.NormalLon(place.Lon)}
}

func locationOf(answer catalog.Answer) api.Location {
	return api.Location{
		Lat: answer.Place.Lat, Lon: rounded(answer.Place.Lon, 1e9),
		Elevation: finite(rounded(answer.Place.Elevation, 10)), ElevationSource: string(answer.ElevationSource),
	}
}

// answer describes one place over the selected leads, with the warnings that are its own.
func (s *selection) answer(predict predictor, wanted statistics) (api.PlaceForecast, error) {
	place := api.PlaceForecast{Forecasts: make([]api.Forecast, len(s.forecasts))}
	var notes leadWarnings
	for i, forecast := range s.forecasts {
		answer, err := predict(forecast)
		if err != nil {
			return api.PlaceForecast{}, err
		}
		if i == 0 {
			place.Location = locationOf(answer)
		}
		place.Forecasts[i] = s.describe(forecast, answer, wanted)
		notes.add(forecast, forecast.WarningsFor(answer)...)
	}
	place.Warnings = notes.list(len(s.forecasts))
	return place, nil
}

func (s *selection) describe(forecast *catalog.Forecast, answer catalog.Answer, wanted statistics) api.Forecast {
	distribution := answer.Distribution
	described := api.Forecast{
		Time: forecast.Valid(), LeadHours: forecast.Lead.Hours(), PeriodHours: forecast.Period.Hours(),
		Method: string(forecast.Method), Calibrated: forecast.Calibrated, Revision: forecast.Revision,
		Mean: s.value(distribution.Mean()), RawMean: finite(s.value(answer.RawMean)),
		StdDev: s.difference(distribution.StdDev()), KrigingStdDev: s.difference(answer.KrigingStdDev),
		Quantiles: s.quantiles(distribution.Quantile, wanted), Probabilities: s.probabilities(distribution.CDF, distribution.CDF, wanted),
	}
	if wanted.members {
		for k, value := range forecast.MembersFor(answer) {
			if !math.IsNaN(value) {
				described.Members = append(described.Members, api.Member{Name: forecast.Calib.MemberNames()[k], Value: s.value(value)})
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

// finite returns nil for a missing number.
func finite(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
