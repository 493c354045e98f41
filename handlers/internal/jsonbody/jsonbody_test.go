package jsonbody

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/param"
)

func limitsOf[T any](positions int) Limits {
	registry := huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer)
	return Limits{Registry: registry, Schema: registry.Schema(reflect.TypeFor[T](), true, ""), Positions: positions}
}

var (
	places = limitsOf[api.QuantilesRequest](0)
	area   = limitsOf[api.AreaRequest](1000)
)

func TestWhatIsKept(t *testing.T) {
	const point = `{"type":"Point","coordinates":[1,-2e1]}`
	for _, c := range []struct {
		limits                 Limits
		body, options, geoJSON string
	}{
		{places, " ", "", ""},
		{places, "\ufeff { \"Places\" : [ {\"l\\u0061t\":1, \"id\":\"a\\\"],\\\\\"} ], \"q\":[], \"lead\":null }\n", `{"places":[{"lat":1,"id":"a\"],\\"}],"q":[],"lead":null}`, ""},
		{area, `{"geometry":` + point + `,"draws":3}`, `{"draws":3,"geometry":{}}`, `{"geometry":` + point + `,"type":"Feature"}`},
		{area, `{"time":{},"crs":[1],"coordinates":[1,2],"type":"Point"}`, `{"geometry":{}}`, `{"coordinates":[1,2],"type":"Point"}`},
		{
			area, `{"type":"Feature","geometry":{"bbox":[1],"type":"Point"},"properties":{"note":"` + strings.Repeat("x", 1e5) + `"}}`,
			`{"geometry":{}}`, `{"type":"Feature","geometry":{"type":"Point"}}`,
		},
	} {
		kept, err := c.limits.Read(strings.NewReader(c.body))
		if err != nil || string(kept.Options.Bytes()) != c.options || string(kept.GeoJSON.Bytes()) != c.geoJSON {
			t.Errorf("%.100s: %v", c.body, err)
		}
	}
}

func TestALongBodyIsRefusedBeforeItsEnd(t *testing.T) {
	for _, c := range []struct {
		limits                    Limits
		start, repeated, location string
	}{
		{places, `{"places":[`, `{},`, "body.places"},
		{places, `{"places":[{"lat":[`, `1,`, "body.places[0].lat"},
		{places, `{"places":[{`, `"lat":1,`, "body.places[0]"},
		{places, `{"q":[`, `0.5,`, "body.q"},
		{places, `{`, `"unknown":1,`, "body"},
		{places, `[`, `{},`, "body"},
		{area, `{"features":[`, `{},`, "body.geometry"},
		{area, `{"geometry":{"coordinates":[`, `[1,2],`, "body.geometry"},
		{area, `{"geometry":{"coordinates":[`, `1,`, "body.geometry"},
		{area, `{`, `"type":"Point",`, "body.geometry"},
	} {
		body := strings.NewReader(c.start + strings.Repeat(c.repeated, 100_000))
		_, err := c.limits.Read(body)
		if fault, ok := errors.AsType[*param.Error](err); !ok || fault.Parameter != c.location || body.Len() < int(body.Size()/2) {
			t.Errorf("%s%s…: %#v, with %d bytes left", c.start, c.repeated, err, body.Len())
		}
	}
}

func TestWhatMayBeForeignToGeoJSONTakesNoMemory(t *testing.T) {
	for _, body := range []string{`{` + strings.Repeat(`"unknown":1,`, 1e5) + `"a":1}`, `{"q":[` + strings.Repeat(`0.5,`, 1e5) + `1]}`} {
		var err error
		allocations := testing.AllocsPerRun(1, func() { _, err = area.Read(strings.NewReader(body)) })
		if _, refused := errors.AsType[*param.Error](err); !refused || allocations > 100 {
			t.Errorf("%.20s: %v, after %g allocations", body, err, allocations)
		}
	}
}

// FuzzRead checks that only JSON is taken, and that it decodes to the same request afterwards.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		`{"places":[{"lat":1,"lon":2.5e0,"id":"\u00e9"}],"members":true}`, `{"q":[1,]}`, `{"q":[1}`, `{"q" 1}`, `{"model":"a`, `{"lead":tru}`, `{} {}`,
		`{"type":"Point","coordinates":[1,2]}`, `{"a":` + strings.Repeat("[", 500),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		if kept, err := area.Read(strings.NewReader(body)); err == nil && len(kept.GeoJSON.Bytes()) > 0 && !json.Valid(kept.GeoJSON.Bytes()) {
			t.Errorf("kept %s", kept.GeoJSON.Bytes())
		}
		kept, err := places.Read(strings.NewReader(body))
		if err != nil || len(kept.Options.Bytes()) == 0 {
			return
		}
		var want, got api.QuantilesRequest
		wantErr := json.Unmarshal([]byte(strings.TrimPrefix(body, "\ufeff")), &want)
		if gotErr := json.Unmarshal(kept.Options.Bytes(), &got); (gotErr == nil) != (wantErr == nil) || !reflect.DeepEqual(got, want) {
			t.Errorf("kept %s: %v, %v", kept.Options.Bytes(), gotErr, wantErr)
		}
	})
}
