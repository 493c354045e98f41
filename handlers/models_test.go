package handlers_test

import (
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestModelsRunsAndFits(t *testing.T) {
	server := serveNetworks(t, fixture.Network{}, fixture.Network{Variable: weather.WindSpeed}, fixture.Network{Model: "other", Runs: 2})
	list := apitest.Decode[api.ModelList](server.Get("/v1/models"))
	model := list.Models[1]
	if list.Stations != 30 || model.Name != "sim" || len(model.Variables) != 2 || !model.LatestRun.Equal(fixture.LastRun) ||
		!slices.Equal(model.Variables[0].LeadHours, []float64{24, 48}) || !model.Variables[0].Calibrated || list.Models[0].Variables[0].Calibrated ||
		model.Extent[0] > 10.2 || model.Extent[3] < 47.8 || !slices.Contains(model.Layers, "kriging_sd") {
		t.Errorf("got %+v", list)
	}
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(422, "name one of other, sim")
	server.Get("/v1/quantiles?lat=47&lon=11&variable=wind_speed").Expect(200, `"unit":"m/s"`)

	runs := apitest.Decode[api.RunList](server.Get("/v1/models/sim/runs?variable=temperature&limit=2"))
	if runs.Total != 25 || len(runs.Runs) != 2 || !runs.Runs[0].Latest || runs.Runs[0].State != "published" || runs.Runs[1].State != "waiting" {
		t.Errorf("got %+v", runs)
	}
	server.Get("/v1/models/none/runs").Expect(404, "none")

	fit := apitest.Decode[api.Fit](server.Get("/v1/fits/sim/temperature/2024-02-10T00:00:00Z/24"))
	if len(fit.Stations) != 30 || len(fit.TrainingRuns) != 24 || len(fit.Parameters) == 0 || *fit.Stations[0].Bias < 1 {
		t.Errorf("got %+v", fit)
	}
	server.Get("/v1/fits/sim/temperature/latest/NaN").Expect(422, "lead:")
}

func TestLatestFollowsPublicationButNeverGoesBack(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	fixture.Network{}.Import(t, st)
	server := apitest.Serve(t, st)
	publishRun := func(age int, leads ...time.Duration) time.Time {
		run := fixture.LastRun.AddDate(0, 0, -age)
		fixture.Publish(t, st, publish.Selection{First: run, Last: run, Leads: leads}, calib.EMOS)
		return run
	}
	want := publishRun(2)
	// A lost connection must not cost the server its announcements.
	if _, err := st.Pool().Exec(t.Context(), `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'`); err != nil {
		t.Fatal(err)
	}
	publishRun(0, 24*time.Hour)
	publishRun(5)
	for server.Get("/v1/quantiles?lat=47&lon=11&run=2024020500&lead=24,48").Status != 200 {
		time.Sleep(20 * time.Millisecond)
	}
	if got := apitest.Decode[api.Quantiles](server.Get("/v1/quantiles?lat=47&lon=11")).Run; !got.Equal(want) {
		t.Errorf("latest is %v, want %v", got, want)
	}
	server.Get("/v1/models/sim/runs?state=partial").Expect(200, `"total":1`)
}

func TestRoutesAnswerUnderThePublicPath(t *testing.T) {
	t.Parallel()
	server := apitest.Serve(t, storetest.New(t), func(config *handlers.Config) { config.PublicURL = "https://example.org/weather/" })
	server.Get("/edr").Expect(200, "https://example.org/weather/edr/collections")
	server.Get("/weather/v1/stations/none").Expect(404, "there is no station")
	server.Get("/weather/nothing").Expect(404, "there is no route")
}
