package web_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Texts that a user's file could hold. Were one taken for markup, the page would gain an element of the class "injected".
const (
	hostileID     = `a/b?c#d&e=%41'<i class=injected>`
	hostileName   = `<img class=injected src=x onerror=alert(1)>Zürich`
	hostileCredit = `<b class=injected>Met & Co</b>`
)

// centred starts a page's address at the middle of the simulated network.
const centred = "#model=sim&map=8/47,11"

// site is a server with a browser to visit it. Its model "sim" has three variables, and "young" too little history.
type site struct {
	*apitest.Server
	browser context.Context
}

func TestViewer(t *testing.T) {
	s := &site{browser: startBrowser(t, chromedp.DisableGPU)}
	s.Server = apitest.Serve(t, simulated(t), func(config *handlers.Config) {
		config.Now = func() time.Time { return fixture.LastRun.Add(30 * 24 * time.Hour) }
	})
	for name, test := range map[string]func(*site, *testing.T){
		"pickers": (*site).pickers, "time": (*site).timeline, "pointer": (*site).pointer, "point": (*site).point,
		"station": (*site).station, "verification": (*site).verification, "area": (*site).area, "variables": (*site).variables,
		"address": (*site).address, "keyboard": (*site).keyboard, "phone": (*site).phone, "reference": (*site).reference,
		"proxy": (*site).proxy, "basemap": (*site).basemap, "outage": (*site).outage, "empty": (*site).emptyThenAcross180,
		"leaflet": (*site).leafletExample, "glance": (*site).glance,
	} {
		t.Run(name, func(t *testing.T) { test(&site{s.For(t), s.browser}, t) })
	}
}

func simulated(t *testing.T) *store.Store {
	st := storetest.New(t)
	stations, observations, forecasts := fixture.Network{Leads: []int{24, 48, 72}}.Tables()
	rename := strings.NewReplacer("S07,Simulated 7", hostileID+","+hostileName, "S07", hostileID).Replace
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, rename(stations))
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, rename(observations))
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, "station,time,temperature\n"+hostileID+",2024-02-05T00:00:00Z,45\n")
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: weather.Temperature}, rename(forecasts))
	for _, variable := range []weather.Variable{weather.WindSpeed, weather.Precipitation} {
		_, observations, forecasts = fixture.Network{Variable: variable}.Tables()
		fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, rename(observations))
		fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: variable}, rename(forecasts))
	}
	_, _, forecasts = fixture.Network{Runs: 1}.Tables()
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "young", Variable: weather.Temperature}, rename(forecasts))
	if _, err := st.UpdateModel(t.Context(), "sim", func(settings *store.ModelSettings) {
		settings.Simulated, settings.Attribution = true, hostileCredit
	}); err != nil {
		t.Fatal(err)
	}
	fixture.Publish(t, st, publish.Selection{Model: "sim", Variable: weather.Temperature, First: fixture.LastRun.AddDate(0, 0, -8), Last: fixture.LastRun}, "")
	fixture.Publish(t, st, publish.Selection{}, "")
	if _, err := verify.ScorePublished(t.Context(), st); err != nil {
		t.Fatal(err)
	}
	return st
}

func (s *site) open(t *testing.T, path string) *page {
	t.Helper()
	return newPage(t, s.browser, s.URL+"/").visit(path)
}

// forecastAt returns what the API says of a place, with the median as its only quantile.
func (s *site) forecastAt(at geostat.LatLon, query string) api.Forecast {
	path := fmt.Sprintf("/v1/quantiles?model=sim&q=0.5&lat=%g&lon=%g&%s", at.Lat, at.Lon, query)
	return apitest.Decode[api.Quantiles](s.Get(path)).Forecasts[0]
}

// picked waits for a point in the page's address.
func (p *page) picked() (at geostat.LatLon) {
	p.t.Helper()
	p.await("location.hash.includes('point=')")
	if _, err := fmt.Sscanf(evaluate[string](p, "new URLSearchParams(location.hash.slice(1)).get('point')"), "%f,%f", &at.Lat, &at.Lon); err != nil {
		p.t.Fatal(err)
	}
	return at
}

// search types into the search field, which the slash key goes to.
func (p *page) search(keys string) {
	p.t.Helper()
	p.press("/")
	p.await("document.activeElement === $('#search')")
	evaluate[any](p, "$('#search').select(); 0") // the driver types the slash, though the page prevents that
	p.press(keys)
}

// expectNumber waits until an element's text starts with a number within a tolerance.
func (p *page) expectNumber(selector string, want, tolerance float64) {
	p.t.Helper()
	p.until(fmt.Sprintf("%g in %s", want, selector), func() bool {
		var got float64
		_, err := fmt.Sscanf(p.text(selector), "%f", &got)
		return err == nil && got >= want-tolerance && got <= want+tolerance
	})
}

func (p *page) expectNoInjection() {
	p.t.Helper()
	if injected := evaluate[string](p, "$('.injected')?.parentElement.outerHTML ?? ''"); injected != "" {
		p.t.Errorf("a name became markup: %s", injected)
	}
}
