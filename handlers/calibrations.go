package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// The request's fields may stand in the query as well as in the body.
type newCalibrationInput struct {
	Model    string `query:"model"`
	Variable string `query:"variable"`
	Run      string `query:"run"`
	From     string `query:"from"`
	To       string `query:"to"`
	Method   string `query:"method"`
	Release  bool   `query:"release"`
	Body     *api.CalibrationRequest

	header http.Header
}

// Resolve keeps the header that the status URL is written to.
func (in *newCalibrationInput) Resolve(ctx huma.Context) []error {
	_, w := humachi.Unwrap(ctx)
	in.header = w.Header()
	return nil
}

type calibrationInput struct {
	ID int64 `path:"id"`
}

func (s *server) registerCalibrations() {
	jsonRoute(s, huma.Operation{
		OperationID: "requestCalibration", Method: http.MethodPost, Path: "/v1/calibrations", Tags: []string{"Operations"},
		Summary: "Ask the workers to calibrate runs", DefaultStatus: http.StatusAccepted, Security: []map[string][]string{{"bearer": {}}},
		Description: "The fields may be given in the body or in the query. Follow `status_url`, which is also the Location header.",
		Middlewares: huma.Middlewares{s.withBaseURL},
	}, s.requestCalibration)
	jsonRoute(s, huma.Operation{
		OperationID: "getCalibration", Method: http.MethodGet, Path: "/v1/calibrations/{id}", Tags: []string{"Operations"},
		Summary: "The progress of a calibration", Description: "It is kept for a week.", Middlewares: huma.Middlewares{s.withBaseURL},
	}, func(ctx context.Context, in *calibrationInput) (api.Calibration, error) {
		return s.calibration(ctx, in.ID)
	})
}

func (s *server) requestCalibration(ctx context.Context, in *newCalibrationInput) (api.Calibration, error) {
	// The data may have been posted a moment ago, and to another process.
	if err := s.Catalog.Refresh(ctx); err != nil {
		return api.Calibration{}, err
	}
	asked := in.asked()
	if asked.Method != "" && !slices.Contains(calib.Methods(), calib.Method(asked.Method)) {
		return api.Calibration{}, invalid("body.method", "%q is not one of %v", asked.Method, calib.Methods())
	}
	keys, err := s.requestedKeys(ctx, asked)
	if err != nil {
		return api.Calibration{}, err
	}
	id, err := s.Store.RequestCalibration(ctx, keys, calib.Method(asked.Method))
	if errors.Is(err, store.ErrTooManyLeads) {
		err = invalid("body.from", "the range holds more than %d forecasts: split it, or use fieldcast calibrate", store.MaxRequestedLeads)
	}
	if err != nil {
		return api.Calibration{}, err
	}
	answer, err := s.calibration(ctx, id)
	if err == nil {
		in.header.Set("Location", answer.StatusURL)
	}
	return answer, err
}

func (in *newCalibrationInput) asked() api.CalibrationRequest {
	body := cmp.Or(in.Body, new(api.CalibrationRequest))
	return api.CalibrationRequest{
		Model: cmp.Or(body.Model, in.Model), Variable: cmp.Or(body.Variable, in.Variable), Run: cmp.Or(body.Run, in.Run),
		From: cmp.Or(body.From, in.From), To: cmp.Or(body.To, in.To), Method: cmp.Or(body.Method, in.Method),
		Release: body.Release || in.Release,
	}
}

// requestedKeys leaves what is derived to the worker, unless nothing else is asked for.
func (s *server) requestedKeys(ctx context.Context, asked api.CalibrationRequest) ([]store.Key, error) {
	selection, err := publish.ParseSelection(asked.Variable, asked.Run, asked.From, asked.To, asked.Release)
	if fault, isParam := errors.AsType[*param.Error](err); isParam {
		return nil, invalid("body."+fault.Parameter, "%s", fault.Message)
	}
	if selection.Model, err = modelToCalibrate(s.Catalog.Index(), asked); err != nil {
		return nil, err
	}
	selection.Gate.Now = s.Now
	stored, derived, err := selection.Stages(ctx, s.Store)
	if len(stored) == 0 {
		return derived, err
	}
	return stored, err
}

// modelToCalibrate returns the named model, or else the only one that has the variable.
func modelToCalibrate(index *catalog.Index, asked api.CalibrationRequest) (string, error) {
	if asked.Model != "" {
		_, err := index.Model(asked.Model)
		return asked.Model, err
	}
	series, err := index.Series("", asked.Variable)
	for _, variable := range weather.Variables() { // no variable is ambiguous here: all are meant
		if err != nil && slices.Contains(weather.Family(variable), weather.Variable(cmp.Or(asked.Variable, string(variable)))) {
			if other, otherErr := index.Series("", string(variable)); otherErr == nil {
				series, err = other, nil
			}
		}
	}
	if err != nil {
		return "", err
	}
	return series.Model.Name, nil
}

func (s *server) calibration(ctx context.Context, id int64) (api.Calibration, error) {
	leads, err := s.Store.RequestedLeads(ctx, id)
	if err != nil {
		return api.Calibration{}, err
	}
	answer := api.Calibration{
		ID: id, StatusURL: fmt.Sprintf("%s/v1/calibrations/%d", baseURLOf(ctx), id), Warnings: []string{},
		Model: leads[0].Model, Method: string(leads[0].Method), RequestedAt: leads[0].RequestedAt.Truncate(time.Second),
	}
	counts := map[string]int{}
	for _, lead := range leads {
		counts[lead.State]++
		if lead.State != store.RequestFailed && lead.Reason != "" {
			answer.Warnings = lists.AppendNew(answer.Warnings, lead.Reason)
		}
		answer.Forecasts = append(answer.Forecasts, api.CalibrationLead{
			Variable: string(lead.Variable), Run: lead.Run, LeadHours: lead.Lead.Hours(), State: lead.State, Reason: lead.Reason,
		})
	}
	switch waiting := counts[store.RequestWaiting]; {
	case waiting == len(leads):
		answer.State = "queued"
	case waiting > 0:
		answer.State = "running"
	case counts[store.RequestFailed] > 0:
		answer.State = "failed"
		return answer, nil
	default:
		answer.State = "done"
		return answer, s.Catalog.Refresh(ctx) // so that the client's next request sees the forecasts
	}
	workers, err := s.Store.Workers(ctx)
	if workers == 0 {
		answer.Warnings = append(answer.Warnings, "no worker is running; the request waits for one")
	}
	return answer, err
}
