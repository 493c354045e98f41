package handlers

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
)

const problemType = "application/problem+json"

// statusClientLeft is nginx's code for a request that its client gave up.
const statusClientLeft = 499

// invalid returns a 422 that names what is wrong, at a location such as "query.lat".
func invalid(location, format string, args ...any) error {
	return problemAt(http.StatusUnprocessableEntity, location, fmt.Sprintf(format, args...))
}

func problemAt(status int, location, message string) *huma.ErrorModel {
	return &huma.ErrorModel{
		Status: status, Title: http.StatusText(status), Detail: nameAt(location) + message,
		Errors: []*huma.ErrorDetail{{Location: location, Message: message}},
	}
}

// nameAt turns "query.lat" into "lat: ".
func nameAt(location string) string {
	if _, name, found := strings.Cut(location, "."); found {
		return name + ": "
	}
	if location == "" {
		return ""
	}
	return location + ": "
}

// problem turns any error into what the client is told. The server's own faults go to the log.
func (s *server) problem(ctx context.Context, err error) *huma.ErrorModel {
	var problem *huma.ErrorModel
	var fault *param.Error
	var tooLarge *http.MaxBytesError
	status, detail := http.StatusInternalServerError, "the server failed; its log has the cause"
	switch {
	case errors.As(err, &problem):
		return problem
	case errors.As(err, &fault) && fault.Missing:
		return problemAt(http.StatusNotFound, fault.Parameter, fault.Message)
	case errors.As(err, &fault):
		return problemAt(http.StatusUnprocessableEntity, fault.Parameter, fault.Message)
	case errors.As(err, &tooLarge):
		status, detail = http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is over the limit of %d bytes", tooLarge.Limit)
	case errors.Is(err, store.ErrNotFound):
		status, detail = http.StatusNotFound, err.Error()
	case errors.Is(ctx.Err(), context.Canceled):
		status, detail = statusClientLeft, "the request was cancelled"
	case store.Unavailable(err), errors.Is(err, context.DeadlineExceeded):
		status, detail = http.StatusServiceUnavailable, "the database cannot be reached; try again shortly"
	default:
		s.Log.ErrorContext(ctx, "request failed", "error", err)
	}
	return &huma.ErrorModel{Status: status, Title: http.StatusText(status), Detail: detail}
}

// writeProblem answers a plain handler's request with an error.
func (s *server) writeProblem(w http.ResponseWriter, r *http.Request, err error) {
	sendProblem(w, s.problem(r.Context(), err))
}

func sendProblem(w http.ResponseWriter, problem huma.StatusError) {
	w.Header().Set("Content-Type", problemType)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Del("ETag")
	body, _ := json.Marshal(problem) // it holds only text and numbers
	w.Header().Set("Content-Length", strconv.Itoa(len(body)+1))
	w.WriteHeader(problem.GetStatus())
	_, _ = w.Write(append(body, '\n')) // it fails only when the client has left
}

// explainValidation puts the parameters at fault into the detail of huma's own problems.
func explainValidation(_ huma.Context, _ string, body any) (any, error) {
	problem, isProblem := body.(*huma.ErrorModel)
	if !isProblem || problem.Detail != "validation failed" {
		return body, nil
	}
	const most = 10
	problem.Errors = problem.Errors[:min(len(problem.Errors), most)]
	faults := make([]string, len(problem.Errors))
	for i, fault := range problem.Errors {
		faults[i] = nameAt(fault.Location) + fault.Message
		fault.Value = nil // it may be a whole body, or have no JSON form
	}
	problem.Detail = strings.Join(faults, "; ")
	return problem, nil
}
