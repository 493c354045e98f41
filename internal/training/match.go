package training

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Matching says which observations count for a valid time.
type Matching struct {
	Variable weather.Variable
	// Period ends at the valid time. It is 0 for an instant, and when it is not stated.
	Period    time.Duration
	Tolerance time.Duration
	// Zone is that of the model's days.
	Zone *time.Location
	// Cutoff hides what was observed after it, unless it is zero.
	Cutoff time.Time
	// StationKey keeps one station, unless it is 0.
	StationKey int32
	// Estimate fills in what stations leave unreported because it is slight.
	Estimate bool
}

// MatchingFor returns a model's matching for forecasts that state the given period.
func MatchingFor(settings store.ModelSettings, variable weather.Variable, period time.Duration, extent geo.Extent) Matching {
	switch spec := weather.Of(variable); {
	case spec.Daily():
		period = cmp.Or(period, spec.Hours.Length())
	case spec.Over == weather.Sum:
		period = cmp.Or(period, settings.Accumulation())
	}
	return Matching{Variable: variable, Period: period, Tolerance: settings.Tolerance(), Zone: settings.Zone(extent)}
}

// Observed is the value that counts for one station and valid time.
type Observed struct {
	Value float64
	// At is when it was observed, or when its period ended.
	At time.Time
	// Period is as the observations state it.
	Period time.Duration
	// Estimated is true for a value that the station did not report.
	Estimated bool
}

// ObservedAs lists the variables whose observations can tell a variable, the most direct first.
func ObservedAs(variable weather.Variable) []weather.Variable {
	spec, variables := weather.Of(variable), []weather.Variable{variable}
	for _, other := range weather.Specs() {
		if other.Daily() && other.Name != variable && other.Of == spec.Of && other.Over == spec.Over {
			variables = append(variables, other.Name)
		}
	}
	if more := cmp.Or(spec.Of, spec.AtLeast); more != "" {
		variables = append(variables, more)
	}
	return variables
}

// Match returns what each station observed for each valid time, in their order. That is the nearest
// value within the tolerance, or over a period what the reports that cover it add up to.
func Match(ctx context.Context, st *store.Store, matching Matching, validTimes []time.Time) ([]map[int32]Observed, error) {
	matched := make([]map[int32]Observed, len(validTimes))
	for i := range matched {
		matched[i] = map[int32]Observed{}
	}
	spec := weather.Of(matching.Variable)
	for _, variable := range ObservedAs(matching.Variable) {
		if variable == spec.AtLeast {
			return matched, matching.estimateUnreported(ctx, st, validTimes, matched)
		}
		err := matching.eachStation(ctx, st, variable, validTimes, func(i int, reports []store.Observation) {
			station := reports[0].StationKey
			if _, known := matched[i][station]; known {
				return
			}
			if observed, found := matching.observed(spec, variable, reports, validTimes[i]); found {
				matched[i][station] = observed
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return matched, nil
}

// eachStation visits, for each valid time in turn, each station's reports around its period. They
// are in order of time, and then longest period first, and are valid during the call.
func (m Matching) eachStation(ctx context.Context, st *store.Store, variable weather.Variable, validTimes []time.Time, visit func(int, []store.Observation)) error {
	query := store.ObservationQuery{Variable: variable, StationKey: m.StationKey, Before: m.Period + m.Tolerance, After: m.slack()}
	if weather.Of(m.Variable).Daily() && (variable != weather.Of(m.Variable).Of || weather.Of(variable).Over == weather.Sum) {
		query.After = easternmost // where a value with only a date may be stored
	}
	query.Times = validTimes
	var reports []store.Observation
	current := 0
	visitStations := func() {
		slices.SortFunc(reports, func(a, b store.Observation) int {
			return cmp.Or(cmp.Compare(a.StationKey, b.StationKey), a.Time.Compare(b.Time), cmp.Compare(b.Period, a.Period))
		})
		for rest := reports; len(rest) > 0; {
			count := 1
			for count < len(rest) && rest[count].StationKey == rest[0].StationKey {
				count++
			}
			visit(current, rest[:count])
			rest = rest[count:]
		}
		reports = reports[:0]
	}
	err := st.EachObservationAround(ctx, query, func(index int, report store.Observation) {
		if index != current {
			visitStations()
			current = index
		}
		report.Time = m.localEnd(variable, report, validTimes[index])
		if m.Cutoff.IsZero() || !report.Time.After(m.Cutoff) {
			reports = append(reports, report)
		}
	})
	visitStations()
	return err
}

// observed makes the matched variable from one station's reports of the given one.
func (m Matching) observed(spec *weather.Spec, variable weather.Variable, reports []store.Observation, valid time.Time) (Observed, bool) {
	if spec.Daily() && variable != spec.Of {
		for i := range reports {
			reports[i].Period = cmp.Or(reports[i].Period, weather.Of(variable).Hours.Length())
		}
	}
	switch {
	case m.Period == 0 || spec.Over == weather.Instant || spec.Over == weather.Sum && !spec.Daily():
		return m.pick(reports, valid)
	case spec.Over == weather.Sum:
		return m.daysSum(reports, valid)
	}
	return m.extreme(spec.Over, reports, valid)
}

// pick chooses the report that ends nearest to the valid time, and adds shorter sums up to the
// period. Of two that are as near, the earlier wins.
func (m Matching) pick(reports []store.Observation, valid time.Time) (best Observed, found bool) {
	for i, last := range reports {
		offset := last.Time.Sub(valid).Abs()
		if offset > m.Tolerance || found && offset >= best.At.Sub(valid).Abs() {
			continue
		}
		if m.Period == 0 || last.Period == 0 || last.Period == m.Period {
			best, found = Observed{Value: float64(last.Value), At: last.Time, Period: last.Period}, true
		} else if sum, whole := sumsUpTo(reports[:i+1], m.Period)[m.Period]; whole {
			best, found = Observed{Value: sum, At: last.Time, Period: m.Period}, true
		}
	}
	return best, found
}

// sumsUpTo returns the sum over each period that ends with the last report, from those reports that
// are no longer than longest.
func sumsUpTo(reports []store.Observation, longest time.Duration) map[time.Duration]float64 {
	end := reports[len(reports)-1].Time
	var spans []weather.Span
	var values []float64
	for _, report := range reports {
		if report.Period > 0 && report.Period <= longest {
			spans = append(spans, spanOf(report, end))
			values = append(values, float64(report.Value))
		}
	}
	sums := map[time.Duration]float64{}
	for period, terms := range weather.NewLedger(spans).EndingAt(0) {
		sums[period] = max(0, weather.Total(terms, func(i int) float64 { return values[i] }))
	}
	return sums
}

func spanOf(report store.Observation, origin time.Time) weather.Span {
	end := report.Time.Sub(origin)
	return weather.Span{Start: end - report.Period, End: end}
}
