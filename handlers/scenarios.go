package handlers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"runtime"
	"slices"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/errgroup"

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

// drawer serves the routes that draw scenarios. Each request takes every core, so they take turns.
type drawer struct {
	*server
	pending, turns chan struct{}
}

type scenariosInput struct {
	params.Choice
	Body api.ScenariosRequest
}

func (s *server) registerScenarios() {
	d := drawer{s, make(chan struct{}, maxPendingDraws), make(chan struct{}, 2)}
	jsonRoute(s, huma.Operation{
		OperationID: "post-scenarios", Method: http.MethodPost, Path: "/v1/scenarios", Tags: []string{"Forecasts"},
		Summary:     "Joint draws at several places",
		Description: "Takes up to 2,000 places, and 2 million places × leads × draws. The default is 100 draws. Needs no write token.",
	}, d.scenarios)
	jsonRoute(s, huma.Operation{
		OperationID: "post-area", Method: http.MethodPost, Path: "/v1/area", Tags: []string{"Forecasts"},
		Summary: "The minimum, maximum and mean over an area, a route or a set of points",
		Description: "The body may also be the GeoJSON alone, with the options in the query. " +
			"The default is 500 draws. Needs no write token.",
		MaxBodyBytes: maxGeometryBytes, Middlewares: huma.Middlewares{s.wrapBareGeoJSON},
	}, d.area)
}

func (d drawer) scenarios(ctx context.Context, input *scenariosInput) (api.Scenarios, error) {
	body := input.Body
	selected, err := d.selectForecasts(ctx, scenarioChoice(input.Choice, body.ScenarioOptions))
	if err != nil {
		return api.Scenarios{}, err
	}
	draws := cmp.Or(body.Draws, 100)
	if err := checkDrawSize(len(body.Places), len(selected.forecasts), draws, maxReturnedValues); err != nil {
		return api.Scenarios{}, err
	}
	spots := make([]scenario.Spot, len(body.Places))
	for i, place := range body.Places {
		spots[i] = scenario.Spot{LatLon: positionOf(place), Elevation: orNaN(place.Elevation)}
		if err := selected.checkInside(fmt.Sprintf("body.places[%d]", i), spots[i].LatLon); err != nil {
			return api.Scenarios{}, err
		}
	}
	distinct, indexOf := scenario.Distinct(spots)
	drawn, err := d.draw(ctx, selected, distinct, draws, body.Seed, "body.places")
	if err != nil {
		return api.Scenarios{}, err
	}
	reply := api.Scenarios{ForecastSource: selected.source, Draws: draws, Seed: body.Seed, Warnings: drawn.warnings}
	for i, place := range body.Places {
		reply.Places = append(reply.Places, api.ScenarioPlace{ID: place.ID, Location: locationOf(drawn.answers[indexOf[i]])})
	}
	for l, forecast := range selected.forecasts {
		values := make([][]float64, draws)
		for draw := range values {
			values[draw] = make([]float64, len(spots))
			for i := range spots {
				values[draw][i] = selected.value(drawn.set[l][draw][indexOf[i]])
			}
		}
		reply.Forecasts = append(reply.Forecasts, api.ScenarioForecast{Time: forecast.Valid(), LeadHours: forecast.Lead.Hours(), Values: values})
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

// drawing is a set of scenarios with what it was made from.
type drawing struct {
	set scenario.Set
	// answers are the first lead's.
	answers  []catalog.Answer
	warnings []string
}

// draw makes scenarios for distinct spots. location names their part of the request.
func (d drawer) draw(ctx context.Context, selected *selection, spots []scenario.Spot, draws int, seed int64, location string) (drawing, error) {
	select {
	case d.pending <- struct{}{}:
		defer func() { <-d.pending }()
	default:
		return drawing{}, huma.Error429TooManyRequests("too many scenarios are waiting to be drawn; try again in a second")
	}
	select {
	case d.turns <- struct{}{}:
		defer func() { <-d.turns }()
	case <-ctx.Done():
		return drawing{}, ctx.Err()
	}
	leads, answers := make([]scenario.Lead, len(selected.forecasts)), make([][]catalog.Answer, len(selected.forecasts))
	correlationFitted := make([]bool, len(leads))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for l, forecast := range selected.forecasts {
		group.Go(func() (err error) {
			leads[l], answers[l], err = scenarioLead(ctx, forecast, spots, location)
			leads[l].Correlation, correlationFitted[l] = forecast.Calib.ErrorCorrelation()
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return drawing{}, err
	}
	warnings := slices.Concat(selected.warnings, placeWarnings(selected.forecasts[0], answers[0]))
	if slices.Contains(correlationFitted, false) {
		warnings = append(warnings, "the history cannot show how errors are correlated in space, so a usual correlation is assumed")
	}
	if len(leads) > 1 && len(scenario.SharedMembers(leads)) < 2 {
		warnings = append(warnings, "with fewer than two members, nothing tells how the leads' errors go together: they are drawn apart")
	}
	set, err := scenario.Draw(ctx, leads, draws, uint64(seed))
	return drawing{set, answers[0], append([]string{}, warnings...)}, err
}

func scenarioLead(ctx context.Context, forecast *catalog.Forecast, spots []scenario.Spot, location string) (lead scenario.Lead, answers []catalog.Answer, err error) {
	positions, elevations := make([]geostat.LatLon, len(spots)), make([]float64, len(spots))
	for i, spot := range spots {
		positions[i], elevations[i] = spot.LatLon, spot.Elevation
	}
	if answers, err = forecast.PredictAll(ctx, positions, elevations); err != nil {
		return lead, nil, err
	}
	// A few of the places tell the members' ranks well enough.
	every := max(len(spots)/16, 1)
	sums := make([]float64, len(forecast.Calib.MemberNames()))
	for i, answer := range answers {
		if answer.Distribution == nil {
			return lead, nil, noForecastAt(location, answer.Place.LatLon)
		}
		lead.Sites = append(lead.Sites, geostat.Site{LatLon: answer.Place.LatLon, Elevation: answer.Place.Elevation})
		lead.Predictions = append(lead.Predictions, answer.Prediction)
		if i%every == 0 {
			for k, value := range forecast.MembersFor(answer) {
				sums[k] += value
			}
		}
	}
	lead.Members = map[string]float64{}
	for k, name := range forecast.Calib.MemberNames() {
		if !math.IsNaN(sums[k]) {
			lead.Members[name] = sums[k]
		}
	}
	return lead, answers, nil
}

// placeWarnings gives the warnings of the highest and the lowest place, which stand for the rest.
func placeWarnings(forecast *catalog.Forecast, answers []catalog.Answer) []string {
	byHeight := func(a, b catalog.Answer) int { return cmp.Compare(a.Place.Elevation, b.Place.Elevation) }
	warnings := slices.Concat(forecast.WarningsFor(slices.MaxFunc(answers, byHeight)), forecast.WarningsFor(slices.MinFunc(answers, byHeight)))
	slices.Sort(warnings)
	return slices.Compact(warnings)
}
