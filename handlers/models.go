package handlers

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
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
			Attribution: model.Settings.Attribution, Simulated: model.Settings.Simulated,
		}
		var extent geo.Extent
		for _, series := range model.Series {
			described.Variables = append(described.Variables, s.describeSeries(series))
			if series.Latest == nil {
				continue
			}
			if described.Extent == nil {
				extent = series.Latest.Extent()
			}
			extent = extent.Union(series.Latest.Extent())
			described.Extent = bbox(extent)
			if series.Latest.Time.After(described.LatestRun) {
				described.LatestRun = series.Latest.Time
			}
		}
		list.Models = append(list.Models, described)
	}
	return list, nil
}

func (s *server) describeSeries(series *catalog.Series) api.ModelVariable {
	variable := api.ModelVariable{Name: string(series.Variable), Unit: units.Own(series.Variable).Name, LeadHours: []float64{}}
	for _, unit := range units.Of(series.Variable) {
		variable.Units = append(variable.Units, unit.Name)
	}
	if latest := series.Latest; latest != nil {
		variable.Extent, variable.LatestRun = bbox(latest.Extent()), latest.Time
		variable.Calibrated, variable.Stale = true, series.Stale(s.Now())
		for _, lead := range latest.Published {
			variable.LeadHours = append(variable.LeadHours, lead.Lead.Hours())
			variable.Calibrated = variable.Calibrated && lead.Calibrated
		}
	}
	return variable
}

func bbox(extent geo.Extent) []float64 {
	box := extent.BBox()
	return box[:]
}

type runsInput struct {
	Model    string `path:"model"`
	Variable string `query:"variable" doc:"By default, every variable"`
	State    string `query:"state" enum:"published,partial,waiting,failed" doc:"By default, every state"`
	Limit    int    `query:"limit" default:"100" minimum:"1" maximum:"1000"`
	Offset   int    `query:"offset" minimum:"0"`
}

func (s *server) listRuns(_ context.Context, input *runsInput) (api.RunList, error) {
	index := s.Catalog.Index()
	model, err := index.Model(input.Model)
	if err == nil && input.Variable != "" {
		_, err = index.Series(input.Model, input.Variable)
	}
	if err != nil {
		return api.RunList{}, err
	}
	var runs []*catalog.Run
	for _, series := range model.Series {
		for _, run := range series.Runs {
			if (input.Variable == "" || input.Variable == string(series.Variable)) && (input.State == "" || input.State == runState(run)) {
				runs = append(runs, run)
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *catalog.Run) int { return b.Time.Compare(a.Time) })
	list := api.RunList{Model: model.Name, Runs: []api.Run{}, Total: len(runs)}
	for _, run := range page(runs, input.Offset, input.Limit) {
		described := api.Run{Run: run.Time, Variable: string(run.Series.Variable), State: runState(run), Latest: run == run.Series.Latest}
		for _, lead := range run.Leads {
			// A crash's first line says enough; the rest is for the operator.
			failure, _, _ := strings.Cut(lead.Failure, "\n")
			described.Leads = append(described.Leads, api.Lead{
				LeadHours: lead.Lead.Hours(), Time: lead.Valid(), State: leadState(lead), Method: string(lead.Method),
				Calibrated: lead.Calibrated, Revision: lead.Revision, PublishedAt: lead.PublishedAt, Error: failure,
			})
		}
		list.Runs = append(list.Runs, described)
	}
	return list, nil
}

func leadState(lead *catalog.Lead) string {
	switch {
	case lead.ForecastID != 0:
		return "published"
	case lead.Failure != "":
		return "failed"
	}
	return "waiting"
}

func runState(run *catalog.Run) string {
	switch {
	case len(run.Published) == len(run.Leads):
		return "published"
	case len(run.Published) > 0:
		return "partial"
	case slices.ContainsFunc(run.Leads, func(lead *catalog.Lead) bool { return lead.Failure == "" }):
		return "waiting"
	}
	return "failed"
}

func page[T any](items []T, offset, limit int) []T {
	items = items[min(offset, len(items)):]
	return items[:min(limit, len(items))]
}
