package handlers

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/scenario"
)

const (
	maxGeometryBytes = 4 << 20
	// areaPlaces is about how many places stand for a polygon or a line.
	areaPlaces = 250
)

type areaInput struct {
	params.Choice
	params.Statistics
	Body api.AreaRequest
}

// wrapBareGeoJSON lets a GeoJSON file be posted as it is.
func (s *server) wrapBareGeoJSON(ctx huma.Context, next func(huma.Context)) {
	r, w := humachi.Unwrap(ctx)
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxGeometryBytes))
	if err != nil {
		s.writeProblem(w, r, err)
		return
	}
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	var object struct{ Type string }
	if json.Unmarshal(body, &object) == nil && object.Type != "" {
		body = slices.Concat([]byte(`{"geometry":`), body, []byte(`}`))
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	next(ctx)
}

func (d drawer) area(ctx context.Context, input *areaInput) (api.Area, error) {
	const location = "body.geometry"
	body := input.Body
	wanted, err := checkedStatistics(params.Statistics{Q: body.Q, Below: body.Below, Above: body.Above}.Or(input.Statistics), false)
	if err != nil {
		return api.Area{}, err
	}
	text, err := json.Marshal(body.Geometry)
	if err != nil {
		return api.Area{}, err
	}
	geometry, err := scenario.ParseGeometry(text)
	if err != nil {
		return api.Area{}, invalid(location, "%v", err)
	}
	selected, err := d.selectForecasts(ctx, scenarioChoice(input.Choice, body.ScenarioOptions))
	if err != nil {
		return api.Area{}, err
	}
	for _, vertex := range geometry.Vertices() {
		if err := selected.checkInside(location, vertex.LatLon); err != nil {
			return api.Area{}, err
		}
	}
	spots, spacingKm := geometry.Sample(areaPlaces)
	spots, _ = scenario.Distinct(spots)
	// With very many leads, the default gives way before the limit does.
	draws := cmp.Or(body.Draws, min(500, max(maxDrawnValues/(len(spots)*len(selected.forecasts)), 100)))
	if err := checkDrawSize(len(spots), len(selected.forecasts), draws, maxDrawnValues); err != nil {
		return api.Area{}, err
	}
	drawn, err := d.draw(ctx, selected, spots, draws, body.Seed, location)
	if err != nil {
		return api.Area{}, err
	}
	reply := api.Area{
		ForecastSource: selected.source, Places: len(spots), SpacingKm: rounded(spacingKm, 10), Draws: draws, Seed: body.Seed,
		AllLeads: selected.areaStatistics(drawn.set, wanted), Warnings: drawn.warnings,
	}
	for l, forecast := range selected.forecasts {
		reply.Forecasts = append(reply.Forecasts, api.AreaForecast{
			Time: forecast.Valid(), LeadHours: forecast.Lead.Hours(), AreaStatistics: selected.areaStatistics(drawn.set[l:l+1], wanted),
		})
	}
	return reply, nil
}

func (s *selection) areaStatistics(set scenario.Set, wanted statistics) api.AreaStatistics {
	summary := set.Summarise()
	return api.AreaStatistics{
		Min: s.quantiles(summary.Min.Quantile, wanted), Max: s.quantiles(summary.Max.Quantile, wanted),
		Mean: s.quantiles(summary.Mean.Quantile, wanted), Probabilities: s.probabilities(summary.Min.CDF, summary.Max.CDF, wanted),
	}
}
