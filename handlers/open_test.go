package handlers_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

func TestAnotherProgramCanMountTheHandler(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	fixture.Network{Runs: 1}.Import(t, st)
	fixture.Publish(t, st, publish.Selection{}, "")
	weather, err := handlers.Open(t.Context(), st.Pool().Config().ConnString(), handlers.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer weather.Close()
	router := chi.NewRouter()
	router.Route("/apps/{id}", func(router chi.Router) { router.Mount("/weather", weather) })
	router.Mount("/", weather)

	const body = `{"places": [{"lat": 47, "lon": 11}]}`
	for _, c := range []struct {
		method, path string
		status       int
		text         string
	}{
		{http.MethodGet, "/v1/models", 200, `"sim"`},
		{http.MethodGet, "/apps/7/weather", 301, "/apps/7/weather/"},
		{http.MethodGet, "/apps/7/weather/", 200, "<html"},
		{http.MethodGet, "/apps/7/weather/v1/stations/S03/forecast", 200, `"id":"S03"`},
		{http.MethodGet, "/apps/7/weather/v1/stations/a%2Fb", 404, `a/b`},
		{http.MethodGet, "/apps/7/weather/edr", 200, "http://example.com/apps/7/weather/edr/collections"},
		{http.MethodPost, "/apps/7/weather/v1/quantiles", 200, `"quantiles"`},
		{http.MethodPost, "/apps/7/weather/v1/stations", 403, ""},
	} {
		reply := httptest.NewRecorder()
		router.ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), c.method, c.path, strings.NewReader(body)))
		if reply.Code != c.status || !strings.Contains(reply.Body.String(), c.text) {
			t.Errorf("%s %s: %d %.200s", c.method, c.path, reply.Code, reply.Body)
		}
	}
}
