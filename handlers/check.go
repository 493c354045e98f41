package handlers

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/undo"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

type checkInput struct {
	Model   string `query:"model" pattern:"^[A-Za-z0-9._-]*$" doc:"Leaves out the faults of other models' forecasts"`
	Station string `query:"station" doc:"Leaves out the faults of other stations"`
}

type deleteRunInput struct {
	Model    string `path:"model"`
	Run      string `path:"run"`
	Variable string `query:"variable" doc:"By default, all"`
	Yes      bool   `query:"yes"`
}

type deleteStationInput struct {
	ID  stationID `path:"id"`
	Yes bool      `query:"yes"`
}

type deleteObservationsInput struct {
	Station     string `query:"station"`
	AllStations bool   `query:"all_stations" doc:"In place of station"`
	Variable    string `query:"variable" doc:"By default, all"`
	From        string `query:"from" doc:"The first time"`
	To          string `query:"to" doc:"The last time. A date counts whole"`
	Yes         bool   `query:"yes"`
}

type exclusionInput struct {
	Station  string `query:"station" required:"true"`
	Variable string `query:"variable" doc:"By default, all. It brings its extremes and sums"`
	From     string `query:"from" doc:"The first time"`
	To       string `query:"to" doc:"The last time. A date counts whole"`
}

func (in *exclusionInput) observations() undo.Observations {
	return undo.Observations{Station: in.Station, Variable: in.Variable, From: in.From, To: in.To}
}

func (s *server) registerCheck() {
	tags := []string{"Checking"}
	jsonRoute(s, huma.Operation{
		OperationID: "check", Method: http.MethodGet, Path: "/v1/check", Tags: tags,
		Summary:     "What looks wrong in the stored data, and its remedy",
		Description: "The answer is kept until the data changes. With over 100,000 observations it may be half an hour old.",
	}, func(ctx context.Context, in *checkInput) (api.Check, error) {
		outcome, err := check.Refresh(ctx, s.Store)
		if err == nil {
			outcome.Findings, err = check.Only(ctx, s.Store, outcome.Findings, in.Model, in.Station)
		}
		return outcome, err
	})
	jsonRoute(s, huma.Operation{
		OperationID: "list-exclusions", Method: http.MethodGet, Path: "/v1/exclusions", Tags: tags, Summary: "The observations that are kept but not used",
	}, func(ctx context.Context, _ *struct{}) (api.Exclusions, error) { return undo.Exclusions(ctx, s.Store) })

	guarded := func(id, method, path, summary, description string) huma.Operation {
		return huma.Operation{
			OperationID: id, Method: method, Path: path, Tags: tags, Summary: summary, Security: []map[string][]string{{"bearer": {}}},
			Description: description + "It answers once the current forecasts are refitted.",
		}
	}
	const confirm = "Without `yes=true` nothing changes, and a 409 says what would be deleted. "
	jsonRoute(s, guarded("delete-run", http.MethodDelete, "/v1/models/{model}/runs/{run}", "Delete a run, with all that was made from it", confirm),
		func(ctx context.Context, in *deleteRunInput) (api.Undone, error) {
			return s.undo(ctx, undo.DeleteRun(in.Model, in.Run, in.Variable), in.Yes)
		})
	jsonRoute(s, guarded("delete-station", http.MethodDelete, "/v1/stations/{id}", "Delete a station, with its observations and forecasts", confirm),
		func(ctx context.Context, in *deleteStationInput) (api.Undone, error) {
			return s.undo(ctx, undo.DeleteStation(string(in.ID)), in.Yes)
		})
	jsonRoute(s, guarded("delete-observations", http.MethodDelete, "/v1/observations", "Delete observations", confirm),
		func(ctx context.Context, in *deleteObservationsInput) (api.Undone, error) {
			observations := undo.Observations{Station: in.Station, AllStations: in.AllStations, Variable: in.Variable, From: in.From, To: in.To}
			return s.undo(ctx, observations.Delete, in.Yes)
		})
	jsonRoute(s, guarded("exclude", http.MethodPost, "/v1/exclusions", "Stop using observations, and keep them", "It also covers those that are imported later. "),
		func(ctx context.Context, in *exclusionInput) (api.Undone, error) {
			return s.undo(ctx, in.observations().Exclude, true)
		})
	jsonRoute(s, guarded("undo-exclusion", http.MethodDelete, "/v1/exclusions", "Use excluded observations again", ""),
		func(ctx context.Context, in *exclusionInput) (api.Undone, error) {
			return s.undo(ctx, in.observations().Include, true)
		})
}

func (s *server) undo(ctx context.Context, action undo.Action, confirmed bool) (api.Undone, error) {
	done, err := undo.Do(ctx, s.Store, action, confirmed, schedule.Gate{Now: s.Now})
	if _, unconfirmed := errors.AsType[*undo.UnconfirmedError](err); unconfirmed {
		return done, huma.Error409Conflict(err.Error() + ": add yes=true")
	}
	if err != nil {
		return done, err
	}
	return done, s.Catalog.Refresh(ctx) // so that the client's next request sees the change
}
