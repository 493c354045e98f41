package web_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// leafletExample runs the manual's example on a page of another origin. Only the server's
// address and the model's name are changed.
func (s *site) leafletExample(t *testing.T) {
	manual := testenv.ReadFile(t, filepath.Join(testenv.Root(t), "docs", "maps.md"))
	block := regexp.MustCompile("(?s)### Leaflet\n.*?```html\n(.*?)```").FindSubmatch(manual)
	if block == nil {
		t.Fatal("docs/maps.md has no Leaflet example")
	}
	example := strings.NewReplacer("http://127.0.0.1:8080", s.URL, "/demo/", "/sim/").Replace(string(block[1]))
	p := newPage(t, s.browser, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			fmt.Fprint(w, example)
		}
	}))+"/")
	p.tolerated = "/: " + s.URL + "/"
	p.visit("")
	p.await(`[...document.querySelectorAll('img.leaflet-tile-loaded')].some((tile) =>
		tile.naturalWidth === 256 && /2024021000.24.mean.[0-9]+.(135.90|271.180|272.180)/.test(tile.src))`)
	p.expect(".leaflet-control-attribution", hostileCredit)
	p.expectNoInjection()
}
