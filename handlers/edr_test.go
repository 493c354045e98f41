package handlers_test

import (
	"bytes"
	"net/url"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestEDRLeadsFromItsLandingPageToTheAPIsValues(t *testing.T) {
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: weather.WindSpeed, Leads: []int{24}})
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
	server.Get(position+"POINT(47+11)").Expect(400, "outside")
	server.Get(position+"LINESTRING(11+47,12+47)").Expect(400, "coords:")
	server.Get(position+"POINT(NaN+47)").Expect(400, "coords:")
	server.Get(position+"POINT(11+47)&parameter-name=snow").Expect(400, "parameter-name:")
	server.Get(position+"POINT(11+47)&crs=EPSG:3857").Expect(400, "crs:")
	server.Get(position+"POINT(11+47)&datetime=2030-01-01T00:00:00Z").Expect(404, "datetime:")
	server.Get("/edr/collections/sim/position").Expect(400, "coords:", `"status":400`)
	server.Get(position).Expect(400, "coords:")

	here := server.Get(position + "POINT(11+47)").Expect(200).Body
	for _, lon := range []string{"371", "-349"} {
		if there := server.Get(position + "POINT(" + lon + "+47)").Body; !bytes.Equal(there, here) {
			t.Errorf("at longitude %s: %s", lon, there)
		}
	}
	const modern = "application/vnd.cov+json"
	if got := server.Get(position+"POINT(11+47)", "Accept", modern).Header.Get("Content-Type"); got != modern {
		t.Errorf("asked for %s, got %s", modern, got)
	}
}

func TestEDRFiltersAndPagesItsCollections(t *testing.T) {
	server := serveNetworks(t, fixture.Network{Leads: []int{24}, Runs: 1}, fixture.Network{Model: "two", Leads: []int{48}, Runs: 1})
	for query, want := range map[string]string{
		"":                              "sim two",
		"limit=1":                       "sim two",
		"bbox=10.9,46.9,11.1,47.1":      "sim two",
		"bbox=-180,-90,180,90&limit=1":  "sim two",
		"bbox=170,40,11,47":             "sim two",
		"bbox=370,40,0,372,50,100":      "sim two",
		"bbox=20,40,-170,50":            "",
		"bbox=10,10,12,12":              "",
		"datetime=2024-02-11T12:00Z/..": "two",
		"datetime=2024-02-11T00:00:00Z": "sim",
	} {
		var names []string
		for path := "/edr/collections?" + query; path != ""; {
			list := apitest.Decode[api.EDRCollections](server.Get(path))
			if strings.Contains(query, "limit") && len(list.Collections) != 1 {
				t.Errorf("%s gives %d collections", path, len(list.Collections))
			}
			for _, collection := range list.Collections {
				names = append(names, collection.ID)
			}
			path = ""
			if last := list.Links[len(list.Links)-1]; last.Rel == "next" {
				path = strings.TrimPrefix(last.Href, server.URL)
			}
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s gives %q, want %q", query, got, want)
		}
	}
	server.Get("/edr/collections?bbox=1,2,3").Expect(400, "bbox:")
	server.Get("/edr/collections?limit=0").Expect(400, "limit:")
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
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: weather.Precipitation, Leads: []int{24}})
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
