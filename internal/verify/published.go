package verify

import (
	"context"
	"fmt"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Published adds up the kept scores of the selected forecasts. It lists stations in the order given.
func Published(ctx context.Context, st *store.Store, query store.VerificationQuery, stations []store.Station, unit units.Unit) (*api.Verification, error) {
	t, byMethod, uncalibrated := newTally(), map[calib.Method]int{}, 0
	err := st.EachVerified(ctx, query, func(forecast store.Verified, cases []store.Case) {
		t.add(forecast.Key, cases)
		if byMethod[forecast.Method] += len(cases); !forecast.Calibrated {
			uncalibrated += len(cases)
		}
	})
	if err != nil {
		return nil, err
	}
	v := &api.Verification{
		Model: query.Model, Variable: string(query.Variable), Unit: unit.Name, From: t.first, To: t.last,
		Methods: []api.MethodCases{}, ScoreDetails: t.details(stations, unit), Warnings: []string{},
	}
	if v.Updates, err = publishedUpdates(ctx, st, query, unit); err != nil {
		return nil, err
	}
	if t.all.cases == 0 {
		v.Warnings = append(v.Warnings, "nothing is scored: no published forecast of this selection has been observed yet")
		return v, nil
	}
	v.Overall, v.Raw = new(t.all.means(unit)), new(t.raw.means(unit))
	for _, method := range calib.Methods() {
		if cases := byMethod[method]; cases > 0 {
			v.Methods = append(v.Methods, api.MethodCases{Method: string(method), Cases: cases})
		}
	}
	if uncalibrated > 0 {
		v.Warnings = append(v.Warnings, fmt.Sprintf("%d of the %d cases come from forecasts that were published as not calibrated", uncalibrated, t.all.cases))
	}
	return v, nil
}

// DefaultSpan is how far back scores and histories reach unless a start is given.
const DefaultSpan = 30 * 24 * time.Hour
