package handlers

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
)

type fitInput struct {
	Model    string  `path:"model"`
	Variable string  `path:"variable"`
	Run      string  `path:"run" doc:"latest, 2004021300 or RFC 3339"`
	Lead     float64 `path:"lead" doc:"Hours"`
}

func (s *server) registerFits() {
	jsonRoute(s, huma.Operation{
		OperationID: "get-fit", Method: http.MethodGet, Path: "/v1/fits/{model}/{variable}/{run}/{lead}", Tags: []string{"Models"},
		Summary: "The fitted parameters of a published forecast",
	}, s.getFit)
}

func (s *server) getFit(ctx context.Context, input *fitInput) (api.Fit, error) {
	selected, err := s.selectForecasts(ctx, params.Choice{Model: input.Model, Variable: input.Variable, Run: input.Run, Lead: []float64{input.Lead}})
	if err != nil {
		return api.Fit{}, err
	}
	forecast := selected.forecasts[0]
	fit := api.Fit{
		ForecastSource: selected.source, LeadHours: forecast.Lead.Hours(), Revision: forecast.Revision, PublishedAt: forecast.PublishedAt,
		Members: forecast.Calib.MemberNames(), TrainingRuns: append([]time.Time{}, forecast.Calib.TrainingRuns()...),
		Parameters: forecast.Calib.Parameters(), Stations: []api.FitStation{}, Flags: []api.FitFlag{}, Warnings: selected.warnings,
	}
	for _, station := range forecast.Calib.Stations() {
		fit.Stations = append(fit.Stations, api.FitStation{
			ID: station.ID, Lat: station.Lat, Lon: station.Lon, Elevation: sample.OrNil(rounded(station.Elevation, 10)),
			Pairs: station.Pairs, Fitted: station.Fitted, Bias: sample.OrNil(selected.difference(station.Bias)),
			LocalMean: sample.OrNil(selected.value(station.LocalMean)), LocalUncertainty: sample.OrNil(selected.difference(station.LocalStdDev)),
		})
	}
	for _, flag := range forecast.Calib.Flags() {
		fit.Flags = append(fit.Flags, api.FitFlag{
			Station: flag.Station, Time: flag.Time, Value: selected.value(flag.Value), Reason: string(flag.Reason), Detail: flag.Detail,
		})
	}
	return fit, nil
}
