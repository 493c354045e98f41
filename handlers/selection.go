package handlers

import (
	"context"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

const simulatedWarning = "simulated data: this is not real weather"

// selection is some moments of one run, loaded, and the unit and the zone to answer in.
type selection struct {
	run     *catalog.Run
	moments []catalog.Moment
	// forecasts holds the Source of each moment.
	forecasts []*catalog.Forecast
	unit      units.Unit
	zone      *time.Location
	source    api.ForecastSource
	// warnings hold for every place.
	warnings []string
}

// selectForecasts loads the chosen leads, none of them interpolated: by default, the model's own.
func (s *server) selectForecasts(ctx context.Context, chosen params.Choice) (*selection, error) {
	run, err := s.Catalog.Index().Resolve(chosen.Model, chosen.Variable, chosen.Run)
	if err != nil {
		return nil, err
	}
	leads, err := chosenLeads(run, chosen, time.UTC)
	if err != nil {
		return nil, err
	}
	return s.loadSelection(ctx, run, leads, chosen)
}

func (s *server) loadSelection(ctx context.Context, run *catalog.Run, leads []*catalog.Lead, chosen params.Choice) (*selection, error) {
	moments, err := s.Catalog.Moments(ctx, leads)
	if err != nil {
		return nil, err
	}
	return s.newSelection(run, moments, chosen)
}

// newSelection needs at least one moment.
func (s *server) newSelection(run *catalog.Run, moments []catalog.Moment, chosen params.Choice) (*selection, error) {
	series := run.Series
	unit, err := units.Parse(series.Variable, chosen.Unit)
	if err != nil {
		return nil, invalid("query.unit", "%v", err)
	}
	source := api.ForecastSource{
		Model: series.Model.Name, Variable: string(series.Variable), Unit: unit.Name, Method: string(moments[0].Source().Method),
		Run: run.Time, Calibrated: true, Simulated: series.Model.Settings.Simulated,
		Stale: (chosen.Run == "" || chosen.Run == "latest") && series.Stale(s.Now()),
	}
	var notes leadWarnings
	forecasts := make([]*catalog.Forecast, len(moments))
	for i, moment := range moments {
		forecasts[i] = moment.Source()
		source.Calibrated = source.Calibrated && forecasts[i].Calibrated
		notes.add(i, moment.Warnings()...)
	}
	warnings := notes.list(moments)
	if source.Stale {
		warnings = append(warnings, "the latest run, "+store.FormatRun(run.Time)+", is stale: no newer one is published")
	}
	if source.Simulated {
		warnings = append(warnings, simulatedWarning)
	}
	return &selection{run: run, moments: moments, forecasts: forecasts, unit: unit, zone: time.UTC, source: source, warnings: warnings}, nil
}

// chosenLeads finds published leads. A time without an offset is in zone.
func chosenLeads(run *catalog.Run, c params.Choice, zone *time.Location) ([]*catalog.Lead, error) {
	switch {
	case c.Time != "" && len(c.Lead) > 0:
		return nil, invalid("query.time", "give either lead or time, not both")
	case run.Daily() && isDate(c.Time):
		lead, err := run.LeadOn(c.Time)
		return []*catalog.Lead{lead}, err
	case c.Time != "":
		valid, err := parseLocalTime(c.Time, zone)
		if err != nil {
			return nil, err
		}
		lead, err := run.LeadAt(valid)
		return []*catalog.Lead{lead}, err
	}
	return run.Chosen(c.Lead)
}

// checkInside refuses a site that some lead does not answer for.
func (s *selection) checkInside(site geostat.Site, location string) error {
	point := catalog.Point{Site: site, Parameter: location}
	for _, forecast := range s.forecasts {
		if err := point.CheckInside(forecast.Extent); err != nil {
			return err
		}
	}
	return nil
}
