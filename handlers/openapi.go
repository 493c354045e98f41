package handlers

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
	"github.com/go-chi/chi/v5"
)

const jsonType = "application/json"

func newAPI(router chi.Router, publicURL string) huma.API {
	config := huma.DefaultConfig("Fieldcast", "1")
	config.Info.Description = "Calibrated ensemble forecasts for any place. A run is `latest`, `2004021300` or RFC 3339. " +
		"Errors are RFC 9457 problems that name the parameter."
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"bearer": {Type: "http", Scheme: "bearer"}}
	if publicURL != "" {
		config.Servers = []*huma.Server{{URL: publicURL}}
	}
	// The defaults add $schema to bodies, and load a docs page from another host.
	config.CreateHooks, config.SchemasPath, config.DocsPath = nil, "", ""
	config.RejectUnknownQueryParameters = true
	config.Transformers = []huma.Transformer{explainValidation}
	// curl labels a body as a form unless told otherwise.
	config.Formats = map[string]huma.Format{
		jsonType: huma.DefaultJSONFormat, "json": huma.DefaultJSONFormat, "application/x-www-form-urlencoded": huma.DefaultJSONFormat,
	}
	return humachi.New(router, config)
}

// reply is a response whose body is already encoded, so that a value with no JSON form is
// found before anything is sent.
type reply struct {
	ContentType string `header:"Content-Type" hidden:"true"`
	Body        []byte
}

func jsonReply(contentType string, body any) (*reply, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(body); err != nil {
		return nil, fmt.Errorf("encoding the reply: %w", err)
	}
	return &reply{ContentType: contentType, Body: encoded.Bytes()}, nil
}

// jsonRoute registers an operation that answers with JSON. I holds huma's parameters and body.
func jsonRoute[I, O any](s *server, operation huma.Operation, handle func(context.Context, *I) (O, error)) {
	replyRoute(s, operation, map[string]*huma.MediaType{jsonType: mediaOf[O](s)}, func(ctx context.Context, input *I) (*reply, error) {
		body, err := handle(ctx, input)
		if err != nil {
			return nil, err
		}
		return jsonReply(jsonType, body)
	})
}

// replyRoute registers an operation that encodes its own reply, in one of the content types.
func replyRoute[I any](s *server, operation huma.Operation, content map[string]*huma.MediaType, handle func(context.Context, *I) (*reply, error)) {
	s.addResponses(&operation, content)
	operation.Middlewares = append(operation.Middlewares, joinRepeated(reflect.TypeFor[I]()), s.refuseNonFinite(reflect.TypeFor[I]()))
	huma.Register(s.api, operation, func(ctx context.Context, input *I) (*reply, error) {
		answer, err := handle(ctx, input)
		if err != nil {
			return nil, s.problem(ctx, err)
		}
		return answer, nil
	})
}

// describe adds to the OpenAPI document a route that is served by a plain handler.
func (s *server) describe(operation huma.Operation, content map[string]*huma.MediaType) {
	s.addResponses(&operation, content)
	s.api.OpenAPI().AddOperation(&operation)
}

func (s *server) addResponses(operation *huma.Operation, content map[string]*huma.MediaType) {
	if operation.DefaultStatus == 0 {
		operation.DefaultStatus = http.StatusOK
	}
	if operation.Responses == nil {
		operation.Responses = map[string]*huma.Response{}
	}
	operation.Responses[strconv.Itoa(operation.DefaultStatus)] = &huma.Response{Description: http.StatusText(operation.DefaultStatus), Content: content}
	operation.Responses["default"] = &huma.Response{
		Description: "A problem", Content: map[string]*huma.MediaType{problemType: mediaOf[huma.ErrorModel](s)},
	}
}

// mediaOf describes a body of type T.
func mediaOf[T any](s *server) *huma.MediaType {
	return &huma.MediaType{Schema: s.api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[T](), true, "")}
}
