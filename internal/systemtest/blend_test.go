package systemtest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestABlendAndItsUpdatesAppearUnasked(t *testing.T) {
	t.Parallel()
	s, dir := newSite(t, pgtest.URL(t)), t.TempDir()
	now := time.Now().UTC().Truncate(time.Hour)
	newest := map[string]time.Time{"punctual": now.Add(-7 * time.Hour), "late": now.Add(-10 * time.Hour)}
	deliver := func(model string, first, last time.Time) {
		table := testweather.Forecasts(weather.Temperature, first, last, testweather.Members, 6, 9, 12, 15)
		must(t, os.WriteFile(filepath.Join(dir, model, last.Format("20060102.csv")), []byte(table), 0o600))
	}
	var config string
	for model := range newest {
		must(t, os.Mkdir(filepath.Join(dir, model), 0o700))
		s.succeed("model", "set", model, "--hourly-to", "0")
		config += fmt.Sprintf("[[source]]\ntype = 'folder'\nname = '%s'\nmodel = '%[1]s'\npath = '%s'\nsettle = '100ms'\noptions = { variable = 'temperature' }\n",
			model, filepath.Join(dir, model))
	}
	must(t, os.WriteFile(filepath.Join(dir, "fieldcast.toml"), []byte(config), 0o600))
	s.succeed("model", "blend", "best", "--of", "punctual,late")
	server := s.serve("--config", filepath.Join(dir, "fieldcast.toml"))
	observe := func(first, last time.Time) {
		expect(t, server.post("/v1/observations", testweather.Usual.Observations(weather.Temperature, testweather.Every(time.Hour, first, last))), 200)
	}
	expect(t, server.post("/v1/stations", testweather.Stations()), 200)
	observe(now.Add(-16*day), now.Add(-7*time.Hour))
	deliver("late", newest["late"].Add(-15*day), newest["late"].Add(-day))
	deliver("punctual", newest["punctual"].Add(-15*day), newest["punctual"])

	await := func(what string, ok func(answer api.Quantiles, warnings string) bool) {
		eventually(t, what, func() bool {
			var answer api.Quantiles
			_ = json.Unmarshal([]byte(server.get(quantilesURL+"&model=best&lead=9").body), &answer)
			return answer.Run.Equal(newest["punctual"]) && answer.Calibrated && ok(answer, strings.Join(answer.Warnings, " "))
		})
	}
	await("the blend does without its late part", func(_ api.Quantiles, warnings string) bool { return strings.Contains(warnings, "without late") })
	deliver("late", newest["late"], newest["late"])
	await("the blend takes the part in", func(_ api.Quantiles, warnings string) bool { return !strings.Contains(warnings, "without") })
	var fit struct {
		Parameters struct{ Weights map[string]float64 }
	}
	must(t, json.Unmarshal([]byte(expect(t, server.get("/v1/fits/best/temperature/latest/9"), 200)), &fit))
	if len(fit.Parameters.Weights) != 2 {
		t.Errorf("the weights are %v", fit.Parameters.Weights)
	}

	observe(now.Add(-6*time.Hour), now)
	await("the blend is issued again", func(answer api.Quantiles, _ string) bool { return !answer.Forecasts[0].Issued.Before(now) })
	if status := server.get("/v1/status").body; !strings.Contains(status, `"model":"best"`) {
		t.Errorf("the status lacks the blend: %s", status)
	}
}
