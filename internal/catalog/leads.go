package catalog

import (
	"slices"
	"strconv"
	"time"

	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Hours turns a parameter's hours into a duration, to the minute.
func Hours(hours float64) time.Duration {
	return time.Duration(hours * float64(time.Hour)).Round(time.Minute)
}

// Instant reports whether the run's values hold at one time, and not over a period.
func (r *Run) Instant() bool { return weather.Of(r.Series.Variable).Over == weather.Instant }

// Daily reports whether the run's leads are days or nights.
func (r *Run) Daily() bool { return weather.Of(r.Series.Variable).Daily() }

// LeadHours finds a published lead by its hours, to the minute. It may be a derived one.
func (r *Run) LeadHours(hours float64) (*Lead, error) {
	if !(hours >= 0 && hours <= 1e5) {
		return nil, param.Invalid("lead", "%g is not a lead in hours", hours)
	}
	if i, exact := searchLeads(r.Hours, r.Time.Add(Hours(hours))); exact {
		return r.Hours[i], nil
	}
	known := joinFunc(r.Hours, func(lead *Lead) string { return strconv.FormatFloat(lead.Lead.Hours(), 'g', 6, 64) })
	return nil, param.Missing("lead", "run %s has no published lead of %g h; it has %s", store.FormatRun(r.Time), hours, known)
}

// Chosen finds published leads by their hours, shortest first. With none given it returns the model's own.
func (r *Run) Chosen(hours []float64) (leads []*Lead, err error) {
	if len(hours) == 0 {
		return r.Published, nil
	}
	for _, one := range slices.Sorted(slices.Values(hours)) {
		lead, err := r.LeadHours(one)
		if err != nil {
			return nil, err
		}
		leads = append(leads, lead)
	}
	return slices.Compact(leads), nil
}

// LeadAt finds the published lead, derived or not, that is valid at a time. A sum or an extreme is
// never split, so there it finds the period that holds the time. A period that the files did not
// state is taken to reach back to the lead before.
func (r *Run) LeadAt(valid time.Time) (*Lead, error) {
	i, exact := searchLeads(r.Hours, valid)
	if exact {
		return r.Hours[i], nil
	}
	if i < len(r.Hours) && !r.Instant() {
		next := r.Hours[i]
		if next.Valid().Sub(valid) < next.Period || next.Period == 0 && i > 0 {
			return next, nil
		}
	}
	return nil, r.noForecastAt(valid)
}

// LeadOn finds the day or night that starts on a local date, written as 2004-02-13.
func (r *Run) LeadOn(date string) (*Lead, error) {
	if i := slices.IndexFunc(r.Hours, func(lead *Lead) bool { return lead.Date == date }); i >= 0 {
		return r.Hours[i], nil
	}
	dates := joinFunc(r.Hours, func(lead *Lead) string { return lead.Date })
	return nil, param.Missing("time", "run %s has no %s for %s; it has %s", store.FormatRun(r.Time), r.Series.Variable, date, dates)
}

func (r *Run) noForecastAt(valid time.Time) error {
	times := joinFunc(r.Published, func(lead *Lead) string { return lead.Valid().Format(time.RFC3339) })
	return param.Missing("time", "run %s has no forecast for %s; its leads are at %s", store.FormatRun(r.Time), valid.Format(time.RFC3339), times)
}

// searchLeads returns the index of the first lead that is valid at a time or later.
func searchLeads(leads []*Lead, valid time.Time) (i int, exact bool) {
	return slices.BinarySearchFunc(leads, valid, func(lead *Lead, valid time.Time) int { return lead.Valid().Compare(valid) })
}
