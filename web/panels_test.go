package web_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
)

// oneDecimal is the most that a number is changed by showing it.
const oneDecimal = 0.051

func (s *site) point(t *testing.T) {
	p := s.open(t, centred+"&lead=48&stations=off").drawn()
	p.clickBeside("#map", 40, -30)
	at := p.picked()
	if at.Lat < 47.1 || at.Lat > 47.13 || at.Lon < 11.2 || at.Lon > 11.24 {
		t.Errorf("the click picked %v", at)
	}
	p.expectNumber("#summary dd", s.forecastAt(at, "lead=48").Quantiles[0].Value, oneDecimal)
	p.expect("#panel", "raw members", "Distribution", "from the stations around", "Chance of frost")
	p.expect("#summary .warning", "not real weather")
	p.expectCharts(5)

	p.choose("#elevation", "2500")
	high := s.forecastAt(at, "lead=48&elevation=2500")
	p.expectNumber("#summary dd", high.Quantiles[0].Value, oneDecimal)
	p.expect("#panel", "as entered")
	path := strings.TrimSuffix(strings.TrimPrefix(p.text(".curl"), "curl '"+s.URL), "'")
	if got := apitest.Decode[api.Quantiles](s.Get(path)).Forecasts[1].Mean; got != high.Mean {
		t.Errorf("the curl line's %s gives %g, and the page's place %g", path, got, high.Mean)
	}
	s.Get(strings.TrimPrefix(evaluate[string](p, "$('#panel a[download]').href"), s.URL)).Expect(http.StatusOK, "lead_hours,")

	p.click("#panel table:not(#days) tbody tr:last-child button")
	p.expect("#valid", "+72 h")
	p.clickBeside("#map", -310, 0)
	p.expect("#moment .error", "outside the area that sim covers")
	p.click(".close")
	p.expectState("point", "")
}

func (s *site) station(t *testing.T) {
	p := s.open(t, centred+"&lead=24").drawn()
	p.search("nowhere")
	p.expect("#matches", "No town or station matches")
	p.search("alert(1)>zurich")
	p.expect("#matches", hostileName, hostileID)
	p.expectNoInjection()
	p.press(kb.Enter)
	p.expect("#panel h2", hostileName)
	p.expectState("station", hostileID)
	forecast := apitest.Decode[api.Quantiles](s.Get("/v1/stations/" + url.PathEscape(hostileID) + "/forecast?model=sim&lead=24&q=0.5"))
	p.expectNumber("#summary dd", forecast.Forecasts[0].Quantiles[0].Value, oneDecimal)
	p.expect("#history", "Past forecasts at +24 h", "of 9 observations fell in the 80% range")
	p.expect("#flags", "5 Feb", "45.0 °C")
	p.expectCharts(6)

	p.press(kb.Escape)
	evaluate[string](p, "location.hash = 'model=sim&map=9/%g,%g'", forecast.Location.Lat, forecast.Location.Lon)
	p.await("$('#panel').hidden && !%s.endsWith(',0')", pixel("#stations", 0))
	x, y := p.drawn().middle("#map")
	p.do(chromedp.MouseEvent("mouseMoved", x, y))
	p.expect("#pointer", hostileName)
	p.click("#map")
	p.expect("#panel h2", hostileName)
	p.expectNoInjection()
}

func (s *site) verification(t *testing.T) {
	p := s.open(t, centred).drawn()
	p.click("#view-verification")
	scores := apitest.Decode[api.Verification](s.Get("/v1/verification?model=sim"))
	p.expectNumber("#summary dd", 100**scores.Overall.Skill, oneDecimal)
	p.expectNumber("#summary dl > :nth-child(3) dd", 100*scores.Overall.Coverage81, oneDecimal)
	p.expect("#panel", "PIT histogram", "Raw rank histogram", "CRPS by lead")
	p.expect("#legend", "Station bias")
	p.expectCharts(3)
	p.await("%s === '0,0,0,0'", pixel("#field", 0))

	p.choose("#scored", "48")
	p.choose("#from", "2024-02-08")
	fewer := apitest.Decode[api.Verification](s.Get("/v1/verification?model=sim&lead=48&from=2024-02-08&to=" + evaluate[string](p, "$('#to').value")))
	p.expect("#summary", fmt.Sprintf("%d forecasts at 30 stations", fewer.Overall.Cases))

	// The gross error makes its station the worst, and its forecasts too cold.
	station := apitest.Decode[api.StationFeature](s.Get("/v1/stations/" + url.PathEscape(hostileID))).Geometry.Coordinates
	evaluate[string](p, "location.hash = 'view=verification&model=sim&map=9/%g,%g'", station[1], station[0])
	p.await("%s === '28,58,120,255'", pixel("#stations", 0))
	p.expect("#worst tbody tr", hostileName)
	p.expectNoInjection()
	p.click("#worst button")
	p.expect("#history", "flagged observation")
	p.click(".close")
	p.choose("#from", "2024-02-13")
	p.choose("#variable", "wind_speed")
	p.expect("#summary", "Nothing is scored")
}

