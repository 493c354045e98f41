package web_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fieldcast/fieldcast/geostat"
)

var (
	middle = geostat.LatLon{Lat: 47, Lon: 11}

	phoneScreen = chromedp.EmulateViewport(360, 700, chromedp.EmulateMobile, chromedp.EmulateTouch, chromedp.EmulateScale(2))
)

func (s *site) pickers(t *testing.T) {
	p := s.open(t, centred).drawn()
	p.expect("#legend", "Mean temperature", "(°C)")
	p.expect("#badges", "Simulated data", "Stale")
	p.expect("#credits", hostileCredit, "Natural Earth")
	p.expectNoInjection()
	p.await("%s.endsWith(',255')", pixel("#land", 0))

	for _, layer := range [][2]string{
		{"sd", "Standard deviation"}, {"kriging_sd", "Kriging"}, {"raw_mean", "Raw ensemble"}, {"correction", "minus raw"},
		{"local_mean", "local mean"}, {"local_uncertainty", "Local uncertainty"}, {"quantile", "90% quantile"},
	} {
		p.choose("#layer", layer[0])
		p.expect("#legend", layer[1])
	}
	p.choose("#quantile", "7")
	p.expect("#legend", "7% quantile")
	p.expect("#layer", "Chance of frost")
	p.choose("#layer", "probability")
	p.expect("#legend", "at or below 0 °C", "(%)", "100")
	p.choose("#threshold", "5")
	p.choose("#side", "above")
	p.choose("#unit", "degF")
	p.expect("#legend", "above 41 °F")

	p.choose("#run", "2024020900")
	p.expect("#badges", "Older run")
	p.expect("#valid", "from 9 Feb 2024 00Z")
	p.choose("#model", "young")
	p.expect("#badges", "Uncalibrated")
	p.expectState("run", "")
}

func (s *site) timeline(t *testing.T) {
	p := s.open(t, centred+"&lead=24").drawn()
	p.expect("#valid", "Sun 11 Feb, 09:00 local", "+24 h")
	p.press(kb.ArrowRight)
	p.expect("#valid", "Mon 12 Feb", "+48 h")
	p.choose("#run", "2024020900")
	p.expect("#valid", "Mon 12 Feb", "+72 h") // the valid time is kept
	p.press(kb.ArrowLeft)
	p.expectState("lead", "48")
	p.choose("#zone", "utc")
	p.expect("#valid", "00:00 UTC")

	// Every frame that the browser paints while playing is sampled.
	evaluate[bool](p.drawn(), `window.seen = {colors: new Set(), legends: new Set()};
		(function sample() { seen.colors.add(%s); seen.legends.add($('#legend').hidden + $('#legend').textContent); requestAnimationFrame(sample); })(); true`, pixel("#field", 0))
	p.click("#play")
	p.await("seen.colors.size >= 3")
	p.click("#play")
	p.await("$('#play').ariaLabel === 'Play'")
	if !evaluate[bool](p, "[...seen.colors].every((color) => color.endsWith(',255')) && seen.legends.size === 1") {
		t.Errorf("playing flickers: %s", evaluate[string](p, "JSON.stringify([...seen.colors, ...seen.legends])"))
	}
}

func (s *site) pointer(t *testing.T) {
	p := s.open(t, centred+"&lead=24&unit=degF").drawn()
	x, y := p.middle("#map")
	p.do(chromedp.MouseEvent("mouseMoved", x, y))
	p.expectNumber("#pointer", s.forecastAt(middle, "lead=24&unit=degF").Mean, 0.4)
	p.press(kb.ArrowRight)
	p.expectNumber("#pointer", s.forecastAt(middle, "lead=48&unit=degF").Mean, 0.4)
	p.do(chromedp.MouseEvent("mouseMoved", 30, y)) // outside the extent
	p.await("$('#pointer').hidden")
}

func (s *site) address(t *testing.T) {
	const shown = "[...document.querySelectorAll('#controls select, #controls input')].map((f) => f.value) + $('#valid').innerText + $('#panel h2').innerText + $('#legend').innerText"
	p := s.open(t, centred+"&stations=off").drawn()
	p.choose("#run", "2024020800")
	p.choose("#layer", "quantile")
	p.choose("#quantile", "25")
	p.choose("#unit", "K")
	p.click(".leaflet-control-zoom-in")
	p.await("location.hash.includes('map=9/')")
	p.click("#map")
	p.picked()
	p.expect("#legend", "25% quantile", "(K)")
	before := evaluate[string](p, shown)
	p.do(chromedp.Reload())
	if after := evaluate[string](p.drawn(), shown); after != before {
		t.Errorf("after a reload the page shows\n%s\nand before it\n%s", after, before)
	}
	p.await("location.hash.includes('map=9/')")

	// An address may be edited, or outlive what it names.
	evaluate[string](p, "location.hash = 'model=gone&variable=__proto__&run=1999010100&lead=x&layer=constructor&q=7&below=NaN&unit=mm&point=1,2,3&area=1&map=z'")
	p.expect("#legend", "Mean temperature", "(°C)")
	p.expect("#badges", "Run not found")
	p.await("$('#panel').hidden")
}

func (s *site) keyboard(t *testing.T) {
	p := s.open(t, centred+"&lead=24&stations=off").drawn()
	p.until("Tab to reach the map", func() bool {
		p.press(kb.Tab)
		return evaluate[bool](p, "document.activeElement.id === 'map'")
	})
	p.press(kb.ArrowRight)
	p.await("/map=8.47[.0-9]*,11.[3-9]/.test(location.hash) || /map=8.46.99[0-9]*,11.[3-9]/.test(location.hash)")
	p.expectState("lead", "24")
	p.press(kb.Enter)
	if at := p.picked(); at.Lon < 11.3 {
		t.Errorf("Enter picked %v, not the map's new centre", at)
	}
	p.press(kb.Escape)
	p.await("$('#panel').hidden")

	p.search("47.2, 10.9" + kb.Enter)
	p.expect("#panel", "47.200°N 10.900°E", "Median")
	p.press(kb.ArrowRight)
	p.expect("#summary", "Mon 12 Feb")
	p.press(" ")
	p.await("$('#play').ariaLabel === 'Pause'")
}

func (s *site) phone(t *testing.T) {
	p := newPage(t, s.browser, s.URL+"/")
	p.do(phoneScreen)
	p.visit(centred + "&stations=off").drawn()
	const fits = `innerWidth === 360 && $('#panel').scrollWidth <= $('#panel').clientWidth && $('#map').clientHeight >= innerHeight / 2 &&
		[...document.querySelectorAll('button, select, input')].every((e) => e.getBoundingClientRect().right <= 360)`
	p.await(fits)
	p.do(chromedp.TapXY(p.middle("#map")))
	p.expect("#panel", "Median")
	p.expectCharts(5)
	p.await(fits)
	p.do(chromedp.TapXY(p.middle(".grow")))
	p.await("$('#panel').clientHeight > innerHeight * 0.6")
	p.press(kb.Enter)
	p.await(fits)

	p.await("!$('#unit').checkVisibility()")
	p.do(chromedp.TapXY(p.middle("#more")))
	p.choose("#unit", "degF")
	p.expect("#summary", "°F")
	p.press(kb.Enter)
	p.await(fits)
	p.do(chromedp.TapXY(p.middle("#view-verification")))
	p.expect("#panel", "Skill against raw")
	p.await(fits)
}
