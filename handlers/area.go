package handlers

import (
	"cmp"
	"context"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/scenario"
)

// areaPlaces is about how many places stand for a polygon or a line.
const areaPlaces = 250

type areaInput struct {
	params.Choice
	params.Statistics
	Body api.AreaRequest
}

func (s *server) area(ctx context.Context, input *areaInput) (api.Area, error) {
	const location = "body.geometry"
	body := input.Body
	wanted, err := checkedStatistics(params.Statistics{Q: body.Q, Below: body.Below, Above: body.Above}.Or(input.Statistics), false)
	if err != nil {
		return api.Area{}, err
	}
	geometry, err := scenario.ParseGeometry(geoJSONOf(ctx))
	if err != nil {
		return api.Area{}, invalid(location, "%v", err)
	}
	selected, err := s.selectForecasts(ctx, scenarioChoice(input.Choice, body.ScenarioOptions))
	if err != nil {
		return api.Area{}, err
	}
	for _, vertex := range geometry.Vertices() {
		if err := selected.checkInside(vertex, location); err != nil {
			return api.Area{}, err
		}
	}
	sites, spacingKm := geometry.Sample(areaPlaces)
	sites, _ = scenario.Distinct(sites)
	// With very many leads, the default gives way before the limit does.
	draws := cmp.Or(body.Draws, min(500, max(maxDrawnValues/(len(sites)*len(selected.moments)), 100)))
	if err := checkDrawSize(len(sites), len(selected.moments), draws, maxDrawnValues); err != nil {
		return api.Area{}, err
	}
	drawn, err := selected.draw(ctx, sites, draws, body.Seed, location)
	if err != nil {
		return api.Area{}, err
	}
	reply := api.Area{
		ForecastSource: selected.source, Places: len(sites), SpacingKm: rounded(spacingKm, 10), Draws: draws, Seed: body.Seed,
		AllLeads: selected.areaStatistics(drawn.Set, wanted), Warnings: drawn.Warnings,
	}
	for l, moment := range selected.moments {
		reply.Forecasts = append(reply.Forecasts, api.AreaForecast{
			Time: moment.Time, LeadHours: moment.Lead().Hours(), PeriodHours: moment.Before.Period.Hours(),
			Date: moment.Before.Date, Issued: moment.Issued(), AreaStatistics: selected.areaStatistics(drawn.Set[l:l+1], wanted),
		})
	}
	return reply, nil
}

func (s *selection) areaStatistics(set scenario.Set, wanted statistics) api.AreaStatistics {
	summary := set.Summarise()
	return api.AreaStatistics{
		Min: s.quantiles(summary.Min.ParentQuantile, wanted), Max: s.quantiles(summary.Max.ParentQuantile, wanted),
		Mean: s.quantiles(summary.Mean.ParentQuantile, wanted), Probabilities: s.probabilities(summary.Min.CDF, summary.Max.CDF, wanted),
	}
}
