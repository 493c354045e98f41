package training

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Open returns a published revision with its fit.
func Open(ctx context.Context, st *store.Store, id int64) (store.Forecast, *calib.Forecast, error) {
	published, state, err := st.ForecastState(ctx, id)
	if err != nil {
		return published, nil, err
	}
	forecast := new(calib.Forecast)
	if err := forecast.UnmarshalBinary(state); err != nil {
		return published, nil, fmt.Errorf("%s: %w", published.Key, err)
	}
	return published, forecast, nil
}

// Witnesses picks from a run's products the leads that an update of the targets draws on: the last
// few up to the time of issue, and all those of a target's period that has begun.
func Witnesses(products []Recipe, targets []Recipe, issued time.Time, recent int) (witnesses []Recipe) {
	hours := slices.DeleteFunc(slices.Clone(products), func(r Recipe) bool { return r.Date != "" })
	slices.SortFunc(hours, func(a, b Recipe) int { return a.Valid().Compare(b.Valid()) })
	for i, hour := range hours {
		isRecent := !hour.Valid().After(issued) && (i+recent >= len(hours) || hours[i+recent].Valid().After(issued))
		inPeriod := slices.ContainsFunc(targets, func(target Recipe) bool {
			return target.begun(issued) && hour.Valid().After(target.Start()) && !hour.Valid().After(target.Valid())
		})
		if isRecent || inPeriod {
			witnesses = append(witnesses, hour)
		}
	}
	return witnesses
}

// Start returns when the recipe's period begins.
func (r Recipe) Start() time.Time { return r.Valid().Add(-r.Period) }

func (r Recipe) begun(at time.Time) bool {
	spec := weather.Of(r.Variable)
	return spec.Daily() && spec.Over != weather.Sum && at.After(r.Start())
}

// Newest reads what the stations have observed by a time of issue.
type Newest struct {
	Store    *store.Store
	Settings store.ModelSettings
	Stations []store.Station
	Issued   time.Time
}

// At returns the observations of a lead by station id, or nil while its time has not come.
func (n Newest) At(ctx context.Context, lead Recipe) (map[string]float64, error) {
	if lead.Valid().After(n.Issued) {
		return nil, nil
	}
	return n.match(ctx, lead.Variable, lead.Period, lead.Valid())
}

// SoFar returns each station's extreme since a period began, or nil if it has not.
func (n Newest) SoFar(ctx context.Context, target Recipe) (map[string]float64, error) {
	if !target.begun(n.Issued) {
		return nil, nil
	}
	return n.match(ctx, target.Variable, n.Issued.Sub(target.Start()), n.Issued)
}

func (n Newest) match(ctx context.Context, variable weather.Variable, period time.Duration, end time.Time) (map[string]float64, error) {
	matching := Matching{Variable: variable, Period: period, Tolerance: n.Settings.Tolerance(), Zone: time.UTC, Cutoff: n.Issued}
	matched, err := Match(ctx, n.Store, matching, []time.Time{end})
	if err != nil {
		return nil, err
	}
	values := make(map[string]float64, len(matched[0]))
	for _, station := range n.Stations {
		if observed, found := matched[0][station.Key]; found && station.LocatedSince.Before(end.Add(-day)) {
			values[station.ID] = observed.Value
		}
	}
	return values, nil
}
