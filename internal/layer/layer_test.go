package layer

import (
	"errors"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/units"
)

func unitOf(t *testing.T, variable calib.Variable, name string) units.Unit {
	t.Helper()
	unit, err := units.Parse(variable, name)
	if err != nil {
		t.Fatal(err)
	}
	return unit
}

func TestParseNamesTheParameterAtFault(t *testing.T) {
	fahrenheit := unitOf(t, calib.Temperature, "F")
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
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Parameter != c.fault {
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
		variable calib.Variable
		unit     string
		want     Style
	}{
		{Mean, calib.Temperature, "", Style{"temperature", -6, 12, 0}},
		{RawMean, calib.Temperature, "", Style{"temperature", -6, 12, 0}},
		{Mean, calib.Temperature, "F", Style{"temperature", 22, 54, 32}},
		{StdDev, calib.Temperature, "K", Style{"uncertainty", 1.2, 2.7, 0}},
		{KrigingStdDev, calib.Temperature, "", Style{"uncertainty", 0, 0.2, 0}},
		{Correction, calib.Temperature, "", Style{"difference", -3, 3, 0}},
		{Mean, calib.WindSpeed, "km/h", Style{"wind", 0, 42, 0}},
		{Mean, calib.Precipitation, "in", Style{"precipitation", 0, 0.46, 0}},
		{LocalMean, calib.Precipitation, "", Style{"precipitation", 0, 2, 0}},
	} {
		if got := (Layer{Name: c.name}).Style(ranges, unitOf(t, c.variable, c.unit)); got != c.want {
			t.Errorf("%s of %s in %q: %+v, want %+v", c.name, c.variable, c.unit, got, c.want)
		}
	}
}
