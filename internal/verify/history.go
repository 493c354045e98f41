package verify

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// maxHistory bounds the times and forecasts in one answer.
const maxHistory = 30000

// moment is a valid time with its accumulation period.
type moment struct {
	time   time.Time
	period time.Duration
}

type pastForecast struct {
	store.Verified
	store.StationRecord
}

// timeline gathers a station's history.
type timeline struct {
	query     store.VerificationQuery
	settings  store.ModelSettings
	station   store.Station
	forecasts map[moment][]pastForecast
	// observed has every moment of the history, with NaN where nothing was observed.
	observed map[moment]float32
	// paired has the observations that are shown at a forecast's valid time, not their own.
	paired map[moment]bool
	flags  []calib.Flag
}

// History sets what was published for a station beside what it observed. It reads the kept
// summaries, and no forecast.
func History(ctx context.Context, st *store.Store, query store.VerificationQuery, settings store.ModelSettings, station store.Station, unit units.Unit) (*api.StationHistory, error) {
	t := &timeline{
		query: query, settings: settings, station: station,
		forecasts: map[moment][]pastForecast{}, observed: map[moment]float32{}, paired: map[moment]bool{},
	}
	err := st.Snapshot(ctx, func(st *store.Store) (err error) {
		for _, read := range []func(context.Context, *store.Store) error{t.readForecasts, t.readPaired, t.readUnpaired} {
			if err := read(ctx, st); err != nil {
				return err
			}
		}
		t.flags, err = st.StationFlags(ctx, query, station)
		return err
	})
	if err != nil {
		return nil, err
	}
	return t.answer(unit), nil
}

// readForecasts starts from the observations that were scored, which outlive retention.
func (t *timeline) readForecasts(ctx context.Context, st *store.Store) error {
	return st.EachVerifiedAt(ctx, t.query, t.station.Key, func(forecast store.Verified, record store.StationRecord) {
		at := moment{forecast.Valid(), forecast.Period}
		if len(t.forecasts[at]) == 0 || record.Members > 0 {
			t.observed[at] = record.Observed
		}
		t.forecasts[at] = append(t.forecasts[at], pastForecast{forecast, record})
	})
}

// readPaired finds the observation that now counts for each forecast.
func (t *timeline) readPaired(ctx context.Context, st *store.Store) error {
	byPeriod := map[time.Duration][]time.Time{}
	for at := range t.forecasts {
		byPeriod[at.period] = append(byPeriod[at.period], at.time)
	}
	for period, times := range byPeriod {
		matching := training.MatchingFor(t.settings, t.query.Variable, period, geo.Around([]geostat.LatLon{t.station.LatLon}))
		matching.StationKey = t.station.Key
		matched, err := training.Match(ctx, st, matching, times)
		if err != nil {
			return err
		}
		for i, valid := range times {
			if observed, found := matched[i][t.station.Key]; found {
				t.observed[moment{valid, period}] = float32(observed.Value)
				t.paired[moment{observed.At, observed.Period}] = true
			}
		}
	}
	return nil
}

func (t *timeline) readUnpaired(ctx context.Context, st *store.Store) error {
	query := store.ObservationQuery{
		Variable: t.query.Variable, StationKey: t.station.Key,
		Times: []time.Time{t.query.From}, After: t.query.Until.Sub(t.query.From) - time.Microsecond,
	}
	return st.EachObservationAround(ctx, query, func(_ int, observation store.Observation) {
		if at := (moment{observation.Time, observation.Period}); !t.paired[at] {
			t.observed[at] = observation.Value
		}
	})
}

func (t *timeline) answer(unit units.Unit) *api.StationHistory {
	history := &api.StationHistory{
		Station: t.station.ID, Name: t.station.Name, Model: t.query.Model, Variable: string(t.query.Variable), Unit: unit.Name,
		History: []api.HistoryTime{}, Warnings: []string{},
	}
	newestFirst := slices.SortedFunc(maps.Keys(t.observed), func(a, b moment) int {
		return cmp.Or(b.time.Compare(a.time), cmp.Compare(b.period, a.period))
	})
	room := maxHistory
	for _, at := range newestFirst {
		if room -= 1 + len(t.forecasts[at]); room < 0 {
			history.Warnings = append(history.Warnings, fmt.Sprintf(
				"the history is too long for one answer: ask for the rest with to=%s", at.time.Format(time.RFC3339)))
			break
		}
		history.History = append(history.History, t.entry(at, unit))
	}
	slices.Reverse(history.History)
	return history
}

func (t *timeline) entry(at moment, unit units.Unit) api.HistoryTime {
	entry := api.HistoryTime{Time: at.time, PeriodHours: at.period.Hours(), Forecasts: []api.PastForecast{}}
	observed := t.observed[at]
	if !math.IsNaN(float64(observed)) {
		entry.Observed = new(valueIn(unit, observed))
	}
	for _, flag := range t.flags {
		if float32(flag.Value) == observed && flag.Time.Sub(at.time).Abs() <= t.settings.Tolerance() {
			entry.Flag = &api.ObservationFlag{Reason: string(flag.Reason), Detail: flag.Detail}
		}
	}
	for _, f := range t.forecasts[at] {
		past := api.PastForecast{
			Run: f.Run, LeadHours: f.Lead.Hours(), Method: string(f.Method), Calibrated: f.Calibrated,
			Mean: valueIn(unit, f.Mean), SD: differenceIn(unit, f.StdDev),
			RawMean: valueIn(unit, f.RawMean), RawMin: valueIn(unit, f.RawMin), RawMax: valueIn(unit, f.RawMax),
		}
		for i, p := range store.SummaryLevels {
			past.Quantiles = append(past.Quantiles, api.Quantile{P: p, Value: valueIn(unit, f.Quantiles[i])})
		}
		// The score of a value that has since been corrected is not shown.
		if f.Observed == observed {
			past.CRPS, past.RawCRPS = new(differenceIn(unit, f.Forecast.CRPS)), new(differenceIn(unit, f.Raw.CRPS))
		}
		entry.Forecasts = append(entry.Forecasts, past)
	}
	return entry
}

func valueIn(unit units.Unit, value float32) float64 { return round(unit.FromOwn(float64(value))) }

func differenceIn(unit units.Unit, difference float32) float64 {
	return round(unit.DifferenceFromOwn(float64(difference)))
}
