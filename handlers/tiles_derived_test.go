package handlers_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

// In a zone at +05:30, the first night ends at 27.5 h and the first whole day at 42.5 h.
func TestDerivedForecastsHaveMapsAndChangeNoDefault(t *testing.T) {
	st := storetest.New(t)
	network := fixture.Network{Stations: 12, Runs: 15, Leads: []int{6, 12, 18, 24, 30, 36, 42, 48}}
	network.Import(t, st)
	network.Leads = []int{7}
	_, between, _ := network.Tables()
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, between)
	if _, err := st.UpdateModel(t.Context(), "sim", func(settings *store.ModelSettings) { settings.Timezone = "Asia/Kolkata" }); err != nil {
		t.Fatal(err)
	}
	fixture.Publish(t, st, publish.Selection{}, "")
	server := apitest.Serve(t, st, func(config *handlers.Config) {
		config.Now = func() time.Time { return fixture.LastRun.Add(8 * time.Hour) }
	})

	for variable, lead := range map[string]float64{"temperature": 7, "temperature_max": 42.5} {
		layers := fmt.Sprintf("/v1/tiles/sim/%s/latest/%g/", variable, lead)
		checkPixels(t, server, layers, fmt.Sprintf("variable=%s&lead=%g", variable, lead), orb.Point{11, 47}, 9)
	}
	const nights = "/v1/tiles/sim/temperature_night_min/latest/"
	for _, path := range []string{"current/probability/tile.json?below=0", "default/probability/tile.json?below=0&time=2024-02-10"} {
		if set := apitest.Decode[api.ForecastTileSet](server.Get(nights + path)); set.Date != "2024-02-10" || set.LeadHours != 27.5 || set.PeriodHours != 15 {
			t.Errorf("%s is %+v", path, set)
		}
	}
	server.Get("/wmts").Expect(http.StatusOK, "sim.temperature_night_min.probability", "<Value>27.5</Value>", "<Value>2024-02-10T07:00:00Z</Value>")

	const position = "/edr/collections/sim/position?coords=POINT(11+47)"
	for query, want := range map[string]string{
		"":                                    "10 ranges at 8 times",
		"&datetime=2024-02-10T07:00:00Z":      "10 ranges at 1 times",
		"&parameter-name=temperature_max_q90": "1 ranges at 1 times",
	} {
		coverage := apitest.Decode[api.Coverage](server.Get(position + query))
		if got := fmt.Sprintf("%d ranges at %d times", len(coverage.Ranges), len(coverage.Domain.Axes["t"].Values)); got != want {
			t.Errorf("%q gives %s, want %s", query, got, want)
		}
	}

	const export = "/v1/export?resolution=0.5&layer=mean"
	for query, bands := range map[string]int{"": 8, "&lead=7,6": 2} {
		if got := bytes.Count(server.Get(export+"&format=geotiff"+query).Expect(http.StatusOK).Body, []byte(`"lead_hours"`)); got != bands {
			t.Errorf("the export of %q has %d bands, want %d", query, got, bands)
		}
	}
	file := string(server.Get(export + "&variable=temperature_night_min").Expect(http.StatusOK).Body)
	for _, want := range []string{"time: minimum realization: mean", "air_temperature", "time_bounds"} {
		if !strings.Contains(file, want) {
			t.Errorf("the export of the night's low lacks %q", want)
		}
	}
}
