package handlers_test

import (
	"bytes"
	"net/url"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestEDRLeadsFromItsLandingPageToTheAPIsValues(t *testing.T) {
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: calib.WindSpeed, Leads: []int{24}})
	follow := func(link api.Link, query string) *apitest.Reply {
		return server.Get(strings.TrimPrefix(link.Href, server.URL) + query)
	}
	landing := apitest.Decode[api.EDRLanding](server.Get("/edr?f=json"))
	follow(landing.Links[3], "").Expect(200, "conf/covjson")
	collection := apitest.Decode[api.EDRCollections](follow(landing.Links[4], "")).Collections[0]
	follow(collection.Links[0], "").Expect(200, "wind_speed_q90")
	instance := apitest.Decode[api.EDRInstances](follow(collection.DataQueries["instances"].Link, "")).Instances[0]
	follow(instance.Links[0], "").Expect(200, `"id":"2024021000"`)

	want := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47.2&lon=11.1&elevation=900&q=0.9")).Forecasts
	for _, described := range []api.EDRCollection{collection, instance} {
		ranges := apitest.Decode[api.Coverage](follow(described.DataQueries["position"].Link, "?coords=POINT(11.1+47.2)&z=900")).Ranges
		if ranges["temperature_mean"].Values[0] != want[0].Mean || ranges["temperature_q90"].Values[1] != want[1].Quantiles[0].Value ||
			ranges["wind_speed_mean"].Values[0] == nil || ranges["wind_speed_mean"].Values[1] != nil {
			t.Errorf("got %v, want %v", ranges, want)
		}
	}
	const position = "/edr/collections/sim/position?coords="
	late := apitest.Decode[api.Coverage](server.Get(position + "POINT(11+47)&parameter-name=temperature_sd&datetime=2024-02-11T12:00:00Z/.."))
	if len(late.Ranges) != 1 || len(late.Ranges["temperature_sd"].Values) != 1 {
		t.Errorf("got %v", late.Ranges)
	}
	server.Get(position+"POINT(47+11)").Expect(422, "outside")
	server.Get(position+"LINESTRING(11+47,12+47)").Expect(422, "coords:")
	server.Get(position+"POINT(NaN+47)").Expect(422, "coords:")
	server.Get(position+"POINT(11+47)&parameter-name=snow").Expect(422, "parameter-name:")
	server.Get(position+"POINT(11+47)&crs=EPSG:3857").Expect(422, "crs:")
	server.Get(position+"POINT(11+47)&datetime=2030-01-01T00:00:00Z").Expect(404, "datetime:")
}

// covJSONSchemas finds the schemas, which refer to each other as /schemas/NAME, in a folder.
type covJSONSchemas string

func (folder covJSONSchemas) Load(address string) (any, error) {
	name := address[strings.LastIndex(address, "/"):]
	return jsonschema.FileLoader{}.Load("file://" + string(folder) + strings.TrimSuffix(name, ".json") + ".json")
}

func TestEDRGivesValidCoverageJSON(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft2020)
	compiler.UseLoader(covJSONSchemas(testenv.Shared(t, "schemas/covjson")))
	schema, err := compiler.Compile("file:///schemas/coveragejson")
	if err != nil {
		t.Fatal(err)
	}
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: calib.Precipitation, Leads: []int{24}})
	for _, coords := range []string{"POINT(11 47)", "POINT Z (11 47 500)", "MULTIPOINT((11 47),(11.2 47.1))", "MULTIPOINT(11 47, 11.2 47.1)"} {
		body := server.Get("/edr/collections/sim/position?f=CoverageJSON&coords=" + url.QueryEscape(coords)).Expect(200).Body
		coverage, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
		if err == nil {
			err = schema.Validate(coverage)
		}
		if err != nil {
			t.Errorf("%s: %v", coords, err)
		}
	}
	if schema.Validate(map[string]any{"type": "Coverage"}) == nil {
		t.Error("the schema takes a coverage without a domain")
	}
}
