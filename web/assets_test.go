package web_test

import (
	"bytes"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/web"
)

func TestAssets(t *testing.T) {
	handler := apitest.Serve(t, storetest.New(t)).Handler
	get := func(target string, headers ...string) *httptest.ResponseRecorder {
		request, reply := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
		for i := 0; i < len(headers); i += 2 {
			request.Header.Set(headers[i], headers[i+1])
		}
		handler.ServeHTTP(reply, request)
		return reply
	}
	names := map[string]string{"/": "index.html", "/docs": "docs.html"}
	if err := fs.WalkDir(web.Files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names["/assets/"+name] = name
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	types := map[string]string{".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".json": "application/json"}
	for target, name := range names {
		file, _ := web.Files.ReadFile(name)
		plain, packed := get(target), get(target, "Accept-Encoding", "gzip")
		if !bytes.Equal(plain.Body.Bytes(), file) || !strings.HasPrefix(plain.Header().Get("Content-Type"), types[path.Ext(name)]) {
			t.Errorf("%s: status %d, %v, and not the file", target, plain.Code, plain.Header())
		}
		if packed.Header().Get("Content-Encoding") != "gzip" || len(file) > 1000 && packed.Body.Len() >= len(file) {
			t.Errorf("%s is not compressed", target)
		}
		if again := get(target, "If-None-Match", plain.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s with its ETag: status %d", target, again.Code)
		}
	}
	for _, target := range []string{"/assets/", "/assets/app", "/assets/web.go", "/assets/../go.mod"} {
		if status := get(target).Code; status != http.StatusNotFound {
			t.Errorf("%s: status %d", target, status)
		}
	}
	if location := get("/docs/").Header().Get("Location"); location != "../docs" {
		t.Errorf("/docs/ leads to %q", location)
	}
}

func TestBasemapURL(t *testing.T) {
	for template, fault := range map[string]string{
		"": "",
		"https://{s}.example.org/{z}/{x}/{y}{r}.png?key=1": "",
		"/tms/{z}/{x}/{-y}.jpg":                            "",
		"example.org/{z}/{x}/{y}.png":                      "must start with",
		"https://example.org/style.json":                   "must hold {z}",
		"https://example.org/{z}/{x}/{y}.png?key={key}":    "placeholder",
	} {
		err := handlers.Viewer{BasemapURL: template}.Check()
		if (err == nil) != (fault == "") || err != nil && !strings.Contains(err.Error(), fault) {
			t.Errorf("%q: got %v, want %q", template, err, fault)
		}
	}
}
