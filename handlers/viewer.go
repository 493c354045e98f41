package handlers

import (
	"cmp"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/fieldcast/fieldcast/web"
)

// Viewer holds the settings of the map page.
type Viewer struct {
	// BasemapURL is a template of raster tiles to show under the forecast, such as
	// https://tile.example.org/{z}/{x}/{y}.png. Without one the page contacts no other host.
	BasemapURL string
	// BasemapAttribution credits the base map, in plain text.
	BasemapAttribution string
}

// Check refuses a base map URL that the page could not use.
func (v Viewer) Check() error {
	if v.BasemapURL == "" {
		return nil
	}
	rest := strings.NewReplacer("{z}", "", "{x}", "", "{y}", "", "{-y}", "", "{s}", "", "{r}", "").Replace(v.BasemapURL)
	has := func(part string) bool { return strings.Contains(v.BasemapURL, part) }
	switch {
	case !strings.HasPrefix(rest, "https://") && !strings.HasPrefix(rest, "http://") && !strings.HasPrefix(rest, "/"):
		return fmt.Errorf("the base map URL %q must start with https://, http:// or /", v.BasemapURL)
	case !has("{z}") || !has("{x}") || !has("{y}") && !has("{-y}"):
		return fmt.Errorf("the base map URL %q must hold {z}, {x} and {y}", v.BasemapURL)
	case strings.ContainsAny(rest, "{}"):
		return fmt.Errorf("the base map URL %q has a placeholder other than {z}, {x}, {y}, {-y}, {s} and {r}", v.BasemapURL)
	}
	return nil
}

// viewerSettings is what the page is told of Viewer.
type viewerSettings struct {
	BasemapURL         string `json:"basemap_url"`
	BasemapAttribution string `json:"basemap_attribution"`
}

// revalidate makes browsers ask each time, so that an upgrade never mixes old scripts with new.
var revalidate = []string{"no-cache"}

// assetTypes does not depend on the machine's table of types, as package mime does.
var assetTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".json": jsonType,
	".svg":  "image/svg+xml",
}

// assets holds each embedded file by its name, and compresses it when it is first wanted.
var assets = sync.OnceValue(func() map[string]func() *drawnTile {
	all := map[string]func() *drawnTile{}
	_ = fs.WalkDir(web.Files, ".", func(name string, entry fs.DirEntry, _ error) error { // embedded files cannot fail
		if !entry.IsDir() {
			all[name] = sync.OnceValue(func() *drawnTile {
				body, _ := web.Files.ReadFile(name)
				return newDrawnTile("web", cmp.Or(assetTypes[path.Ext(name)], "text/plain; charset=utf-8"), body, true)
			})
		}
		return nil
	})
	return all
})

func (s *server) registerViewer() {
	for pattern, handler := range map[string]http.HandlerFunc{
		"/":            s.viewerPage("index.html"),
		"/docs":        s.viewerPage("docs.html"),
		"/docs/":       redirectToDocs,
		"/viewer.json": s.serveViewerSettings,
		"/assets/*":    func(w http.ResponseWriter, r *http.Request) { s.serveAsset(w, r, pathPart(r, "*")) },
	} {
		s.router.Get(pattern, handler)
		s.router.Head(pattern, handler)
	}
}

func (s *server) viewerPage(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		const policy = "Content-Security-Policy"
		if strings.HasPrefix(s.Viewer.BasemapURL, "http://") { // a tile server on a private network
			w.Header().Set(policy, strings.Replace(w.Header().Get(policy), "img-src", "img-src http:", 1))
		}
		s.serveAsset(w, r, name)
	}
}

// redirectToDocs keeps the address relative, which http.Redirect would not, for the sake of proxies.
func redirectToDocs(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Location", "../docs")
	w.WriteHeader(http.StatusMovedPermanently)
}

func (s *server) serveAsset(w http.ResponseWriter, r *http.Request, name string) {
	asset := assets()[name]
	if asset == nil {
		s.writeProblem(w, r, problemAt(http.StatusNotFound, "", "the viewer has no file "+name))
	} else if err := asset().serve(w, r, revalidate); err != nil {
		s.writeProblem(w, r, err)
	}
}

func (s *server) serveViewerSettings(w http.ResponseWriter, r *http.Request) {
	if err := serveDocument(w, r, "web", viewerSettings(s.Viewer), revalidate); err != nil {
		s.writeProblem(w, r, err)
	}
}
