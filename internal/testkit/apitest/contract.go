package apitest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// contract is a server's OpenAPI document. Its schemas are JSON Schema, as OpenAPI 3.1 has it.
type contract struct {
	Paths map[string]map[string]struct {
		Responses map[string]struct{ Content map[string]any }
	}

	patterns map[string]*regexp.Regexp
	mutex    sync.Mutex
	compiler *jsonschema.Compiler
}

const documentURL = "file:///openapi.json"

var pathParameter = regexp.MustCompile(`\\\{\w+\\\}`)

func readContract(handler http.Handler) (*contract, error) {
	recorder := httptest.NewRecorder()
	request := httptest.NewRequest(http.MethodGet, "/openapi.json", nil)
	request.Header.Set("Authorization", "Bearer "+Token)
	handler.ServeHTTP(recorder, request)
	c := &contract{compiler: jsonschema.NewCompiler(), patterns: map[string]*regexp.Regexp{}}
	if err := json.Unmarshal(recorder.Body.Bytes(), c); err != nil {
		return nil, err
	}
	for path := range c.Paths {
		c.patterns[path] = regexp.MustCompile("^" + pathParameter.ReplaceAllString(regexp.QuoteMeta(path), "[^/]+") + "$")
	}
	document, err := jsonschema.UnmarshalJSON(recorder.Body)
	if err != nil {
		return nil, err
	}
	c.compiler.AssertFormat()
	return c, c.compiler.AddResource(documentURL, document)
}

// check validates a JSON reply against the schema of its route, status and content type.
func (c *contract) check(request *http.Request, reply *Reply) error {
	contentType, _, _ := mime.ParseMediaType(reply.Header.Get("Content-Type"))
	if !strings.HasSuffix(contentType, "json") || len(reply.Body) == 0 || strings.HasPrefix(request.URL.Path, "/openapi") {
		return nil
	}
	pointer := "/components/schemas/ErrorModel"
	if contentType != "application/problem+json" {
		method, status := strings.ToLower(request.Method), strconv.Itoa(reply.Status)
		path := c.route(method, request.URL.EscapedPath())
		if _, listed := c.Paths[path][method].Responses[status].Content[contentType]; !listed {
			return fmt.Errorf("no route lists %s with status %s", contentType, status)
		}
		escape := func(key string) string { return url.PathEscape(strings.ReplaceAll(key, "/", "~1")) }
		pointer = fmt.Sprintf("/paths/%s/%s/responses/%s/content/%s/schema", escape(path), method, status, escape(contentType))
	}
	c.mutex.Lock()
	schema, err := c.compiler.Compile(documentURL + "#" + pointer)
	c.mutex.Unlock()
	if err != nil {
		return err
	}
	body, err := jsonschema.UnmarshalJSON(bytes.NewReader(reply.Body))
	if err != nil {
		return err
	}
	return schema.Validate(body)
}

// route returns the documented path that fits with the most literal text.
func (c *contract) route(method, requested string) (best string) {
	literal := func(path string) int { return len(pathParameter.ReplaceAllString(regexp.QuoteMeta(path), "")) }
	for path, pattern := range c.patterns {
		if _, has := c.Paths[path][method]; has && pattern.MatchString(requested) && literal(path) > literal(best) {
			best = path
		}
	}
	return best
}
