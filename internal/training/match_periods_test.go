package training_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestObservationsOverAPeriod(t *testing.T) {
	t.Parallel()
	st, midnight := storetest.New(t), time.Date(2026, 1, 11, 0, 0, 0, 0, time.UTC)
	type report struct {
		variable            weather.Variable
		hour, period, value float64
	}
	series := func(variable weather.Variable, period, first, last, step float64) (reports []report) {
		for hour := first; hour <= last; hour += step {
			reports = append(reports, report{variable, hour, period, hour + 30})
		}
		return reports
	}
	const temperature, rain, wind, gust = weather.Temperature, weather.Precipitation, weather.WindSpeed, weather.WindGust
	none := math.NaN()
	cases := []struct {
		name, zone  string
		variable    weather.Variable
		end, period float64
		reports     []report
		want        float64
	}{
		{"a day leaves out its start", "UTC", weather.TemperatureMin, 0, 24, series(temperature, 0, -30, 6, 1), 7},
		{"and takes in its end", "UTC", weather.TemperatureMax, 0, 24, series(temperature, 0, -30, 6, 1), 30},
		{"every three hours", "+05:30", weather.TemperatureMax, -5.5, 24, series(temperature, 0, -30, 6, 3), 24},
		{"every six hours", "UTC", weather.TemperatureMax, 0, 24, series(temperature, 0, -30, 6, 6), none},
		{"a silent night", "UTC", weather.TemperatureMin, 0, 24, append(series(temperature, 0, -30, -22, 1), series(temperature, 0, -15, 6, 1)...), none},
		{"a day that stops early", "UTC", weather.TemperatureMax, 0, 24, series(temperature, 0, -30, -5, 1), none},
		{"a stated extreme comes first", "UTC", weather.TemperatureMax, 0, 24, append(series(temperature, 0, -30, 6, 1), report{weather.TemperatureMax, 0, 24, 33}), 33},
		{"a date in the west", "-10", weather.TemperatureMax, 10, 24, series(weather.TemperatureMax, 24, -24, 24, 24), 30},
		{"a date in the east", "+13", weather.TemperatureMax, -13, 24, series(weather.TemperatureMax, 24, -24, 24, 24), 30},
		{"a climatological day", "UTC", weather.TemperatureMax, 0, 24, series(weather.TemperatureMax, 24, -15, 9, 24), none},
		{"a synoptic night", "+01", weather.TemperatureNightMin, 8, 15, series(weather.TemperatureMin, 12, -18, 18, 12), 36},
		{"hourly sums", "+01", weather.PrecipitationSum, -1, 24, series(rain, 1, -28, 3, 1), 420},
		{"hourly sums with a gap", "UTC", weather.PrecipitationSum, 0, 24, append(series(rain, 1, -28, -9, 1), series(rain, 1, -7, 3, 1)...), none},
		{"sums at the hours of UTC", "+01", weather.PrecipitationSum, -1, 24, series(rain, 6, -24, 6, 6), 84},
		{"a gust that was reported", "UTC", gust, 0, 6, append(series(wind, 0, -28, 0, 1), report{gust, -5, 0, 44}), 44},
		{"none at a station that reports them", "UTC", gust, 0, 1, []report{{gust, -24, 0, 12}, {wind, 0, 0, 4}}, 6},
		{"none at a station that never does", "UTC", gust, 0, 1, []report{{wind, 0, 0, 4}}, none},
	}
	var stations strings.Builder
	for i := range cases {
		fmt.Fprintf(&stations, "%02d,48,%d\n", i, i)
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, "station,lat,lon\n"+stations.String())
	all, err := st.Stations(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	hours := func(n float64) time.Duration { return time.Duration(n * float64(time.Hour)) }
	for i, c := range cases {
		for _, r := range c.reports {
			_, err := st.Pool().Exec(t.Context(), `INSERT INTO observations VALUES ($1, $2, $3, $4, $5)`,
				midnight.Add(hours(r.hour)), all[i].Key, int(60*r.period), r.value, r.variable)
			if err != nil {
				t.Fatal(err)
			}
		}
		matching := training.MatchingFor(store.ModelSettings{Timezone: c.zone}, c.variable, hours(c.period), geo.Extent{})
		matching.Estimate = true
		end := midnight.Add(hours(c.end))
		matched, err := training.Match(t.Context(), st, matching, []time.Time{end.AddDate(0, 0, -1), end})
		if err != nil {
			t.Fatal(err)
		}
		if got, found := matched[1][all[i].Key]; found == math.IsNaN(c.want) || found && got.Value != c.want {
			t.Errorf("%s: got %+v, %t; want %g", c.name, got, found, c.want)
		}
	}
}
