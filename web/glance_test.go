package web_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

const overMunich = "#model=sim&map=9/48.137,11.575"

var munich = geostat.LatLon{Lat: 48.137, Lon: 11.575}

// glance checks what a forecaster reads first, on a desktop and on a phone. All is done by keyboard or by menu.
func (s *site) glance(t *testing.T) {
	server := apitest.Serve(t, withTroubles(t, bavaria(t)))
	for size, screen := range map[string]chromedp.Action[chromedp.Void]{"desktop": chromedp.EmulateViewport(1100, 700), "phone": phoneScreen} {
		t.Run(size, func(t *testing.T) {
			s := &site{server.For(t), s.browser}
			p := newPage(t, s.browser, s.URL+"/")
			p.do(screen)
			p.visit(overMunich + "&lead=24").drawn()
			for _, step := range []func(*site, *page){(*site).scales, (*site).numbers, (*site).towns, (*site).days, (*site).provenance} {
				step(s, p)
			}
		})
	}
}

// withTroubles adds a run of wind that the gate holds back.
func withTroubles(t *testing.T, st *store.Store) *store.Store {
	run := fixture.LastRun.Add(6 * time.Hour)
	rows := "station,init_time,lead_hours,m1,m2,m3,m4\n"
	for i := range bavarianStations * 8 {
		rows += fmt.Sprintf("B%02d,%s,%d,%d,70,71,72\n", i/8, run.Format(time.RFC3339), 6+6*(i%8), 60+i%13)
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "two", Variable: weather.WindSpeed}, rows)
	err := schedule.Gate{}.Admit(t.Context(), st, store.Key{Model: "two", Variable: weather.WindSpeed, Run: run})
	if !schedule.IsHeld(err) {
		t.Fatalf("the run is not held: %v", err)
	}
	return st
}

// activate presses Enter on an element that the Tab key can reach.
func (p *page) activate(selector string) {
	p.t.Helper()
	p.await("$(%q)?.checkVisibility() && $(%[1]q).tabIndex >= 0 && ($(%[1]q).focus(), document.activeElement === $(%[1]q))", selector)
	p.press(kb.Enter)
}

func (s *site) scales(p *page) {
	const fixed = "-30 -20 -10 0 10 20 30 40"
	p.expect("#legend", fixed)
	mean := evaluate[string](p, "%s", pixel("#field", 0))
	p.choose("#layer", "quantile")
	p.expect("#legend", "90% quantile", fixed)
	p.await("%s !== %q", pixel("#field", 0), mean)
	p.choose("#layer", "mean")
	p.await("%s === %q", pixel("#field", 0), mean)

	p.activate("#fit-scale")
	p.await("location.hash.includes('scale=') && %s !== %q", pixel("#field", 0), mean)
	var low, high float64
	_, err := fmt.Sscanf(evaluate[string](p, "new URLSearchParams(location.hash.slice(1)).get('scale')"), "%f,%f", &low, &high)
	if value := s.forecastAt(munich, "lead=24").Mean; err != nil || value < low || value > high || high-low > 8 {
		p.t.Errorf("the fitted scale is %g to %g around %g: %v", low, high, value, err)
	}
	p.activate("#fix-scale")
	p.expect("#legend", fixed)
}

// expectAtMunich waits for the number on the map at Munich.
func (p *page) expectAtMunich(want, tolerance float64) {
	p.t.Helper()
	p.await(`[...document.querySelectorAll('.town')].some((town) => town.lastChild.textContent === 'Munich' &&
		Math.abs(parseFloat(town.firstChild.textContent.replace('−', '-').replace(/[<>]/, '')) - %g) <= %g)`, want, tolerance)
}

func (s *site) numbers(p *page) {
	p.expect("#valid", "Sun 11 Feb, 09:00 local", "Issued Sat 10")
	p.expectAtMunich(s.forecastAt(munich, "lead=24").Mean, 0.6)
	var reports [][2]float64
	for _, station := range apitest.Decode[api.Observed](s.Get("/v1/observed?model=sim&lead=24")).Stations {
		reports = append(reports, [2]float64{station.Observed, *station.Error})
	}
	list, _ := json.Marshal(reports) // numbers from JSON have a JSON form
	p.await(`(shown => shown.length > 0 && shown.every((report) => %s.some((want) =>
		[...report.children].every((part, i) => Math.abs(part.textContent.replace('−', '-').replace('±', '') - want[i]) < 0.051))))([...document.querySelectorAll('#map .report')])`, list)
	p.expect("#legend", "observed error")

	p.press(kb.ArrowRight) // a time without observations
	p.expect("#valid", "+30 h")
	p.await("!$('#map .report')")
	p.expectAtMunich(s.forecastAt(munich, "lead=30").Mean, 0.6)

	evaluate[string](p, "location.hash = %q", overMunich+"&lead=6")
	p.expect("#valid", "+6 h")
	p.press(kb.ArrowRight) // an hour between the model's leads
	p.expect("#valid", "16:00 local", "+7 h")
	p.expectAtMunich(s.forecastAt(munich, "lead=7").Mean, 0.6)
}

