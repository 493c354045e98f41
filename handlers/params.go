package handlers

import (
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/fieldcast/fieldcast/handlers/internal/params"
)

type optional[T any] = params.Optional[T]

// refuseNonFinite rejects NaN and infinities in an input's numeric parameters, which pass
// huma's checks of minimum and maximum.
func (s *server) refuseNonFinite(input reflect.Type) func(huma.Context, func(huma.Context)) {
	type parameter struct{ in, name string }
	var numeric []parameter
	for _, field := range reflect.VisibleFields(input) {
		switch reflect.Zero(field.Type).Interface().(type) {
		case float64, []float64, optional[float64]:
			for _, in := range []string{"query", "path"} {
				if name, _, _ := strings.Cut(field.Tag.Get(in), ","); name != "" {
					numeric = append(numeric, parameter{in, name})
				}
			}
		}
	}
	return func(ctx huma.Context, next func(huma.Context)) {
		for _, parameter := range numeric {
			text := ctx.Query(parameter.name)
			if parameter.in == "path" {
				text = ctx.Param(parameter.name)
			}
			if hasNonFinite(text) {
				r, w := humachi.Unwrap(ctx)
				s.writeProblem(w, r, invalid(parameter.in+"."+parameter.name, "%q is not a finite number", text))
				return
			}
		}
		next(ctx)
	}
}

func hasNonFinite(list string) bool {
	if !strings.ContainsAny(list, "nN") { // as in NaN and Inf
		return false
	}
	for text := range strings.SplitSeq(list, ",") {
		if number, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && (math.IsNaN(number) || math.IsInf(number, 0)) {
			return true
		}
	}
	return false
}

// joinRepeated reads q=0.1&q=0.9, which many HTTP libraries make of a list, as q=0.1,0.9.
// huma would drop all but the first.
func joinRepeated(input reflect.Type) func(huma.Context, func(huma.Context)) {
	var lists []string
	for _, field := range reflect.VisibleFields(input) {
		if name := field.Tag.Get("query"); name != "" && field.Type.Kind() == reflect.Slice {
			lists = append(lists, name)
		}
	}
	return func(ctx huma.Context, next func(huma.Context)) {
		r, _ := humachi.Unwrap(ctx)
		for _, name := range lists {
			if strings.Count(r.URL.RawQuery, name) < 2 {
				continue
			}
			if query := r.URL.Query(); len(query[name]) > 1 {
				query.Set(name, strings.Join(query[name], ","))
				r.URL.RawQuery = query.Encode()
			}
		}
		next(ctx)
	}
}
