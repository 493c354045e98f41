package handlers

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// selection is some leads of one run, loaded, and the unit to answer in.
type selection struct {
	run       *catalog.Run
	forecasts []*catalog.Forecast
	unit      units.Unit
	source    api.ForecastSource
	// warnings hold for every place.
	warnings []string
}

// selectForecasts loads the chosen leads: by default, all that are published.
func (s *server) selectForecasts(ctx context.Context, chosen params.Choice) (*selection, error) {
	run, err := s.Catalog.Index().Resolve(chosen.Model, chosen.Variable, chosen.Run)
	if err != nil {
		return nil, err
	}
	leads, err := chosenLeads(run, chosen)
	if err != nil {
		return nil, err
	}
	return s.loadSelection(ctx, run, leads, chosen)
}

func (s *server) loadSelection(ctx context.Context, run *catalog.Run, leads []*catalog.Lead, chosen params.Choice) (*selection, error) {
	series := run.Series
	unit, err := units.Parse(series.Variable, chosen.Unit)
	if err != nil {
		return nil, invalid("query.unit", "%v", err)
	}
	selected := &selection{run: run, unit: unit, forecasts: make([]*catalog.Forecast, len(leads)), source: api.ForecastSource{
		Model: series.Model.Name, Variable: string(series.Variable), Unit: unit.Name, Method: string(leads[0].Method),
		Run: run.Time, Calibrated: true, Simulated: series.Model.Settings.Simulated,
		Stale: (chosen.Run == "" || chosen.Run == "latest") && series.Stale(s.Now()),
	}}
	var notes leadWarnings
	for i, lead := range leads {
		forecast, err := s.Catalog.Forecast(ctx, lead)
		if err != nil {
			return nil, err
		}
		selected.forecasts[i] = forecast
		selected.source.Calibrated = selected.source.Calibrated && forecast.Calibrated
		notes.add(forecast, forecast.Calib.Warnings()...)
		notes.add(forecast, forecast.Warnings...)
	}
	selected.warnings = notes.list(len(leads))
	if selected.source.Stale {
		selected.warnings = append(selected.warnings, "the latest run, "+store.FormatRun(run.Time)+", is stale: no newer one is published")
	}
	if selected.source.Simulated {
		selected.warnings = append(selected.warnings, "simulated data: this is not real weather")
	}
	return selected, nil
}

func chosenLeads(run *catalog.Run, c params.Choice) ([]*catalog.Lead, error) {
	switch {
	case c.Time != "" && len(c.Lead) > 0:
		return nil, invalid("query.time", "give either lead or time, not both")
	case c.Time != "":
		valid, err := catalog.ParseTime("time", c.Time)
		if err != nil {
			return nil, err
		}
		lead, err := run.LeadAt(valid)
		return []*catalog.Lead{lead}, err
	case len(c.Lead) == 0:
		return run.Published, nil
	}
	var leads []*catalog.Lead
	for _, hours := range slices.Sorted(slices.Values(c.Lead)) {
		lead, err := run.LeadHours(hours)
		if err != nil {
			return nil, err
		}
		leads = append(leads, lead)
	}
	return slices.Compact(leads), nil
}

// checkInside refuses a position that some lead does not answer for.
func (s *selection) checkInside(location string, at geostat.LatLon) error {
	for _, forecast := range s.forecasts {
		if !forecast.Extent.Contains(at) {
			return outside(location, at, forecast.Extent)
		}
	}
	return nil
}

func noForecastAt(location string, at geostat.LatLon) error {
	return invalid(location, "the model has no forecast at lat %g, lon %g", at.Lat, at.Lon)
}

// outside returns the problem for a position that the model does not answer for.
func outside(location string, at geostat.LatLon, extent geo.Extent) error {
	return invalid(location, "lat %g, lon %g is outside the model's extent, which is %s (west,south,east,north)", at.Lat, at.Lon, extent)
}

// leadWarnings gathers the warnings of several leads, so that each is said once.
type leadWarnings struct {
	texts []string
	hours [][]float64
}

func (w *leadWarnings) add(forecast *catalog.Forecast, texts ...string) {
	for _, text := range texts {
		i := slices.Index(w.texts, text)
		if i < 0 {
			i, w.texts, w.hours = len(w.texts), append(w.texts, text), append(w.hours, nil)
		}
		w.hours[i] = append(w.hours[i], forecast.Lead.Hours())
	}
}

// list names the leads of each warning that does not hold for all of them. It is never nil.
func (w *leadWarnings) list(leadCount int) []string {
	warnings := make([]string, len(w.texts))
	for i, text := range w.texts {
		if warnings[i] = text; len(w.hours[i]) < leadCount {
			names := make([]string, len(w.hours[i]))
			for j, hours := range w.hours[i] {
				names[j] = strconv.FormatFloat(hours, 'g', 6, 64)
			}
			warnings[i] = fmt.Sprintf("at lead %s h: %s", strings.Join(names, ", "), text)
		}
	}
	return warnings
}
