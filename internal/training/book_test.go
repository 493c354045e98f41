package training

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const hour = time.Hour

func utc(month time.Month, date, hour int) time.Time {
	return time.Date(2026, month, date, hour, 0, 0, 0, time.UTC)
}

func newBook(t *testing.T, base weather.Variable, zone string, blendOf ...string) *Book {
	location, err := geo.ParseZone(zone)
	if err != nil {
		t.Fatal(err)
	}
	model := store.Model{Name: "m", Settings: store.ModelSettings{BlendOf: blendOf}}
	return &Book{model: model, base: base, zone: location, stock: map[store.Key][]store.Ensemble{}}
}

func (b *Book) with(model string, variable weather.Variable, run time.Time, period int, leads ...int) *Book {
	key := store.Key{Model: model, Variable: variable, Run: run}
	for _, lead := range leads {
		ensemble := store.Ensemble{Key: key, Period: time.Duration(period) * hour}
		ensemble.Lead = time.Duration(lead) * hour
		b.stock[key] = append(b.stock[key], ensemble)
	}
	return b
}

func every(step, first, last int) (leads []int) {
	for lead := first; lead <= last; lead += step {
		leads = append(leads, lead)
	}
	return leads
}

// describe lists a variable's recipes as "date +lead/period: leads of the terms".
func describe(b *Book, run time.Time, variable weather.Variable) string {
	var lines []string
	for _, r := range b.Recipes(run) {
		if r.Variable != variable {
			continue
		}
		line := fmt.Sprintf("%s +%g/%g:", r.Date, r.Lead.Hours(), r.Period.Hours())
		for _, part := range r.Parts {
			for _, term := range part.Terms {
				if line += fmt.Sprintf(" %s%g", part.Prefix, term.Lead.Hours()); term.Weight != 1 {
					line += fmt.Sprintf("×%.2f", term.Weight)
				}
			}
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return strings.Join(lines, "; ")
}

func TestDaysAndNights(t *testing.T) {
	january, spring, autumn := utc(1, 10, 0), utc(3, 28, 12), utc(10, 24, 12)
	instants := func(zone string, run time.Time, leads ...int) *Book {
		return newBook(t, weather.Temperature, zone).with("m", weather.Temperature, run, 0, leads...)
	}
	sums := func(zone string, period int, leads ...int) *Book {
		return newBook(t, weather.Precipitation, zone).with("m", weather.Precipitation, january, period, leads...)
	}
	steps := weather.Of(weather.TemperatureMax).Steps
	for name, c := range map[string]struct {
		book     *Book
		run      time.Time
		variable weather.Variable
		want     string
	}{
		"UTC":                   {instants("UTC", january, every(6, 6, 48)...), january, weather.TemperatureMin, "2026-01-10 +24/24: 6 12 18 24; 2026-01-11 +48/24: 24 30 36 42 48"},
		"a night":               {instants("UTC", january, every(6, 6, 48)...), january, weather.TemperatureNightMin, "2026-01-10 +33/15: 18 24 30"},
		"a day of 23 hours":     {instants("Europe/Berlin", spring, every(6, 0, 36)...), spring, weather.TemperatureMax, "2026-03-29 +34/23: 12 18 24 30"},
		"a day of 25 hours":     {instants("Europe/Berlin", autumn, every(6, 0, 36)...), autumn, weather.TemperatureMax, "2026-10-25 +35/25: 12 18 24 30"},
		"a night of 14 hours":   {instants("Europe/Berlin", spring, every(6, 0, 24)...), spring, weather.TemperatureNightMin, "2026-03-28 +19/14: 6 12 18"},
		"half an hour's offset": {instants("+05:30", january, every(6, 0, 48)...), january, weather.TemperatureMin, "2026-01-11 +42.5/24: 24 30 36 42"},
		"a missing lead":        {instants("UTC", january, 6, 12, 18, 24, 30, 42, 48), january, weather.TemperatureMin, "2026-01-10 +24/24: 6 12 18 24"},
		"leads that stop short": {instants("-01", january, every(6, 0, 48)...), january, weather.TemperatureMin, "2026-01-10 +25/24: 6 12 18 24"},
		"daily leads":           {instants("UTC", january, 24, 48), january, weather.TemperatureMin, ""},
		"the model's extremes":  {instants("+01", january, every(6, 0, 48)...).with("m", steps, january, 6, every(6, 6, 48)...), january, weather.TemperatureMax, "2026-01-11 +47/24: 30 36 42 48×0.83"},
		"extremes with gaps":    {instants("UTC", january, every(6, 0, 24)...).with("m", steps, january, 3, every(6, 6, 24)...), january, weather.TemperatureMax, "2026-01-10 +24/24: 0 6 12 18 24"},
		"sums that a day cuts":  {sums("+02", 6, every(6, 6, 48)...), january, weather.PrecipitationSum, "2026-01-11 +46/24: 24×0.33 30 36 42 48×0.67"},
		"sums with a gap":       {sums("UTC", 6, 6, 12, 24), january, weather.PrecipitationSum, ""},
		"overlapping sums":      {sums("UTC", 12, every(6, 12, 24)...), january, weather.PrecipitationSum, "2026-01-10 +24/24: 12 24"},
		"another day's sums":    {sums("-08", 24, 24, 48, 72), january, weather.PrecipitationSum, ""},
		"sums are not split":    {sums("UTC", 6, 6, 12), january, weather.Precipitation, "+6/6: 6; +12/6: 12"},
		"hours between":         {instants("UTC", january, 3, 6), january, weather.Temperature, "+3/0: 3; +6/0: 6; +4/0: 3×0.67 6×0.33; +5/0: 3×0.33 6×0.67"},
	} {
		if got := describe(c.book, c.run, c.variable); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestDaysJoinUpInEveryZone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	zones := []string{"America/Santiago", "America/Havana", "Australia/Lord_Howe", "Asia/Kathmandu", "Pacific/Kiritimati", "Pacific/Pago_Pago", "Europe/Lisbon"}
	for range 600 {
		run := utc(1, 1+random.IntN(365), 6*random.IntN(4))
		b := newBook(t, weather.Precipitation, zones[random.IntN(len(zones))]).with("m", weather.Precipitation, run, 3, every(3, 3, 240)...)
		days := slices.DeleteFunc(b.Recipes(run), func(r Recipe) bool { return !r.Derived })
		if len(days) < 9 {
			t.Fatalf("%v in %v has %d days", run, b.zone, len(days))
		}
		for i, r := range days {
			var hours float64
			for _, term := range r.Parts[0].Terms {
				hours += term.Weight * term.Period.Hours()
			}
			date := r.Start().Add(time.Minute).In(b.zone).Format(time.DateOnly)
			if math.Abs(hours-r.Period.Hours()) > 1e-9 || date != r.Date || i > 0 && !r.Start().Equal(days[i-1].Valid()) {
				t.Fatalf("%v in %v: %s starts at %v and sums %g of its %v", run, b.zone, r.Date, r.Start().In(b.zone), hours, r.Period)
			}
		}
	}
}

func TestABlendTakesEachPartsUsualRun(t *testing.T) {
	b := newBook(t, weather.WindSpeed, "UTC", "a", "b")
	b.model.Settings.HourlyTo = new(0)
	for date := 8; date <= 10; date++ {
		b.with("a", weather.WindSpeed, utc(1, date, 12), 0, 6, 12)
		b.with("b", weather.WindSpeed, utc(1, date, 6), 0, 9, 15, 21)
	}
	b.with("a", weather.WindSpeed, utc(1, 11, 12), 0, 6, 12)
	if got, want := describe(b, utc(1, 10, 12), weather.WindSpeed), "+3/0: b/9; +6/0: a/6 b/9×0.50 b/15×0.50; +9/0: a/6×0.50 a/12×0.50 b/15; +12/0: a/12 b/15×0.50 b/21×0.50; +15/0: b/21"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	if late := b.Recipes(utc(1, 11, 12)); len(late) != 2 || len(late[0].Parts) != 1 || !slices.Equal(late[0].Late, []string{"b"}) {
		t.Errorf("without b's run the recipes are %+v", late)
	}
}

func TestNonsenseMembersAreLeftOut(t *testing.T) {
	for name, c := range map[string]struct {
		variable weather.Variable
		stations int
		members  []float32
		dead     string
	}{
		"zeros":                  {weather.Temperature, 9, []float32{0.2, 0, -0.4}, "b"},
		"zero kelvin":            {weather.Temperature, 1, []float32{5, 6, -273.15}, "c"},
		"zero at one station":    {weather.Temperature, 1, []float32{0, 15, 16}, "a"},
		"freezing at one":        {weather.Temperature, 1, []float32{0, 0.4, 1.2}, ""},
		"a fill value":           {weather.WindSpeed, 3, []float32{-9999, 4, 5}, "a"},
		"no wind anywhere":       {weather.WindSpeed, 9, []float32{4, 0, 5}, "b"},
		"a dry member":           {weather.Precipitation, 9, []float32{0.3, 0, 4}, ""},
		"a dry member at a site": {weather.Precipitation, 1, []float32{8, 0, 9}, ""},
		"a dry day":              {weather.Precipitation, 9, []float32{0, 0, 0}, ""},
	} {
		v := &stationValues{values: slices.Repeat(c.members, c.stations)}
		if v.dropNonsense(weather.Of(c.variable), []string{"a", "b", "c"}); strings.Join(v.dead, "") != c.dead {
			t.Errorf("%s: left out %q, want %q", name, v.dead, c.dead)
		}
	}
}
