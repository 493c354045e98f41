package layer

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

// OccursIn is false when a run's ranges, the low and high value of each layer by name, show
// that its method does not have the layer.
func (l Layer) OccursIn(ranges map[string][2]float64) bool {
	_, known := ranges[l.Name]
	return known || l.Name == Probability || len(ranges) == 0
}

// FixedStyle returns the scale that the layer has in every run, in unit. A value has the same
// colour in every unit, and in every layer that shows the variable itself.
func (l Layer) FixedStyle(unit units.Unit) tiles.Style {
	look := weather.Of(unit.Variable).Look
	colormap, low, high := look.Colormap, look.Low, look.High
	switch {
	case l.Name == Probability:
		return tiles.Style{Colormap: "probability", High: 1, Pivot: 0.5}
	case l.isStdDev():
		colormap, low, high = "uncertainty", 0, look.HighStdDev
	case l.Name == Correction:
		colormap, low, high = "difference", -look.HighStdDev, look.HighStdDev
	}
	factor, offset := l.Conversion(unit)
	inUnit := func(own float64) float64 { return math.Round((own*factor+offset)*1e6) / 1e6 }
	style := tiles.Style{Colormap: colormap, Low: inUnit(low), High: inUnit(high), Pivot: offset}
	if colormap == look.Colormap {
		// A diverging map stops short of its darkest colours, so that a cool day does not look warm.
		style.Reach = 0.75 * (high - low) * factor
	}
	return style
}

// Style fits a scale with round ends to the ranges of a run. Its numbers are in unit.
func (l Layer) Style(ranges map[string][2]float64, unit units.Unit) tiles.Style {
	style := l.FixedStyle(unit)
	if l.Name == Probability {
		return style
	}
	own, known := ranges[l.Name]
	if !known {
		own = [2]float64{0, 1}
	}
	if mean, known := ranges[Mean]; known && l.Name == RawMean { // so that the two can be compared
		own = mean
	}
	spec := weather.Of(unit.Variable)
	factor, offset := l.Conversion(unit)
	low, high := own[0], own[1]
	style.Reach = 0
	switch {
	case l.isStdDev():
		high = max(high, low+0.2)
	case l.Name == Correction:
		high = max(-low, high, 0.5)
		low = -high
	case spec.Form == weather.Additive:
		// The terrain reaches beyond the stations, above all upward.
		low, high = low-2, high+0.5
		style.Reach = spec.Look.High / 2 * factor
	default:
		low, high = 0, max(high, spec.Look.LeastHigh, 0.2)
	}
	style.Low, style.High = roundOutward(low*factor+offset, high*factor+offset)
	return style
}

// roundOutward widens a range by at most a tenth at each end.
func roundOutward(low, high float64) (float64, float64) {
	const slack = 1e-9
	exponent := int(math.Floor(math.Log10((high - low) / 10)))
	multiple := 1.0
	for _, larger := range []float64{2, 5} {
		if larger*math.Pow10(exponent) <= (high-low)/10 {
			multiple = larger
		}
	}
	step := multiple * math.Pow10(exponent)
	decimal := func(steps float64) float64 { // dividing gives 0.3 where multiplying would not
		return steps*multiple*math.Pow10(max(exponent, 0))/math.Pow10(max(-exponent, 0)) + 0
	}
	return decimal(math.Floor(low/step + slack)), decimal(math.Ceil(high/step - slack))
}
