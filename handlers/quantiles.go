package handlers

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Limits of POST /v1/quantiles, besides the number of places.
const (
	maxBatchForecasts = 100_000   // places × leads
	maxBatchValues    = 2_000_000 // that × the numbers wanted of each
)

type quantilesInput struct {
	Lat       float64           `query:"lat" required:"true" minimum:"-90" maximum:"90" example:"47.6"`
	Lon       float64           `query:"lon" required:"true" minimum:"-1080" maximum:"1080" example:"11.1"`
	Elevation optional[float64] `query:"elevation" minimum:"-500" maximum:"9000" doc:"Metres. By default the terrain's"`
	params.Forecast
}

type batchInput struct {
	params.Forecast
	Body api.QuantilesRequest
}

func (s *server) registerQuantiles() {
	replyRoute(s, huma.Operation{
		OperationID: "get-quantiles", Method: http.MethodGet, Path: "/v1/quantiles", Tags: []string{"Forecasts"},
		Summary: "The forecast for any place",
		Description: "Always treats the place as one without a station, so that the field is continuous. " +
			"A place outside the model's extent gets a 422.",
	}, jsonOrCSV[api.Quantiles](s), s.getQuantiles)
	replyRoute(s, huma.Operation{
		OperationID: "post-quantiles", Method: http.MethodPost, Path: "/v1/quantiles", Tags: []string{"Forecasts"},
		Summary: "The forecasts for many places", MaxBodyBytes: maxQueryBytes, Middlewares: boundedBody[api.QuantilesRequest](s, false),
		Description: "Takes up to 10,000 places, and 100,000 places × leads. Needs no write token.",
	}, jsonOrCSV[api.QuantilesBatch](s), s.postQuantiles)
}

func (s *server) prepare(ctx context.Context, query *params.Forecast, station *store.Station) (*selection, statistics, error) {
	wanted, err := checkedStatistics(query.Statistics, query.Members)
	if err != nil {
		return nil, wanted, err
	}
	selected, err := s.selectTimes(ctx, query, station)
	return selected, wanted, err
}

func (s *server) getQuantiles(ctx context.Context, input *quantilesInput) (*reply, error) {
	selected, wanted, err := s.prepare(ctx, &input.Forecast, nil)
	if err != nil {
		return nil, err
	}
	place := api.Place{Lat: input.Lat, Lon: input.Lon, Elevation: input.Elevation.Pointer()}
	answer, err := selected.answer(atPlace(ctx, place, "query.lat,lon"), wanted)
	if err != nil {
		return nil, err
	}
	return selected.replyWith(answer, input.Format)
}

// replyWith answers for one place or station.
func (s *selection) replyWith(place api.PlaceForecast, format string) (*reply, error) {
	if format == "csv" {
		return csvReply([]csvRows{s.rowsOf(place)})
	}
	place.Warnings = append(slices.Clip(s.warnings), place.Warnings...)
	return jsonReply(jsonType, api.Quantiles{ForecastSource: s.source, PlaceForecast: place})
}

func (s *server) postQuantiles(ctx context.Context, input *batchInput) (*reply, error) {
	selected, wanted, err := s.prepare(ctx, input.merged(), nil)
	if err != nil {
		return nil, err
	}
	places := input.Body.Places
	forecasts, each := len(places)*len(selected.moments), len(wanted.Q)+len(wanted.Below)+len(wanted.Above)
	if wanted.members {
		each += len(selected.forecasts[0].Calib.MemberNames())
	}
	if forecasts > maxBatchForecasts || forecasts*each > maxBatchValues {
		return nil, invalid("body.places", "%d places × %d leads × %d values is over the limit of %d forecasts or %d values: ask for fewer at a time",
			len(places), len(selected.moments), each, maxBatchForecasts, maxBatchValues)
	}
	batch := api.QuantilesBatch{ForecastSource: selected.source, Places: make([]api.PlaceForecast, len(places)), Warnings: selected.warnings}
	for i, place := range places {
		if batch.Places[i], err = selected.answer(atPlace(ctx, place, fmt.Sprintf("body.places[%d]", i)), wanted); err != nil {
			return nil, err
		}
		batch.Places[i].ID = place.ID
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if input.Format == "csv" {
		rows := make([]csvRows, len(places))
		for i, place := range batch.Places {
			rows[i] = selected.rowsOf(place)
		}
		return csvReply(rows)
	}
	return jsonReply(jsonType, batch)
}

// merged returns the request's options. The body's win over the query's.
func (b *batchInput) merged() *params.Forecast {
	body := b.Body
	choice := params.Choice{Model: body.Model, Variable: body.Variable, Run: body.Run, Time: body.Time, Unit: body.Unit}
	if body.Lead != nil {
		choice.Lead = []float64{*body.Lead}
	}
	wanted := params.Statistics{Q: body.Q, Below: body.Below, Above: body.Above}
	merged := &params.Forecast{
		Choice: choice.Or(b.Choice), Statistics: wanted.Or(b.Statistics), Members: body.Members || b.Members,
		Step: b.Step, Timezone: cmp.Or(body.Timezone, b.Timezone),
	}
	if body.Step != nil {
		merged.Step = optional[float64]{Value: *body.Step, IsSet: true}
	}
	return merged
}
