package layer

import (
	"image/color"
	"math"
	"testing"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

// dichromat holds the projection of Viénot, Brettel and Mollon (1999), in linear sRGB: red's
// share of the one channel that stands for red and green, and of blue.
type dichromat struct{ red, blue float64 }

// sees returns a colour's lightness, and its place from blue to yellow, in CIELAB.
func (d dichromat) sees(c color.RGBA) (lightness, yellowness float64) {
	linear := func(channel uint8) float64 { return math.Pow(float64(channel)/255, 2.2) }
	r, g, b := linear(c.R), linear(c.G), linear(c.B)
	yellow := d.red*r + (1-d.red)*g
	blue := max(b+d.blue*(r-g), 0)
	y := math.Cbrt(0.9278*yellow + 0.0722*blue)
	z := math.Cbrt(0.1272*yellow + 0.8728*blue)
	return 116*y - 16, 200 * (y - z)
}

// closest returns the least difference between values that are a tenth of a scale apart, or more.
func (d dichromat) closest(scale *tiles.Scale, style tiles.Style) float64 {
	const steps = 50
	seen := func(step int) (float64, float64) {
		return d.sees(scale.Color(style.Low + (style.High-style.Low)*float64(step)/steps))
	}
	least := math.Inf(1)
	for i := range steps {
		lightness, yellowness := seen(i)
		for j := i + steps/10; j <= steps; j++ {
			otherLightness, otherYellowness := seen(j)
			least = min(least, math.Hypot(lightness-otherLightness, yellowness-otherYellowness))
		}
	}
	return least
}

func TestFixedScalesCanBeReadWithoutRedOrGreen(t *testing.T) {
	const justNoticeable = 2.3
	for _, variable := range weather.Variables() {
		for _, name := range []string{Mean, StdDev, Correction, Probability} {
			style := Layer{Name: name}.FixedStyle(units.Own(variable))
			scale, err := tiles.NewScale(style)
			if err != nil {
				t.Fatal(err)
			}
			for kind, eye := range map[string]dichromat{"protanope": {0.11238, 0.00401}, "deuteranope": {0.29275, -0.02234}} {
				if least := eye.closest(scale, style); least < 2*justNoticeable {
					t.Errorf("to a %s, two values of %s's %s differ by only %.1f", kind, variable, name, least)
				}
			}
		}
	}
}
