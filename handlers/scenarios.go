package handlers

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/scenario"
)

const (
	maxScenarioPlaces = 2000
	// maxReturnedValues bounds places × leads × draws in a reply, and maxDrawnValues behind an area.
	maxReturnedValues = 2_000_000
	maxDrawnValues    = 12_000_000
	// maxDrawWork bounds leads × places² × (places + draws), to which the simulation's time is proportional.
	maxDrawWork = 1e11
	// maxPendingDraws is how many requests may be drawing or waiting to.
	maxPendingDraws = 32
)

// drawQueue makes the requests that draw scenarios take turns, since each takes every core.
type drawQueue struct{ pending, turns chan struct{} }

// queued returns a handler that waits for its turn.
func queued[I, O any](q drawQueue, handle func(context.Context, *I) (O, error)) func(context.Context, *I) (O, error) {
	return func(ctx context.Context, input *I) (none O, _ error) {
		select {
		case q.pending <- struct{}{}:
			defer func() { <-q.pending }()
		default:
			return none, huma.Error429TooManyRequests("too many scenarios are waiting to be drawn; try again in a second")
		}
		select {
		case q.turns <- struct{}{}:
			defer func() { <-q.turns }()
			return handle(ctx, input)
		case <-ctx.Done():
			return none, ctx.Err()
		}
	}
}

type scenariosInput struct {
	params.Choice
	Body api.ScenariosRequest
}

func (s *server) registerScenarios() {
	queue := drawQueue{make(chan struct{}, maxPendingDraws), make(chan struct{}, 2)}
	jsonRoute(s, huma.Operation{
		OperationID: "post-scenarios", Method: http.MethodPost, Path: "/v1/scenarios", Tags: []string{"Forecasts"},
		Summary:      "Joint draws at several places",
		Description:  "Takes up to 2,000 places, and 2 million places × leads × draws. The default is 100 draws. Needs no write token.",
		MaxBodyBytes: maxQueryBytes, Middlewares: boundedBody[api.ScenariosRequest](s, false),
	}, queued(queue, s.scenarios))
	jsonRoute(s, huma.Operation{
		OperationID: "post-area", Method: http.MethodPost, Path: "/v1/area", Tags: []string{"Forecasts"},
		Summary: "The minimum, maximum and mean over an area, a route or a set of points",
		Description: "The body may also be the GeoJSON alone, with the options in the query. " +
			"The default is 500 draws. Needs no write token.",
		MaxBodyBytes: maxQueryBytes, Middlewares: boundedBody[api.AreaRequest](s, true),
	}, queued(queue, s.area))
}

func (s *server) scenarios(ctx context.Context, input *scenariosInput) (api.Scenarios, error) {
	body := input.Body
	selected, err := s.selectForecasts(ctx, scenarioChoice(input.Choice, body.ScenarioOptions))
	if err != nil {
		return api.Scenarios{}, err
	}
	draws := cmp.Or(body.Draws, 100)
	if err := checkDrawSize(len(body.Places), len(selected.moments), draws, maxReturnedValues); err != nil {
		return api.Scenarios{}, err
	}
	sites := make([]geostat.Site, len(body.Places))
	for i, place := range body.Places {
		sites[i] = siteOf(place)
		if err := selected.checkInside(sites[i], fmt.Sprintf("body.places[%d]", i)); err != nil {
			return api.Scenarios{}, err
		}
	}
	distinct, indexOf := scenario.Distinct(sites)
	drawn, err := selected.draw(ctx, distinct, draws, body.Seed, "body.places")
	if err != nil {
		return api.Scenarios{}, err
	}
	reply := api.Scenarios{ForecastSource: selected.source, Draws: draws, Seed: body.Seed, Warnings: drawn.Warnings}
	for i, place := range body.Places {
		reply.Places = append(reply.Places, api.ScenarioPlace{ID: place.ID, Location: locationOf(drawn.Answers[indexOf[i]])})
	}
	for l, moment := range selected.moments {
		values := make([][]float64, draws)
		for draw := range values {
			values[draw] = make([]float64, len(sites))
			for i := range sites {
				values[draw][i] = selected.value(drawn.Set[l][draw][indexOf[i]])
			}
		}
		reply.Forecasts = append(reply.Forecasts, api.ScenarioForecast{
			Time: moment.Time, LeadHours: moment.Lead().Hours(), PeriodHours: moment.Before.Period.Hours(),
			Date: moment.Before.Date, Issued: moment.Issued(), Values: values,
		})
	}
	return reply, nil
}

// scenarioChoice merges a request's options. The body's win over the query's.
func scenarioChoice(query params.Choice, body api.ScenarioOptions) params.Choice {
	if body.Lead != nil {
		body.Leads = append(body.Leads, *body.Lead)
	}
	return params.Choice{Model: body.Model, Variable: body.Variable, Run: body.Run, Lead: body.Leads, Time: body.Time, Unit: body.Unit}.Or(query)
}

func checkDrawSize(places, leads, draws, mostValues int) error {
	work := float64(leads) * float64(places*places) * float64(places+draws)
	if places > maxScenarioPlaces || places*leads*draws > mostValues || work > maxDrawWork {
		return invalid("body", "%d places × %d leads × %d draws is over the limit: ask for fewer of one of them", places, leads, draws)
	}
	return nil
}

// draw makes scenarios for distinct sites. location names their part of the request.
func (s *selection) draw(ctx context.Context, sites []geostat.Site, draws int, seed int64, location string) (scenario.Drawing, error) {
	points := make([]catalog.Point, len(sites))
	for i, site := range sites {
		points[i] = catalog.Point{Site: site, Parameter: location}
	}
	drawn, err := scenario.DrawFrom(ctx, s.forecasts, points, draws, uint64(seed))
	drawn.Warnings = append(slices.Clone(s.warnings), drawn.Warnings...)
	return drawn, err
}
