package handlers

import (
	"context"
	"io"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/fieldcast/fieldcast/handlers/internal/jsonbody"
	"github.com/fieldcast/fieldcast/internal/scenario"
)

type geoJSONKey struct{}

// boundedBody refuses a body that passes a limit of T's schema while reading it. huma would first
// decode all of it, which can take 150 times its size. With geoJSON, the body's geometry, or the
// body itself if it is GeoJSON, is kept from huma for geoJSONOf.
func boundedBody[T any](s *server, geoJSON bool) huma.Middlewares {
	registry := s.api.OpenAPI().Components.Schemas
	limits := jsonbody.Limits{Registry: registry, Schema: registry.Schema(reflect.TypeFor[T](), true, "")}
	if geoJSON {
		limits.Positions = scenario.MaxVertices
	}
	return huma.Middlewares{func(ctx huma.Context, next func(huma.Context)) {
		r, w := humachi.Unwrap(ctx)
		body, err := limits.Read(r.Body)
		if err != nil {
			// Many clients read no reply until they have sent all, so the rest is taken and dropped.
			control := http.NewResponseController(w)
			_ = control.EnableFullDuplex() // HTTP/2 needs none
			s.writeProblem(w, r, err)
			_ = control.Flush()
			_, _ = io.Copy(io.Discard, r.Body)
			return
		}
		r.Body = io.NopCloser(body.Options.Reader())
		next(huma.WithValue(ctx, geoJSONKey{}, body.GeoJSON))
	}}
}

func geoJSONOf(ctx context.Context) []byte { return ctx.Value(geoJSONKey{}).(*jsonbody.Text).Bytes() }
