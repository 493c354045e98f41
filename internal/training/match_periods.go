package training

import (
	"context"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// longestSilence is the longest stretch without a report in a period that counts as observed.
	longestSilence = 3 * time.Hour
	// easternmost is the most by which midnight in UTC follows a local midnight of the same date.
	easternmost = 14 * time.Hour
)

// slack returns how far the reports' period may reach beyond each end of the forecast's: three
// hours for a day, since gauges are read at the same hours of UTC in every zone.
func (m Matching) slack() time.Duration {
	if weather.Of(m.Variable).Daily() {
		return max(m.Tolerance, longestSilence)
	}
	return m.Tolerance
}

// localEnd returns when a report's period ended. A day's value that came with only a date is stored
// at midnight UTC, and stands for that date in the model's zone.
func (m Matching) localEnd(variable weather.Variable, report store.Observation, valid time.Time) time.Time {
	isDays := report.Period == day || report.Period == 0 && weather.Of(variable).Hours.Length() == day
	if !isDays || weather.Of(m.Variable).Hours.Length() != day || !report.Time.Equal(report.Time.Truncate(day)) {
		return report.Time
	}
	_, offset := valid.In(m.Zone).Zone()
	local := report.Time.Add(-time.Duration(offset) * time.Second)
	if report.Time.Equal(valid) && local.Sub(valid).Abs() > m.slack() {
		return report.Time // the forecast is for a day of UTC too
	}
	return local
}

// extreme folds the reports whose middle lies in the period, if they leave no long stretch of it out.
func (m Matching) extreme(over weather.Aggregate, reports []store.Observation, valid time.Time) (Observed, bool) {
	silence := min(longestSilence, m.Period)
	observed := Observed{Value: over.Empty(), At: valid, Period: m.Period}
	covered, found := -m.Period, false
	for _, report := range reports {
		span := spanOf(report, valid)
		middle := (span.Start + span.End) / 2
		if middle <= -m.Period || middle > 0 || span.Start < -m.Period-m.slack() || span.End > m.slack() {
			continue
		}
		if span.Start-covered > silence {
			return Observed{}, false
		}
		covered, found = max(covered, span.End), true
		observed.Value = over.Fold(observed.Value, 1, float64(report.Value))
	}
	observed.At = valid.Add(max(covered, 0))
	return observed, found && -covered <= silence
}

// daysSum returns the sum of reports that join up, over the period whose ends lie nearest to the day's.
func (m Matching) daysSum(reports []store.Observation, valid time.Time) (best Observed, found bool) {
	const clockChange = time.Hour
	var least time.Duration
	for i, last := range reports {
		end := last.Time.Sub(valid)
		if end.Abs() > m.slack() || found && 2*end.Abs() > least+clockChange {
			continue
		}
		sums := sumsUpTo(reports[:i+1], m.Period+clockChange)
		for _, period := range []time.Duration{m.Period, day} {
			misfit := end.Abs() + (end - period + m.Period).Abs()
			if sum, whole := sums[period]; whole && (!found || misfit < least) {
				best, found, least = Observed{Value: sum, At: last.Time, Period: period}, true, misfit
			}
		}
	}
	return best, found
}

// estimateUnreported completes a variable that airports report only when it is strong: a gust is
// reported from 10 knots above the wind. So where a station that is known to report it has only the
// wind, the gust lay between the two, and the usual gust factor places it. To leave such times out
// would teach a fit that it always blows hard.
func (m Matching) estimateUnreported(ctx context.Context, st *store.Store, validTimes []time.Time, matched []map[int32]Observed) error {
	const gustFactor, reportedFrom = 1.5, 5.1 // m/s
	spec := weather.Of(m.Variable)
	// The strongest report in a period counts, however few there are.
	strongest := make([]map[int32]float64, len(validTimes))
	firstReport := map[int32]int{}
	err := m.eachStation(ctx, st, spec.Name, validTimes, func(i int, reports []store.Observation) {
		station := reports[0].StationKey
		if _, known := firstReport[station]; !known {
			firstReport[station] = i
		}
		for _, report := range reports {
			if span := spanOf(report, validTimes[i]); span.End > -m.Period && span.End <= 0 && span.Start >= -m.Period {
				if strongest[i] == nil {
					strongest[i] = map[int32]float64{}
				}
				strongest[i][station] = max(strongest[i][station], float64(report.Value))
			}
		}
	})
	if err != nil {
		return err
	}
	return m.eachStation(ctx, st, spec.AtLeast, validTimes, func(i int, reports []store.Observation) {
		station := reports[0].StationKey
		first, reportsIt := firstReport[station]
		if _, known := matched[i][station]; known || !reportsIt || first > i {
			return
		}
		observed, watched := m.observed(spec, spec.AtLeast, reports, validTimes[i])
		gust, reported := strongest[i][station]
		if !reported {
			gust = min(gustFactor*observed.Value, observed.Value+reportedFrom)
		}
		if watched && (reported || m.Estimate) {
			observed.Value, observed.Estimated = gust, !reported
			matched[i][station] = observed
		}
	})
}
