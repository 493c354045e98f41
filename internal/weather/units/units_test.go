package units

import (
	"math"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
)

func TestConversions(t *testing.T) {
	for _, c := range []struct {
		variable   calib.Variable
		spelling   string
		value, own float64
	}{
		{calib.Temperature, "°F", 212, 100},
		{calib.Temperature, "Kelvin", 273.15, 0},
		{calib.Temperature, "degree_Celsius", -3, -3},
		{calib.WindSpeed, "m s**-1", 4, 4},
		{calib.WindSpeed, "km/h", 36, 10},
		{calib.WindSpeed, "kt", 36, 18.52},
		{calib.WindSpeed, "mph", 100, 44.704},
		{calib.Precipitation, "kg m-2", 3, 3},
		{calib.Precipitation, "m", 0.002, 2},
		{calib.Precipitation, "inches", 2, 50.8},
	} {
		unit, err := Parse(c.variable, c.spelling)
		if err != nil || math.Abs(unit.ToOwn(c.value)-c.own) > 1e-9 || math.Abs(unit.FromOwn(c.own)-c.value) > 1e-9 {
			t.Errorf("%g %s gives %g, want %g: %v", c.value, c.spelling, unit.ToOwn(c.value), c.own, err)
		}
	}
}

func TestAnotherVariablesUnitIsRefused(t *testing.T) {
	if _, err := Parse(calib.WindSpeed, "K"); err == nil || !strings.Contains(err.Error(), "m/s") {
		t.Errorf("got %v, want an error that lists the units", err)
	}
}
