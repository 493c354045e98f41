package handlers

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
)

type runsInput struct {
	Model    string `path:"model"`
	Variable string `query:"variable" doc:"By default, every variable that is not derived"`
	Hours    bool   `query:"hours" doc:"Add the fitted hours between the model's leads"`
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
			wanted := input.Variable == string(series.Variable) || input.Variable == "" && !isDerived(run)
			if wanted && (input.State == "" || input.State == runState(run)) {
				runs = append(runs, run)
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *catalog.Run) int { return b.Time.Compare(a.Time) })
	list := api.RunList{Model: model.Name, Runs: []api.Run{}, Total: len(runs)}
	for _, run := range page(runs, input.Offset, input.Limit) {
		described := api.Run{
			Run: run.Time, Variable: string(run.Series.Variable), State: runState(run), Latest: run == run.Series.Latest,
			Leads: []api.Lead{}, Held: run.Held,
		}
		for _, lead := range listedLeads(run, input.Hours) {
			// A crash's first line says enough; the rest is for the operator.
			failure, _, _ := strings.Cut(lead.Failure, "\n")
			described.Leads = append(described.Leads, api.Lead{
				LeadHours: lead.Lead.Hours(), Time: lead.Valid(), State: leadState(lead), Method: string(lead.Method),
				Calibrated: lead.Calibrated, Revision: lead.Revision, PublishedAt: lead.PublishedAt, Error: failure,
				Derived: lead.Derived, Date: lead.Date, PeriodHours: lead.Period.Hours(), Issued: lead.Issued,
			})
		}
		list.Runs = append(list.Runs, described)
	}
	return list, nil
}

// listedLeads returns the model's own leads, with the fitted hours between them if wanted.
func listedLeads(run *catalog.Run, hours bool) []*catalog.Lead {
	if !hours {
		return run.Leads
	}
	leads := slices.Concat(run.Leads, run.Hours)
	slices.SortFunc(leads, func(a, b *catalog.Lead) int { return cmp.Compare(a.Lead, b.Lead) })
	return slices.Compact(leads)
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
