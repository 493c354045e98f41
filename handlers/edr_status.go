package handlers

import (
	"bytes"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
)

// asBadRequest turns a 422 into the 400 that OGC APIs demand for a bad parameter. It does so
// on the way out, since huma sends some of them itself.
func asBadRequest(ctx huma.Context, next func(huma.Context)) {
	r, w := humachi.Unwrap(ctx)
	held := &heldProblem{ResponseWriter: w}
	next(humachi.NewContext(ctx.Operation(), r, held))
	if held.body == nil {
		return
	}
	var problem huma.ErrorModel
	_ = json.Unmarshal(held.body.Bytes(), &problem) // it was written from this type
	problem.Status, problem.Title = http.StatusBadRequest, http.StatusText(http.StatusBadRequest)
	sendProblem(w, &problem)
}

// heldProblem keeps back a 422, and passes on any other reply.
type heldProblem struct {
	http.ResponseWriter
	body *bytes.Buffer
}

func (h *heldProblem) WriteHeader(status int) {
	if status == http.StatusUnprocessableEntity {
		h.body = new(bytes.Buffer)
		return
	}
	h.ResponseWriter.WriteHeader(status)
}

func (h *heldProblem) Write(data []byte) (int, error) {
	if h.body != nil {
		return h.body.Write(data)
	}
	return h.ResponseWriter.Write(data)
}
