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
	"github.com/fieldcast/fieldcast/internal/store"
)

// The request's fields may stand in the query as well as in the body.
type newCalibrationInput struct {
	Model    string `query:"model"`
	Variable string `query:"variable"`
	Run      string `query:"run"`
	From     string `query:"from"`
	To       string `query:"to"`
	Method   string `query:"method"`
	Body     *api.CalibrationRequest

	request *http.Request
	header  http.Header
}

// Resolve keeps what the status URL is made from and is written to.
func (in *newCalibrationInput) Resolve(ctx huma.Context) []error {
	r, w := humachi.Unwrap(ctx)
	in.request, in.header = r, w.Header()
	return nil
}

type calibrationInput struct {
	ID int64 `path:"id"`

	request *http.Request
}

// Resolve keeps what the status URL is made from.
func (in *calibrationInput) Resolve(ctx huma.Context) []error {
	in.request, _ = humachi.Unwrap(ctx)
	return nil
}

func (s *server) registerCalibrations() {
	jsonRoute(s, huma.Operation{
		OperationID: "requestCalibration", Method: http.MethodPost, Path: "/v1/calibrations", Tags: []string{"Operations"},
		Summary: "Ask the workers to calibrate runs", DefaultStatus: http.StatusAccepted, Security: []map[string][]string{{"bearer": {}}},
		Description: "The fields may be given in the body or in the query. Follow `status_url`, which is also the Location header.",
	}, s.requestCalibration)
	jsonRoute(s, huma.Operation{
		OperationID: "getCalibration", Method: http.MethodGet, Path: "/v1/calibrations/{id}", Tags: []string{"Operations"},
		Summary: "The progress of a calibration", Description: "It is kept for a week.",
	}, func(ctx context.Context, in *calibrationInput) (api.Calibration, error) {
		return s.calibration(in.request.WithContext(ctx), in.ID)
	})
}

func (s *server) requestCalibration(ctx context.Context, in *newCalibrationInput) (api.Calibration, error) {
	// The data may have been posted a moment ago, and to another process.
	if err := s.Catalog.Refresh(ctx); err != nil {
		return api.Calibration{}, err
	}
	request, err := in.parse(s.Catalog.Index())
	if err != nil {
		return api.Calibration{}, err
	}
	id, err := s.Store.RequestCalibration(ctx, request)
	if errors.Is(err, store.ErrTooManyLeads) {
		err = invalid("body.from", "the range holds more than %d forecasts: split it, or use fieldcast calibrate", store.MaxRequestedLeads)
	}
	if err != nil {
		return api.Calibration{}, err
	}
	answer, err := s.calibration(in.request.WithContext(ctx), id)
	if err == nil {
		in.header.Set("Location", answer.StatusURL)
	}
	return answer, err
}

func (in *newCalibrationInput) parse(index *catalog.Index) (request store.CalibrationRequest, err error) {
	asked := api.CalibrationRequest{Model: in.Model, Variable: in.Variable, Run: in.Run, From: in.From, To: in.To, Method: in.Method}
	if body := in.Body; body != nil {
		asked = api.CalibrationRequest{
			Model: cmp.Or(body.Model, in.Model), Variable: cmp.Or(body.Variable, in.Variable), Run: cmp.Or(body.Run, in.Run),
			From: cmp.Or(body.From, in.From), To: cmp.Or(body.To, in.To), Method: cmp.Or(body.Method, in.Method),
		}
	}
	series, err := index.Series(asked.Model, asked.Variable)
	if err != nil && asked.Variable == "" { // no variable is ambiguous here: all are meant
		for _, variable := range calib.Variables() {
			if other, otherErr := index.Series(asked.Model, string(variable)); otherErr == nil {
				series, err = other, nil
			}
		}
	}
	if err != nil {
		return request, err
	}
	request.Model, request.Method = series.Model.Name, calib.Method(asked.Method)
	if asked.Variable != "" {
		request.Variable = series.Variable
	}
	if asked.Method != "" && !slices.Contains(calib.Methods(), request.Method) {
		return request, invalid("body.method", "%q is not one of %v", asked.Method, calib.Methods())
	}
	request.First, request.Last, err = requestedRuns(asked)
	return request, err
}

func requestedRuns(asked api.CalibrationRequest) (first, last *time.Time, err error) {
	bound := func(name, text string) (*time.Time, error) {
		if text == "" {
			return nil, nil
		}
		run, err := catalog.ParseTime("body."+name, text)
		return &run, err
	}
	switch {
	case asked.Run != "" && asked.From+asked.To != "":
		return nil, nil, invalid("body.run", "give either run, or from and to")
	case asked.Run == "latest":
		return nil, nil, nil
	case asked.Run != "":
		first, err = bound("run", asked.Run)
		return first, first, err
	}
	if first, err = bound("from", asked.From); err != nil {
		return nil, nil, err
	}
	if last, err = bound("to", asked.To); err == nil && first != nil && last != nil && last.Before(*first) {
		err = invalid("body.to", "it lies before from")
	}
	return first, last, err
}

func (s *server) calibration(r *http.Request, id int64) (api.Calibration, error) {
	leads, err := s.Store.RequestedLeads(r.Context(), id)
	if err != nil {
		return api.Calibration{}, err
	}
	answer := api.Calibration{
		ID: id, StatusURL: fmt.Sprintf("%s/v1/calibrations/%d", s.baseURL(r), id), Warnings: []string{},
		Model: leads[0].Model, Method: string(leads[0].Method), RequestedAt: leads[0].RequestedAt.Truncate(time.Second),
	}
	counts := map[string]int{}
	for _, lead := range leads {
		counts[lead.State]++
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
		return answer, s.Catalog.Refresh(r.Context()) // so that the client's next request sees the forecasts
	}
	workers, err := s.Store.Workers(r.Context())
	if workers == 0 {
		answer.Warnings = append(answer.Warnings, "no worker is running; the request waits for one")
	}
	return answer, err
}
