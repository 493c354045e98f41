package web_test

import (
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

// serve starts a server that stops with the test, and returns its address.
func serve(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// proxy puts a server that needs a token, and does not know its own address, under a path.
func (s *site) proxy(t *testing.T) {
	const token = "a-token-for-reading"
	private := apitest.Serve(t, s.Store, func(config *handlers.Config) { config.Guards.ReadTokens = []string{token} })
	root := serve(t, http.StripPrefix("/met/office", private.Handler)) + "/met/office/"

	p := newPage(t, s.browser, root).visit("?access_token=" + token + centred + "&point=47,11").drawn()
	p.expect(".curl", `-H "Authorization: Bearer $TOKEN"`, root+"v1/quantiles")
	if strings.Contains(p.text("body"), token) {
		t.Error("the page shows the token")
	}
	p.click("#docs")
	p.expect("#routes", "/v1/quantiles")

	// Credentials in the address stand for those that a browser asks for.
	withPassword := strings.Replace(root, "://", "://anyone:"+token+"@", 1)
	p = newPage(t, s.browser, withPassword)
	p.tolerated = withPassword + ": " + root
	p.visit(centred+"&point=47,11").drawn().expect("#summary", "Median")
}

func (s *site) basemap(t *testing.T) {
	tiles := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 256, 256)))
	}))
	server := apitest.Serve(t, s.Store, func(config *handlers.Config) {
		config.Viewer = handlers.Viewer{BasemapURL: tiles + "/{z}/{x}/{y}.png", BasemapAttribution: "© <i class=injected>Maps</i>"}
	})
	p := newPage(t, s.browser, server.URL+"/")
	p.tolerated = "/: " + tiles + "/8/"
	p.visit(centred).drawn()
	p.await("$('img.leaflet-tile-loaded[src$=\"/8/135/90.png\"]')?.naturalWidth === 256 && $('#field').style.opacity < 1")
	p.expect("#credits", "© <i class=injected>Maps</i>")
	p.expectNoInjection()
}

// refresh makes the page ask for news, as it does twice a minute.
func (p *page) refresh() {
	p.t.Helper()
	evaluate[bool](p, "document.dispatchEvent(new Event('visibilitychange'))")
}

func (s *site) outage(t *testing.T) {
	var down atomic.Bool
	p := newPage(t, s.browser, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() && strings.HasPrefix(r.URL.Path, "/v1/") {
			http.Error(w, "", http.StatusServiceUnavailable)
			return
		}
		s.Handler.ServeHTTP(w, r)
	}))+"/")
	p.tolerated = "503"
	p.visit(centred + "&lead=24&point=47,11").drawn()
	down.Store(true)
	p.choose("#unit", "degF")
	p.refresh()
	p.expect("#trouble", "Not up to date")
	p.expect("#badges", "Map unavailable")
	p.expect("#moment .error", "503")
	p.await("%s === '0,0,0,0'", pixel("#field", 0)) // no old picture under new labels

	down.Store(false)
	p.expect("#legend", "(°F)")
	p.expect("#summary", "°F")
	p.await("$('#trouble').hidden && !$('#badges').innerText.includes('unavailable')")
}

// emptyThenAcross180 leaves one page open while an install gets its first forecast, for Fiji.
func (s *site) emptyThenAcross180(t *testing.T) {
	fiji := &site{apitest.Serve(t, storetest.New(t)), s.browser}
	p := fiji.open(t, "")
	p.expect("#welcome", "No forecasts yet", "fieldcast import stations", "fieldcast demo")
	source := store.SourceState{Name: "gefs", Kind: "gefs", PolledAt: time.Now(), Progress: &store.SourceProgress{Done: 12, Total: 250, Bytes: 81e6}}
	if err := fiji.Store.PutSource(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	p.expect("#progress", "Fetching gefs: 12 of 250, 81 MB")
	p.expect("#welcome", "Fetching the first forecast")
	if err := fiji.Store.ForgetSources(t.Context(), []string{}, time.Now()); err != nil {
		t.Fatal(err)
	}
	fixture.Network{Centre: geostat.LatLon{Lat: -17, Lon: 180}}.Import(t, fiji.Store)
	fiji.Refresh()
	p.refresh()
	p.expect("#welcome", "Forecasts of sim are imported", "fieldcast calibrate")
	fixture.Publish(t, fiji.Store, publish.Selection{Last: fixture.LastRun.AddDate(0, 0, -1), First: fixture.LastRun.AddDate(0, 0, -1)}, "")
	fiji.Refresh()
	p.drawn().expect("#valid", "from 9 Feb")
	fixture.Publish(t, fiji.Store, publish.Selection{}, "")
	fiji.Refresh()
	p.refresh()
	p.expect("#valid", "+48 h from 10 Feb")

	p.await("%s.endsWith(',255') && %s.endsWith(',255')", pixel("#field", -150), pixel("#field", 150))
	p.click("#show-stations")
	p.clickBeside("#map", 100, 0)
	at := p.picked()
	if at.Lon > -179 {
		t.Errorf("a click east of 180° picked %v", at)
	}
	p.expectNumber("#summary dd", fiji.forecastAt(at, "lead=48").Quantiles[0].Value, oneDecimal)
	p.await("$('.pin').getBoundingClientRect().x > 0 && $('.pin').getBoundingClientRect().x < $('#map').clientWidth")

	p.press(kb.Escape)
	p.await("$('#panel').hidden")
	p.click("#draw-route")
	p.clickBeside("#map", 100, 0)
	p.clickBeside("#map", -100, 20)
	p.click("#drawing-finish")
	_, route := fiji.areaShown(p)
	p.expectNumber("#summary dd", route.Forecasts[1].Min[3].Value, oneDecimal)
}
