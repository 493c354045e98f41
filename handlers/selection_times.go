package handlers

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
)

// maxSteps bounds the times that a step may give for one variable.
const maxSteps = 2000

// selectTimes is selectForecasts for the routes that answer at any time. station is nil for a place.
func (s *server) selectTimes(ctx context.Context, query *params.Forecast, station *store.Station) (*selection, error) {
	zone, err := parseZone(query.Timezone, time.UTC)
	if err != nil {
		return nil, err
	}
	run, err := s.Catalog.Index().Resolve(query.Model, query.Variable, query.Run)
	if err != nil {
		return nil, err
	}
	moments, err := s.chosenMoments(ctx, run, query, zone, station)
	if err != nil {
		return nil, err
	}
	selected, err := s.newSelection(run, moments, query.Choice)
	if err == nil && query.Timezone != "" {
		selected.setZone(zone)
	}
	return selected, err
}

func (s *server) chosenMoments(ctx context.Context, run *catalog.Run, query *params.Forecast, zone *time.Location, station *store.Station) ([]catalog.Moment, error) {
	switch {
	case query.Step.IsSet && (query.Time != "" || len(query.Lead) > 0):
		return nil, invalid("query.step", "give only one of lead, time and step")
	case query.Step.IsSet:
		moments, err := s.everyStep(ctx, run, span{origin: run.Time, stepHours: query.Step.Value}, station)
		if err == nil && len(moments) == 0 {
			err = param.Missing("step", "no multiple of %g h lies within the leads of run %s", query.Step.Value, store.FormatRun(run.Time))
		}
		return moments, err
	case query.Time != "" && len(query.Lead) == 0 && run.Instant():
		valid, err := parseLocalTime(query.Time, zone)
		if err != nil {
			return nil, err
		}
		moment, err := s.Catalog.MomentAt(ctx, run, valid, station)
		return []catalog.Moment{moment}, err
	}
	leads, err := chosenLeads(run, query.Choice, zone)
	if err != nil {
		return nil, err
	}
	return s.Catalog.Moments(ctx, leads)
}

// span is the times from origin on, a step apart. A zero last leaves it open.
type span struct {
	origin, last time.Time
	stepHours    float64
}

func (s span) holds(t time.Time) bool {
	return !t.Before(s.origin) && (s.last.IsZero() || !t.After(s.last))
}

// everyStep returns a run's moments in a span. Sums and extremes keep their own periods.
func (s *server) everyStep(ctx context.Context, run *catalog.Run, within span, station *store.Station) ([]catalog.Moment, error) {
	const leastHours, mostHours = 1.0 / 60, 10000
	if !(within.stepHours >= leastHours && within.stepHours <= mostHours) {
		return nil, invalid("query.step", "%g is not a number of hours from one minute up, such as 1 or 0.25", within.stepHours)
	}
	if !run.Instant() {
		var leads []*catalog.Lead
		for _, lead := range run.Published {
			if within.holds(lead.Valid()) {
				leads = append(leads, lead)
			}
		}
		return s.Catalog.Moments(ctx, leads)
	}
	var moments []catalog.Moment
	for valid := range run.Steps(within.origin, catalog.Hours(within.stepHours)) {
		if !within.holds(valid) {
			break
		}
		if len(moments) == maxSteps {
			return nil, invalid("query.step", "%g h gives over the limit of %d times: take a longer step", within.stepHours, maxSteps)
		}
		moment, err := s.Catalog.MomentAt(ctx, run, valid, station)
		if err != nil {
			return nil, err
		}
		moments = append(moments, moment)
	}
	return moments, nil
}

// setZone has times written in a zone, and warns when that is not where the days are counted.
func (s *selection) setZone(zone *time.Location) {
	s.zone = zone
	if !s.run.Daily() {
		return
	}
	own := s.run.Series.Model.Zone()
	for _, moment := range s.moments {
		_, ownOffset := moment.Time.In(own).Zone()
		if _, offset := moment.Time.In(zone).Zone(); offset != ownOffset {
			s.warnings = append(s.warnings, fmt.Sprintf("days and nights are those of the model's time zone, %s, and not of %s", own, zone))
			return
		}
	}
}

func parseZone(text string, otherwise *time.Location) (*time.Location, error) {
	if text == "" {
		return otherwise, nil
	}
	// In a query, the plus of an offset that was not escaped arrives as a space.
	zone, err := geo.ParseZone(strings.ReplaceAll(text, " ", "+"))
	if err != nil {
		return nil, invalid("query.timezone", "%v", err)
	}
	return zone, nil
}

func isDate(text string) bool {
	_, err := time.Parse(time.DateOnly, text)
	return err == nil
}

// parseLocalTime reads the time parameter, to the minute. Without an offset it is on the zone's
// clock, and is refused if that skips it or shows it twice.
func parseLocalTime(text string, zone *time.Location) (time.Time, error) {
	parsed, err := catalog.ParseTime("time", text)
	parsed = parsed.Truncate(time.Minute)
	if err != nil || zone == time.UTC || strings.ContainsAny(text[len(time.DateOnly):], "Z+- ") {
		return parsed, err
	}
	early, late := geo.InstantsOf(parsed, zone)
	switch {
	case early.IsZero():
		return time.Time{}, invalid("query.time", "the clocks of %s skip %s", zone, text)
	case !early.Equal(late):
		return time.Time{}, invalid("query.time", "the clocks of %s show %s twice: add its offset", zone, text)
	}
	return early, nil
}
