package handlers_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

type object = map[string]any

// comparison finds what a client written against the released document would trip over.
type comparison struct {
	released, current object
	breaks            []string
	visited           map[string]bool
}

func breaksBetween(released, current object) []string {
	c := &comparison{released: released, current: current, visited: map[string]bool{}}
	for path, operations := range child(released, "paths") {
		for method, operation := range operations.(object) {
			c.operation(strings.ToUpper(method)+" "+path, operation.(object), child(current, "paths", path, method))
		}
	}
	return c.breaks
}

func child(parent object, keys ...string) object {
	for _, key := range keys {
		parent, _ = parent[key].(object)
	}
	return parent
}

// list returns a value that may be one item, several or none.
func list(value any) []any {
	if items, isList := value.([]any); isList || value == nil {
		return items
	}
	return []any{value}
}

func (c *comparison) breakf(format string, args ...any) {
	c.breaks = append(c.breaks, fmt.Sprintf(format, args...))
}

func (c *comparison) operation(where string, old, now object) {
	if now == nil {
		c.breakf("%s is gone", where)
		return
	}
	if len(list(now["security"])) > len(list(old["security"])) {
		c.breakf("%s needs a token", where)
	}
	c.schema(where, parametersAsSchema(old), parametersAsSchema(now), true)
	for contentType := range child(old, "requestBody", "content") {
		at := []string{"requestBody", "content", contentType}
		c.content(where+" body", child(old, at...), child(now, at...), true)
	}
	for status := range child(old, "responses") {
		for contentType := range child(old, "responses", status, "content") {
			at := []string{"responses", status, "content", contentType}
			c.content(where+" "+status+" "+contentType, child(old, at...), child(now, at...), false)
		}
	}
}

func parametersAsSchema(operation object) object {
	properties, required := object{}, []any{}
	for _, item := range list(operation["parameters"]) {
		parameter := item.(object)
		name := fmt.Sprint(parameter["in"], ":", parameter["name"])
		if properties[name] = parameter["schema"]; parameter["required"] == true {
			required = append(required, name)
		}
	}
	return object{"properties": properties, "required": required}
}

func (c *comparison) content(where string, old, now object, isRequest bool) {
	if now == nil {
		c.breakf("%s is gone", where)
		return
	}
	c.schema(where, child(old, "schema"), child(now, "schema"), isRequest)
}

func resolved(document, schema object) object {
	if reference, isReference := schema["$ref"].(string); isReference {
		return child(document, strings.Split(reference, "/")[1:]...)
	}
	return schema
}

// schema checks that all that a client could send is still taken, or that all that it can now be
// sent was possible before.
func (c *comparison) schema(where string, old, now object, isRequest bool) {
	if old["$ref"] != nil {
		key := fmt.Sprint(old["$ref"], now["$ref"], isRequest)
		if c.visited[key] {
			return
		}
		c.visited[key] = true
	}
	old, now = resolved(c.released, old), resolved(c.current, now)
	sender, receiver := now, old
	if isRequest {
		sender, receiver = old, now
	}
	for _, keyword := range []string{"type", "enum"} {
		for _, sent := range list(sender[keyword]) {
			if receiver[keyword] != nil && !slices.Contains(list(receiver[keyword]), sent) {
				c.breakf("%s: %s %v no longer fits", where, keyword, sent)
			}
		}
	}
	for _, name := range list(receiver["required"]) {
		if !slices.Contains(list(sender["required"]), name) {
			c.breakf("%s: %v is required by one side only", where, name)
		}
	}
	for keyword, sign := range map[string]float64{"minimum": 1, "minItems": 1, "minLength": 1, "maximum": -1, "maxItems": -1, "maxLength": -1} {
		before, wasLimited := old[keyword].(float64)
		if limit, limited := now[keyword].(float64); isRequest && limited && (!wasLimited || sign*limit > sign*before) {
			c.breakf("%s: %s is tighter", where, keyword)
		}
	}
	for name := range child(old, "properties") {
		if _, kept := child(now, "properties")[name]; !kept {
			c.breakf("%s: %s is gone", where, name)
			continue
		}
		c.schema(where+"."+name, child(old, "properties", name), child(now, "properties", name), isRequest)
	}
	for _, keyword := range []string{"items", "additionalProperties"} {
		if child(old, keyword) != nil {
			c.schema(where+"[]", child(old, keyword), child(now, keyword), isRequest)
		}
	}
}

// Each release adds its /openapi.json to testdata/released, where it is never edited.
func TestTheAPIKeepsEveryReleasesPromises(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t))
	current := func() object { return apitest.Decode[object](server.Get("/openapi.json")) }
	paths, _ := filepath.Glob("testdata/released/openapi-*.json")
	if len(paths) == 0 {
		t.Fatal("there is no released document")
	}
	for _, path := range paths {
		var released object
		testenv.ReadJSON(t, path, &released)
		for _, broken := range breaksBetween(released, current()) {
			t.Errorf("against %s: %s", path, broken)
		}
	}

	schema := func(document object, name string) object { return child(document, "components", "schemas", name) }
	for want, harm := range map[string]func(object){
		"GET /v1/models is gone": func(d object) { delete(child(d, "paths"), "/v1/models") },
		"kriging_sd is gone":     func(d object) { delete(child(schema(d, "Forecast"), "properties"), "kriging_sd") },
		"type string":            func(d object) { child(schema(d, "Quantile"), "properties", "p")["type"] = "string" },
		"id is required":         func(d object) { schema(d, "Place")["required"] = []any{"id"} },
		"maxItems is tighter":    func(d object) { child(schema(d, "QuantilesRequest"), "properties", "places")["maxItems"] = 5.0 },
		"query:bbox is gone":     func(d object) { delete(child(d, "paths", "/v1/stations", "get"), "parameters") },
	} {
		harmed := current()
		harm(harmed)
		if found := strings.Join(breaksBetween(current(), harmed), "\n"); !strings.Contains(found, want) {
			t.Errorf("the comparison missed %q, and found %q", want, found)
		}
	}
}
