package web_test

import (
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// TestMapLibre draws the tiles on a page of another origin, as a web map developer would.
func TestMapLibre(t *testing.T) {
	library := filepath.Join(testenv.Root(t), "node_modules", "maplibre-gl", "dist", "maplibre-gl.js")
	if _, err := os.Stat(library); err != nil {
		testenv.Missing(t, "needs MapLibre GL: run npm ci")
	}
	browser := startBrowser(t, chromedp.Flag("use-angle", "swiftshader"), chromedp.Flag("enable-unsafe-swiftshader", true))
	st := storetest.New(t)
	fixture.Network{}.Import(t, st)
	fixture.Publish(t, st, publish.Selection{}, "")
	s := &site{apitest.Serve(t, st), browser}
	pages := http.NewServeMux()
	pages.Handle("/", http.FileServer(http.Dir("testdata")))
	pages.HandleFunc("/maplibre-gl.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, library) })
	p := newPage(t, browser, serve(t, pages)+"/")
	p.tolerated = "/: " + s.URL + "/v1/tiles/"
	p.visit("maplibre.html")

	const layer = "/v1/tiles/sim/temperature/latest/24/mean/"
	mean := s.forecastAt(middle, "lead=24").Mean
	evaluate[any](p, "draw('raster', %q, {type: 'raster', paint: {'raster-fade-duration': 0}})", s.URL+layer+"tile.json?colormap=gray")
	legend := apitest.Decode[api.Legend](s.Get(layer + "legend.json?colormap=gray"))
	if shown := valueOfGray(legend, evaluate[string](p, "%s", pixel("canvas", 0))); !(math.Abs(shown-mean) < 0.3) {
		t.Errorf("the PNG layer shows %g where the mean is %g", shown, mean)
	}

	band := evaluate[api.LegendBand](p, "draw('vector', %q, {type: 'fill', 'source-layer': 'mean', paint: {'fill-color': ['get', 'color']}})", s.URL+layer+"tile.json?format=mvt")
	if band.Min == nil || band.Max == nil || mean < *band.Min-0.1 || mean > *band.Max+0.1 {
		t.Errorf("the MVT layer has the band %+v where the mean is %g", band, mean)
	}
	var r, g, b int
	_, _ = fmt.Sscanf(band.Color, "#%02x%02x%02x", &r, &g, &b) // a fault shows in the comparison
	if got, want := evaluate[string](p, "%s", pixel("canvas", 0)), fmt.Sprintf("%d,%d,%d,255", r, g, b); got != want {
		t.Errorf("the MVT layer is drawn in %s, and its band's colour is %s", got, want)
	}
}

// valueOfGray reads an opaque pixel's value off a legend of grays, or returns NaN.
func valueOfGray(legend api.Legend, pixel string) float64 {
	var red, green, blue int
	if _, err := fmt.Sscanf(pixel, "%d,%d,%d,255", &red, &green, &blue); err != nil {
		return math.NaN()
	}
	for _, stop := range legend.Stops {
		if stop.Color >= fmt.Sprintf("#%02x", red) {
			return stop.Value
		}
	}
	return math.NaN()
}
