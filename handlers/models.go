package handlers

import (
	"context"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

func (s *server) registerModels() {
	jsonRoute(s, huma.Operation{
		OperationID: "list-models", Method: http.MethodGet, Path: "/v1/models", Tags: []string{"Models"},
		Summary: "Models with their variables, extent, layers and latest run",
	}, s.listModels)
	jsonRoute(s, huma.Operation{
		OperationID: "list-runs", Method: http.MethodGet, Path: "/v1/models/{model}/runs", Tags: []string{"Models"},
		Summary: "A model's runs with their leads and state",
	}, s.listRuns)
}

func (s *server) listModels(context.Context, *struct{}) (api.ModelList, error) {
	index := s.Catalog.Index()
	list := api.ModelList{Models: []api.Model{}, Stations: len(index.Stations)}
	for _, model := range index.Models {
		described := api.Model{
			Name: model.Name, Method: string(model.Settings.MethodOr("")), WindowDays: model.Settings.Days(),
			Variables: []api.ModelVariable{}, Layers: layer.Names(),
			Attribution: model.Settings.Attribution, Simulated: model.Settings.Simulated, BlendOf: model.Settings.BlendOf,
		}
		extent, published := model.Extent()
		if published {
			described.Extent = bbox(extent)
		}
		if published || model.Settings.Timezone != "" {
			described.Timezone = model.Zone().String()
		}
		for _, series := range model.Series {
			described.Variables = append(described.Variables, s.describeSeries(series))
			if series.Latest != nil && series.Latest.Time.After(described.LatestRun) {
				described.LatestRun = series.Latest.Time
			}
		}
		list.Models = append(list.Models, described)
	}
	return list, nil
}

func (s *server) describeSeries(series *catalog.Series) api.ModelVariable {
	variable := describeVariable(weather.Of(series.Variable))
	variable.Derived = isDerived(series.Runs[len(series.Runs)-1])
	if held := series.Held(); held != nil {
		variable.Held = &api.HeldRun{Run: held.Time, Reason: held.Held}
	}
	latest := series.Latest
	if latest == nil {
		return variable
	}
	variable.Extent = bbox(latest.Extent())
	variable.LatestRun = latest.Time
	variable.Stale = series.Stale(s.Now())
	variable.Calibrated = !slices.ContainsFunc(latest.Published, func(lead *catalog.Lead) bool { return !lead.Calibrated })
	for _, lead := range latest.Published {
		variable.LeadHours = append(variable.LeadHours, lead.Lead.Hours())
		if variable.Daily {
			variable.Dates = append(variable.Dates, lead.Date)
		}
	}
	for _, lead := range latest.Hours {
		variable.AllLeadHours = append(variable.AllLeadHours, lead.Lead.Hours())
	}
	return variable
}

// describeVariable gives a variable's row of the table.
func describeVariable(spec *weather.Spec) api.ModelVariable {
	look := spec.Look
	variable := api.ModelVariable{
		Name: string(spec.Name), Title: spec.Title, Unit: units.Own(spec.Name).Name, Over: spec.Over.String(), Daily: spec.Daily(),
		Of: string(spec.Of), AtMost: string(spec.AtMost), AtLeast: string(spec.AtLeast), Form: formNames[spec.Form],
		LeadHours: []float64{}, AllLeadHours: []float64{},
		Look: api.Look{
			Colormap: look.Colormap, Low: look.Low, High: look.High, HighStdDev: look.HighStdDev,
			Threshold: look.Threshold, Below: look.Below, Thresholds: append([]float64{}, look.Thresholds...),
		},
	}
	for _, unit := range units.Of(spec.Name) {
		scale := api.UnitScale{Name: unit.Name, Symbol: unit.Symbol, Factor: unit.DifferenceFromOwn(1), Offset: unit.FromOwn(0)}
		for _, system := range []units.System{units.US, units.Metric} {
			if system.Unit(spec.Name) == unit {
				scale.System = string(system)
			}
		}
		variable.Units = append(variable.Units, unit.Name)
		variable.UnitScales = append(variable.UnitScales, scale)
	}
	return variable
}

var formNames = map[weather.Form]string{weather.Additive: "additive", weather.Scaled: "scaled", weather.Intermittent: "intermittent"}

// isDerived reports whether a run is of days or nights that were not imported as such.
func isDerived(run *catalog.Run) bool {
	imported := func(lead *catalog.Lead) bool { return lead.HasEnsemble || lead.ForecastID != 0 && !lead.Derived }
	return run.Daily() && !slices.ContainsFunc(run.Leads, imported)
}

func bbox(extent geo.Extent) []float64 {
	box := extent.BBox()
	return box[:]
}
