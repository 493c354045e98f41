package verify

import (
	"fmt"
	"math"
	"strconv"
)

// figure is a drawing for the report's template, which escapes its texts.
type figure struct {
	Caption       string
	Width, Height float64
	Outline       *clippedPath
	Lines         []polyline
	Bars          []bar
	Dots          []dot
	Labels        []label

	x, y axis
}

type (
	clippedPath struct {
		Data                string
		X, Y, Width, Height float64
	}
	polyline struct{ Points, Class string }
	bar      struct {
		X, Y, Width, Height float64
		Class, Fill, Hint   string
	}
	dot struct {
		X, Y, Radius float64
		Fill, Hint   string
	}
	label struct {
		X, Y         float64
		Anchor, Text string
	}
)

// axis maps a range of values to a range of pixels.
type axis struct{ low, high, from, to float64 }

func (a axis) pixel(value float64) float64 {
	return math.Round(10*(a.from+(value-a.low)/(a.high-a.low)*(a.to-a.from))) / 10
}

// ticks returns at most about the given number of round values.
func (a axis) ticks(most float64) []float64 {
	step := roundUp((a.high - a.low) / most)
	var ticks []float64
	for i := math.Ceil(a.low / step); i*step <= a.high; i++ {
		ticks = append(ticks, i*step+0)
	}
	return ticks
}

// roundUp returns the least of 1, 2 or 5 times a power of ten that reaches a positive x.
func roundUp(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x {
			return factor * power
		}
	}
	return 10 * power
}

// The room around the plotting area, in pixels.
const (
	marginLeft   = 40
	marginRight  = 12
	marginTop    = 8
	marginBottom = 22
)

// newFigure takes the size of the plotting area, and the ranges of values that it spans.
func newFigure(caption string, width, height float64, x, y [2]float64) *figure {
	return &figure{
		Caption: caption, Width: marginLeft + width + marginRight, Height: marginTop + math.Round(height) + marginBottom,
		x: axis{x[0], x[1], marginLeft, marginLeft + width},
		y: axis{y[0], y[1], marginTop + height, marginTop},
	}
}

// line joins points given as x, y, x, y, ….
func (f *figure) line(class string, coordinates ...float64) {
	var points []byte
	for i := 0; i < len(coordinates); i += 2 {
		points = fmt.Appendf(points, "%g,%g ", f.x.pixel(coordinates[i]), f.y.pixel(coordinates[i+1]))
	}
	f.Lines = append(f.Lines, polyline{string(points), class})
}

func (f *figure) gridX(ticks []float64, format func(float64) string) {
	for _, tick := range ticks {
		f.line("grid", tick, f.y.low, tick, f.y.high)
		f.Labels = append(f.Labels, label{f.x.pixel(tick), math.Round(f.y.from) + 15, "middle", format(tick)})
	}
}

func (f *figure) gridY(ticks []float64, format func(float64) string) {
	for _, tick := range ticks {
		f.line("grid", f.x.low, tick, f.x.high, tick)
		f.Labels = append(f.Labels, label{marginLeft - 5, math.Round(f.y.pixel(tick)) + 4, "end", format(tick)})
	}
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
