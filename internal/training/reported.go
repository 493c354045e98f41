package training

import (
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Products lists the recipes of a run that are worth publishing. An hour between leads is so only
// where the stations report at that hour: any other is better interpolated between forecasts.
func (b *Book) Products(ctx context.Context, st *store.Store, run time.Time) ([]Recipe, error) {
	recipes := b.Recipes(run)
	isHour := func(r Recipe) bool { return r.Derived && !weather.Of(r.Variable).Daily() }
	if !slices.ContainsFunc(recipes, isHour) {
		return recipes, nil
	}
	reported, err := b.reportedHours(ctx, st, run)
	return slices.DeleteFunc(recipes, func(r Recipe) bool { return isHour(r) && !reported[r.Lead/time.Hour%24] }), err
}

// reportedHours tells for each hour of the day, counted from the run's, whether the window has
// reports on enough days for a fit, and from a fair share of the stations.
func (b *Book) reportedHours(ctx context.Context, st *store.Store, run time.Time) (reported [24]bool, err error) {
	const plenty, daysToFit, leastShare = 200, 10, 0.25
	days := min(b.model.Settings.Days(), 30)
	times := make([]time.Time, 24*days)
	for i := range times {
		times[i] = run.Add(time.Duration(i+1-len(times)) * time.Hour)
	}
	counts, err := st.CountReports(ctx, b.base, times, b.model.Settings.Tolerance(), plenty)
	var reports, daysWithReports [24]int
	for i, count := range counts {
		reports[(i+1)%24] += count
		daysWithReports[(i+1)%24] += min(count, 1)
	}
	for hour := range reported {
		reported[hour] = daysWithReports[hour] >= min(daysToFit, days/2+1) &&
			float64(reports[hour]) >= leastShare*float64(slices.Max(reports[:]))
	}
	return reported, err
}
