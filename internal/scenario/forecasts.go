package scenario

import (
	"cmp"
	"context"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
)

// Drawing is a set of scenarios with what it was made from.
type Drawing struct {
	Set Set
	// Answers are the first lead's, one for each point.
	Answers  []catalog.Answer
	Warnings []string
}

// DrawFrom is Draw for published leads of one run. The points must lie within their extents.
func DrawFrom(ctx context.Context, forecasts []*catalog.Forecast, points []catalog.Point, draws int, seed uint64) (drawing Drawing, err error) {
	leads := make([]Lead, len(forecasts))
	err = eachLead(ctx, len(leads), func(l int) error {
		answers, err := forecasts[l].PredictAll(ctx, points)
		leads[l] = Lead{Ahead: forecasts[l].Lead, Forecast: forecasts[l].Calib}
		for _, answer := range answers {
			leads[l].Predictions = append(leads[l].Predictions, answer.Prediction)
		}
		if l == 0 {
			drawing.Answers = answers
		}
		return err
	})
	if err != nil {
		return Drawing{}, err
	}
	sites := make([]geostat.Site, len(points))
	for i, answer := range drawing.Answers {
		sites[i] = geostat.Site{LatLon: answer.Place.LatLon, Elevation: answer.Place.Elevation}
	}
	drawing.Set, drawing.Warnings, err = Draw(ctx, sites, leads, draws, seed)
	drawing.Warnings = append(placeWarnings(forecasts[0], drawing.Answers), drawing.Warnings...)
	return drawing, err
}

// placeWarnings gives the warnings of the highest and the lowest place, which stand for the rest.
func placeWarnings(forecast *catalog.Forecast, answers []catalog.Answer) []string {
	byHeight := func(a, b catalog.Answer) int { return cmp.Compare(a.Place.Elevation, b.Place.Elevation) }
	warnings := slices.Concat(forecast.WarningsFor(slices.MaxFunc(answers, byHeight)), forecast.WarningsFor(slices.MinFunc(answers, byHeight)))
	slices.Sort(warnings)
	return slices.Compact(warnings)
}