// areaShown sends the request of the panel's curl line.
func (s *site) areaShown(p *page) (api.AreaRequest, api.Area) {
	p.t.Helper()
	p.await("$('#panel [aria-busy=false] .curl')?.checkVisibility()")
	_, body, _ := strings.Cut(strings.TrimSuffix(p.text(".curl"), "'"), " -d '")
	var request api.AreaRequest
	if err := json.Unmarshal([]byte(body), &request); err != nil {
		p.t.Fatal(err)
	}
	return request, apitest.Decode[api.Area](s.Post("/v1/area", "application/json", body))
}

func (s *site) area(t *testing.T) {
	p := s.open(t, centred+"&lead=24").drawn()
	p.click("#draw-area")
	for _, corner := range [][2]float64{{-60, -60}, {60, -60}, {90, 90}} {
		p.clickBeside("#map", corner[0], corner[1])
	}
	p.click("#drawing-undo")
	p.await("$('#drawing-finish').disabled")
	p.clickBeside("#map", 0, 60)
	p.clickBeside("#map", -60, -60) // back at the start
	p.expect("#panel", "Area", "Chance of frost anywhere", "Over all leads")
	request, area := s.areaShown(p)
	if ring := request.Geometry["coordinates"].([]any)[0].([]any); request.Geometry["type"] != "Polygon" || len(ring) != 4 {
		t.Errorf("three corners were sent as %v", request.Geometry)
	}
	p.expectNumber("#summary dd", area.Forecasts[0].Min[3].Value, oneDecimal)
	p.expectNumber("#summary dl > :last-child dd", area.Forecasts[0].Max[3].Value, oneDecimal)
	p.click("#panel button[value=mean]")
	p.expectNumber("#panel tbody td:nth-child(3)", area.Forecasts[0].Mean[3].Value, oneDecimal)

	before := p.text(".curl")
	x, y := p.middle(".corner")
	p.do(chromedp.DragAndDropXY(x, y, x-30, y-30))
	p.until("a dragged corner to change the request", func() bool { return p.text(".curl") != before })

	p.click("#draw-route")
	p.clickBeside("#map", -50, 0)
	p.clickBeside("#map", 50, 0)
	p.click("#drawing-finish")
	p.expect("#panel h2", "Route of 42 km") // 100 pixels at zoom 8 and 47°N
	p.expectState("area", "")
	_, route := s.areaShown(p)
	p.expectNumber("#summary dd", route.Forecasts[0].Min[3].Value, oneDecimal)
}

func (s *site) variables(t *testing.T) {
	p := s.open(t, centred+"&lead=24&point=47,11&unit=degF&below=40").drawn()
	p.choose("#variable", "wind_speed")
	p.choose("#unit", "kn")
	p.expect("#legend", "wind speed", "(kn)")
	p.expectNumber("#summary dd", s.forecastAt(middle, "lead=24&variable=wind_speed&unit=kn").Quantiles[0].Value, oneDecimal)
	p.expect("#summary", "Chance of > 19 kn")

	p.choose("#variable", "precipitation")
	p.expect("#legend", "precipitation", "(mm)")
	p.expect("#panel", "Chance of exceeding", "Chance of > 1 mm")
	p.expectNumber("#summary dd", s.forecastAt(middle, "lead=24&variable=precipitation").Quantiles[0].Value, oneDecimal)
	p.expectCharts(5)

	p.choose("#variable", "temperature")
	p.expect("#summary", "Chance of ≤ 40 °F")
}

func (s *site) reference(t *testing.T) {
	p := s.open(t, "docs#get-quantiles")
	document := apitest.Decode[struct {
		Paths map[string]map[string]any
	}](s.Get("/openapi.json"))
	operations := 0
	for _, methods := range document.Paths {
		operations += len(methods)
	}
	p.await("document.querySelectorAll('.route').length === %d", operations)
	p.expect("#get-quantiles", "elevation", "forecasts")
	p.click("#get-quantiles button")
	p.expect("#get-quantiles .reply", "200 OK", `"model": "sim"`)

	p.click("#get-station summary")
	p.choose("#get-station [name=id]", hostileID)
	p.click("#get-station button")
	p.expect("#get-station .reply", hostileName)
	p.expectNoInjection()

	p.tolerated = "422"
	p.choose("#get-quantiles [name=lat]", "10")
	p.click("#get-quantiles button")
	p.expect("#get-quantiles .reply", "422", "outside the model's extent")
}
