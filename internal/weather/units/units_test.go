package units

import (
	"math"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestConversions(t *testing.T) {
	for _, c := range []struct {
		variable   weather.Variable
		spelling   string
		value, own float64
	}{
		{weather.Temperature, "°F", 212, 100},
		{weather.Temperature, "Kelvin", 273.15, 0},
		{weather.Temperature, "degree_Celsius", -3, -3},
		{weather.WindSpeed, "m s**-1", 4, 4},
		{weather.WindSpeed, "km/h", 36, 10},
		{weather.WindSpeed, "kt", 36, 18.52},
		{weather.WindSpeed, "mph", 100, 44.704},
		{weather.Precipitation, "kg m-2", 3, 3},
		{weather.Precipitation, "m", 0.002, 2},
		{weather.Precipitation, "inches", 2, 50.8},
	} {
		unit, err := Parse(c.variable, c.spelling)
		if err != nil || math.Abs(unit.ToOwn(c.value)-c.own) > 1e-9 || math.Abs(unit.FromOwn(c.own)-c.value) > 1e-9 {
			t.Errorf("%g %s gives %g, want %g: %v", c.value, c.spelling, unit.ToOwn(c.value), c.own, err)
		}
	}
}

func TestAnotherVariablesUnitIsRefused(t *testing.T) {
	if _, err := Parse(weather.WindSpeed, "K"); err == nil || !strings.Contains(err.Error(), "m/s") {
		t.Errorf("got %v, want an error that lists the units", err)
	}
}

func TestUnitsAsFilesStateThem(t *testing.T) {
	for variable, spellings := range map[weather.Variable]map[string]float64{
		weather.Temperature: {
			"in 0.1 degrees Celsius": 5, "1/10 °C": 5, "°C*10": 5, "°C/10": 5, "tenths of degrees F": -15, "Grad C": 50, "$^oC$": 50,
			"Celsius_scale": 50, "degrees_K": -223.15, "wmoUnit:degC": 50, "℉": 10, "°R": math.NaN(), "degrees": math.NaN(),
		},
		weather.WindSpeed: {"Miles/hour": 22.352, "meter per sekund": 50, "0,1 m/s": 5, "km_h-1": 50 / 3.6, "Beaufort": math.NaN(), "mm/s": math.NaN()},
		weather.Precipitation: {
			"kg/m^2": 50, "m of water equivalent": 50000, "hundredths of inches": 12.7, "mm/hr": 50, "kg m**-2 s**-1": 180000,
			"mm/day": 50.0 / 24, "m/s": math.NaN(), "%": math.NaN(),
		},
	} {
		for spelling, want := range spellings {
			unit, err := Stated(variable, spelling)
			if got := unit.ToOwn(50); (err != nil) != math.IsNaN(want) || math.Abs(got-want) > 1e-9 {
				t.Errorf("50 %s gives %g, want %g: %v", spelling, got, want, err)
			}
		}
	}
}
