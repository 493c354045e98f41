package handlers

import (
	"context"
	"math"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/training"
)

type observedInput struct {
	Model    string  `query:"model" doc:"May be left out when there is only one"`
	Variable string  `query:"variable"`
	Run      string  `query:"run" doc:"By default the latest"`
	Lead     float64 `query:"lead" required:"true" example:"24" doc:"Hours after the run"`
	Unit     string  `query:"unit"`
}

func (s *server) registerObserved() {
	jsonRoute(s, huma.Operation{
		OperationID: "get-observed", Method: http.MethodGet, Path: "/v1/observed", Tags: []string{"Verification"},
		Summary:     "What every station observed at one lead, with the forecast's error",
		Description: "Observations are matched to the forecast's time and period as they are for scoring.",
	}, s.observed)
}

func (s *server) observed(ctx context.Context, input *observedInput) (api.Observed, error) {
	index := s.Catalog.Index()
	selected, err := s.selectForecasts(ctx, params.Choice{
		Model: input.Model, Variable: input.Variable, Run: input.Run, Lead: []float64{input.Lead}, Unit: input.Unit,
	})
	if err != nil {
		return api.Observed{}, err
	}
	forecast, unit := selected.forecasts[0], selected.unit
	matching := training.MatchingFor(selected.run.Series.Model.Settings, forecast.Variable, forecast.Period, forecast.Extent)
	matched, err := training.Match(ctx, s.Store, matching, []time.Time{forecast.Valid()})
	if err != nil {
		return api.Observed{}, err
	}
	answer := api.Observed{
		ForecastSource: selected.source, Time: forecast.Valid(), LeadHours: forecast.Lead.Hours(),
		PeriodHours: forecast.Period.Hours(), Stations: []api.ObservedStation{},
	}
	rounded := func(value float64) float64 { return math.Round(value*1e5) / 1e5 }
	for _, station := range index.Stations {
		observed, found := matched[0][station.Key]
		if !found || !forecast.Extent.Contains(station.LatLon) {
			continue
		}
		entry := api.ObservedStation{
			ID: station.ID, Name: station.Name, Lat: station.Lat, Lon: station.Lon, Observed: rounded(unit.FromOwn(observed.Value)),
		}
		predicted, known, err := forecast.PredictStation(ctx, station)
		if err != nil {
			return api.Observed{}, err
		}
		if known && predicted.Distribution != nil {
			mean := unit.FromOwn(predicted.Distribution.Mean())
			entry.Mean = sample.OrNil(rounded(mean))
			entry.Error = sample.OrNil(rounded(mean - entry.Observed))
		}
		answer.Stations = append(answer.Stations, entry)
	}
	return answer, nil
}
