package web_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Bavaria's simulated stations stand on a lattice, 0.4° apart. The last reports in °F.
const (
	bavarianStations = 16
	bavarianRuns     = 20
	// observedUntil is the last lead of the latest run that has observations.
	observedUntil = 24
)

// bavarianWeather has a daily cycle about the freezing point, and spells of wind and rain. A sum is for one hour.
func bavarianWeather(variable weather.Variable, station, hour int) float64 {
	spell := math.Sin(float64(hour)/19 + float64(station%4)/5)
	temperature := 2 - 4*math.Cos(2*math.Pi*float64(hour-3)/24) + 3*spell - float64(station/4)
	return map[weather.Variable]float64{
		weather.Temperature: temperature, weather.WindSpeed: 6 + 3*spell, weather.Precipitation: max(spell-0.3, 0),
	}[variable]
}

// bavaria stores hourly reports and 6-hourly forecasts of the model "sim", and publishes its latest
// run. The model "two" has wind alone, and "together" is their blend.
func bavaria(t *testing.T) *store.Store {
	st := storetest.New(t)
	stations := "station,name,lat,lon,elevation\n"
	for i := range bavarianStations {
		stations += fmt.Sprintf("B%02d,Field %[1]d,%.1f,%.1f,500\n", i, 47.5+0.4*float64(i/4), 11+0.4*float64(i%4))
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, stations)
	for _, variable := range []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation} {
		fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, bavarianReports(variable))
		fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: variable}, bavarianForecasts(variable, 0.7))
	}
	if _, err := st.UpdateModel(t.Context(), "sim", func(settings *store.ModelSettings) {
		settings.Simulated, settings.Timezone, settings.HourlyTo = true, "Europe/Berlin", new(12)
	}); err != nil {
		t.Fatal(err)
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "two", Variable: weather.WindSpeed}, bavarianForecasts(weather.WindSpeed, 3))
	if _, err := st.Blend(t.Context(), "together", []string{"sim", "two"}); err != nil {
		t.Fatal(err)
	}
	fixture.Publish(t, st, publish.Selection{}, "")
	return st
}

func hourOfLastRun(hour int) string {
	return fixture.LastRun.Add(time.Duration(hour) * time.Hour).Format(time.RFC3339)
}

// withError adds an error to a value, which scales with it unless the variable is additive.
func withError(variable weather.Variable, value, deviation float64) float64 {
	if weather.Of(variable).Form == weather.Additive {
		return value + deviation
	}
	return value * math.Exp(deviation/5)
}

func bavarianReports(variable weather.Variable) string {
	random := rand.New(rand.NewPCG(1, 2))
	var rows strings.Builder
	period := map[bool]string{true: "1"}[weather.Of(variable).Over == weather.Sum]
	fmt.Fprintf(&rows, "station,time,period_hours,%s\n", variable)
	for station := range bavarianStations {
		for hour := -24 * bavarianRuns; hour <= observedUntil; hour++ {
			value := withError(variable, bavarianWeather(variable, station, hour), random.NormFloat64())
			if station == bavarianStations-1 && variable == weather.Temperature {
				value = 1.8*value + 32
			}
			fmt.Fprintf(&rows, "B%02d,%s,%s,%.1f\n", station, hourOfLastRun(hour), period, value)
		}
	}
	return rows.String()
}

// bavarianForecasts has members that are 1 too high, with a standard deviation.
func bavarianForecasts(variable weather.Variable, stdDev float64) string {
	random := rand.New(rand.NewPCG(3, math.Float64bits(stdDev)))
	var rows strings.Builder
	rows.WriteString("station,init_time,lead_hours,period_hours,m1,m2,m3,m4\n")
	for station := range bavarianStations {
		for run := -24 * (bavarianRuns - 1); run <= 0; run += 24 {
			for lead := 6; lead <= 48; lead += 6 {
				value, period := bavarianWeather(variable, station, run+lead), ""
				if weather.Of(variable).Over == weather.Sum {
					period = "6"
					for hour := 1; hour < 6; hour++ {
						value += bavarianWeather(variable, station, run+lead-hour)
					}
				}
				fmt.Fprintf(&rows, "B%02d,%s,%d,%s", station, hourOfLastRun(run), lead, period)
				for range 4 {
					fmt.Fprintf(&rows, ",%.2f", withError(variable, value, 1+stdDev*random.NormFloat64()))
				}
				rows.WriteByte('\n')
			}
		}
	}
	return rows.String()
}
