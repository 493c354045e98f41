package catalog

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

// Moment is a time within a run's leads, with the forecasts that answer for it.
type Moment struct {
	Time time.Time
	// Before and After lie on either side of the time, or are both the forecast for it.
	Before, After *Forecast
}

// Interpolated reports whether the moment lies between two forecasts.
func (m Moment) Interpolated() bool { return m.Before != m.After }

// Lead returns the time since the run's start.
func (m Moment) Lead() time.Duration { return m.Time.Sub(m.Before.Run) }

// Issued returns the time after which the moment's forecasts have seen no observation.
func (m Moment) Issued() time.Time {
	if m.After.Issued.After(m.Before.Issued) {
		return m.After.Issued
	}
	return m.Before.Issued
}

// Source returns the forecast whose method and revision stand for the moment: one that is not
// calibrated, if there is one, and otherwise the nearer.
func (m Moment) Source() *Forecast {
	if m.Before.Calibrated && (!m.After.Calibrated || m.weight() > 0.5) {
		return m.After
	}
	return m.Before
}

// Warnings returns what a user should know about the moment at any place. One may come twice.
func (m Moment) Warnings() []string {
	// Over a longer gap a straight line misses the day's rise and fall.
	const longestGap = 6 * time.Hour
	warnings := slices.Concat(m.Before.Calib.Warnings(), m.Before.Warnings, m.After.Calib.Warnings(), m.After.Warnings)
	if gap := m.After.Lead - m.Before.Lead; gap > longestGap {
		warnings = append(warnings, fmt.Sprintf("interpolated between forecasts %.6g h apart, so it misses what changes within a day", gap.Hours()))
	}
	return warnings
}

// weight is the share of After.
func (m Moment) weight() float64 {
	if !m.Interpolated() {
		return 0
	}
	return float64(m.Lead()-m.Before.Lead) / float64(m.After.Lead-m.Before.Lead)
}

// Moments loads published leads.
func (c *Catalog) Moments(ctx context.Context, leads []*Lead) ([]Moment, error) {
	moments := make([]Moment, len(leads))
	for i, lead := range leads {
		forecast, err := c.Forecast(ctx, lead)
		if err != nil {
			return nil, err
		}
		moments[i] = Moment{Time: lead.Valid(), Before: forecast, After: forecast}
	}
	return moments, nil
}

// MomentAt finds the forecasts for any time within the leads of a run that is Instant. station is
// nil for a place.
func (c *Catalog) MomentAt(ctx context.Context, run *Run, valid time.Time, station *store.Station) (Moment, error) {
	after, exact := searchLeads(run.Hours, valid)
	before := after - 1
	if exact {
		before = after
	}
	var err error
	moment := Moment{Time: valid}
	if moment.Before, err = c.firstUsable(ctx, run, before, -1, station); err != nil {
		return Moment{}, err
	}
	if moment.After, err = c.firstUsable(ctx, run, after, +1, station); err != nil {
		return Moment{}, err
	}
	if moment.Before == nil || moment.After == nil {
		return Moment{}, run.noForecastAt(valid)
	}
	if moment.Before.Tag == moment.After.Tag {
		moment.After = moment.Before // the cache may have read it twice
	}
	return moment, nil
}

// firstUsable walks along the run's hours from index i. It passes over a derived hour for which
// the reports were too few, since the model's own leads around it then know more.
func (c *Catalog) firstUsable(ctx context.Context, run *Run, i, direction int, station *store.Station) (*Forecast, error) {
	for ; i >= 0 && i < len(run.Hours); i += direction {
		lead := run.Hours[i]
		next, isOwn := searchLeads(run.Published, lead.Valid())
		if !isOwn && !lead.Calibrated {
			continue
		}
		forecast, err := c.Forecast(ctx, lead)
		if err != nil || isOwn || station == nil || forecast.fits(*station) {
			return forecast, err
		}
		own, err := c.Forecast(ctx, run.Published[min(next, len(run.Published)-1)])
		if err != nil || !own.fits(*station) {
			return forecast, err
		}
	}
	return nil, nil
}

// Steps yields the times within the run's leads that lie a whole number of steps after origin.
func (r *Run) Steps(origin time.Time, step time.Duration) iter.Seq[time.Time] {
	first := r.Published[0].Valid()
	last := r.Published[len(r.Published)-1].Valid()
	skipped := (max(first.Sub(origin), 0) + step - 1) / step
	return func(yield func(time.Time) bool) {
		for valid := origin.Add(skipped * step); !valid.After(last) && yield(valid); {
			valid = valid.Add(step)
		}
	}
}