func (s *site) towns(p *page) {
	for typed, first := range map[string]string{"bad tolz": "Bad Tölz DE", "Toelz": "Bad Tölz DE", "München": "Munich DE", "field 5": "Field 5 station B05", "lodz": "Łódź PL, no forecast"} {
		p.search(typed)
		p.expect("#matches li", first)
		evaluate[any](p, "$('#search').blur(); 0")
	}
	p.search("Munich" + kb.Enter)
	p.expect("#panel h2", "Munich")
	if at := p.picked(); at != munich {
		p.t.Errorf("Munich is at %v", at)
	}
}

func (s *site) days(p *page) {
	const date = "2024-02-10"
	series := apitest.Decode[api.Weather](s.Get(fmt.Sprintf("/v1/forecast?model=sim&lat=%g&lon=%g&q=0.1,0.5,0.9", munich.Lat, munich.Lon))).Series
	cell := func(variable string) (selector string, forecast api.Forecast) {
		forecast = series[variable].Forecasts[0]
		return fmt.Sprintf("#days [data-variable=%s][data-date='%s']", variable, forecast.Date), forecast
	}
	for _, variable := range []string{"temperature_min", "temperature_max", "temperature_night_min", "precipitation_sum"} {
		selector, forecast := cell(variable)
		want := forecast.Quantiles[1].Value
		if variable == "temperature_night_min" || variable == "precipitation_sum" {
			want = math.Min(math.Max(100*forecast.Probabilities[0].P, 1), 99)
		}
		p.await("Math.abs(parseFloat($(%q)?.innerText.replace('−', '-').replace(/[<>]/, '')) - %g) < 0.51", selector+" b", want)
		p.expectNumber(selector+" small", forecast.Quantiles[0].Value, 0.51)
	}
	p.expect("#meteogram", "Temperature (°C)", "Wind speed (m/s)", "Precipitation (mm)")
	p.expectCharts(5)
	p.await(`['#days', '#meteogram', '#summary', '#panel table:not(#days)'].map((s) => $(s).getBoundingClientRect().top).every((top, i, all) => !i || top > all[i - 1])`)
	p.await("$('#map').clientHeight >= innerHeight / 2 && $('#days').getBoundingClientRect().bottom <= innerHeight && $('#panel').scrollWidth <= $('#panel').clientWidth")

	// A cell goes to the map, where the slider is then one of days.
	selector, tonight := cell("temperature_night_min")
	if tonight.Date != date {
		p.t.Fatalf("the first night is that of %s", tonight.Date)
	}
	p.activate(selector)
	p.expect("#summary", "Night's low, Sat 10 Feb", "Chance of frost")
	p.expectAtMunich(100*tonight.Probabilities[0].P, 3)
	p.choose("#variable", "temperature_max")
	p.choose("#layer", "mean")
	p.await("$('#lead').ariaLabel === 'Forecast day' && /^(Sat 10|Sun 11) Feb$/.test($('#valid-time').innerText)")
	p.press(kb.ArrowRight)
	highs := series["temperature_max"].Forecasts
	p.expect("#valid-time", "Sun 11 Feb")
	p.expectAtMunich(highs[len(highs)-1].Mean, 0.6)
}

func (s *site) provenance(p *page) {
	p.expect("#badges", "data finding")
	p.activate("#badges details:last-child summary")
	p.activate("#badges button[value=B15]")
	p.expect("#panel h2", "Field 15")
	p.expect("#findings", "°F")

	evaluate[string](p, "location.hash = 'model=together&variable=wind_speed&lead=24'")
	weights := apitest.Decode[api.Fit](s.Get("/v1/fits/together/wind_speed/latest/24")).Parameters["weights"].(map[string]any)
	p.expect("#legend", fmt.Sprintf("Blend of sim %.0f%%, two %.0f%%", 100*weights["sim"].(float64), 100*weights["two"].(float64)))

	evaluate[string](p, "location.hash = 'model=two'")
	p.expect("#badges", "A newer run is held")
}
