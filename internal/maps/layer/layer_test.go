package layer

import (
	"errors"
	"testing"

	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

func unitOf(t *testing.T, variable weather.Variable, name string) units.Unit {
	t.Helper()
	unit, err := units.Parse(variable, name)
	if err != nil {
		t.Fatal(err)
	}
	return unit
}

func TestParseNamesTheParameterAtFault(t *testing.T) {
	fahrenheit := unitOf(t, weather.Temperature, "F")
	for _, c := range []struct{ name, q, below, above, fault string }{
		{"median", "", "", "", "layer"},
		{Mean, "0.5", "", "", "q"},
		{Mean, "", "", "3", "above"},
		{Quantile, "", "", "", "q"},
		{Quantile, "1", "", "", "q"},
		{Quantile, "NaN", "", "", "q"},
		{Quantile, "0.5", "0", "", "below"},
		{Probability, "", "", "", "below"},
		{Probability, "", "0", "5", "below"},
		{Probability, "", "", "Inf", "above"},
	} {
		_, err := Parse(c.name, c.q, c.below, c.above, fahrenheit)
		if fault, ok := errors.AsType[*param.Error](err); !ok || fault.Parameter != c.fault {
			t.Errorf("%+v: %v", c, err)
		}
	}
	frost, err := Parse(Probability, "", "32", "", fahrenheit)
	if err != nil || frost != (Layer{Name: Probability}) || frost.Title(fahrenheit) != "Probability of temperature at or below 32 °F" {
		t.Errorf("frost is %+v, %q: %v", frost, frost.Title(fahrenheit), err)
	}
}

func TestStyleHasRoundEndsAroundTheData(t *testing.T) {
	ranges := map[string][2]float64{Mean: {-3.3, 11.2}, RawMean: {0, 9}, StdDev: {1.23, 2.61}, KrigingStdDev: {0, 0}, Correction: {-2.7, 1.1}}
	for _, c := range []struct {
		name     string
		variable weather.Variable
		unit     string
		want     tiles.Style
	}{
		{Mean, weather.Temperature, "", tiles.Style{Colormap: "temperature", Low: -6, High: 12, Reach: 20}},
		{RawMean, weather.Temperature, "", tiles.Style{Colormap: "temperature", Low: -6, High: 12, Reach: 20}},
		{Mean, weather.Temperature, "F", tiles.Style{Colormap: "temperature", Low: 22, High: 54, Pivot: 32, Reach: 36}},
		{StdDev, weather.Temperature, "K", tiles.Style{Colormap: "uncertainty", Low: 1.2, High: 2.7}},
		{KrigingStdDev, weather.Temperature, "", tiles.Style{Colormap: "uncertainty", Low: 0, High: 0.2}},
		{Correction, weather.Temperature, "", tiles.Style{Colormap: "difference", Low: -3, High: 3}},
		{Mean, weather.WindSpeed, "km/h", tiles.Style{Colormap: "wind", Low: 0, High: 42}},
		{Mean, weather.Precipitation, "in", tiles.Style{Colormap: "precipitation", Low: 0, High: 0.46}},
		{LocalMean, weather.Precipitation, "", tiles.Style{Colormap: "precipitation", Low: 0, High: 2}},
	} {
		if got := (Layer{Name: c.name}).Style(ranges, unitOf(t, c.variable, c.unit)); got != c.want {
			t.Errorf("%s of %s in %q: %+v, want %+v", c.name, c.variable, c.unit, got, c.want)
		}
	}
}
