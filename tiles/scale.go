package tiles

import (
	"fmt"
	"image/color"
	"math"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

const (
	shades = 255 // a palette's first entry is for transparency
	// mostSteps keeps the bands few enough for their borders to fit between two samples.
	mostSteps = 24
)

// Style says how to colour values.
type Style struct {
	// Colormap is one of Colormaps, spread from Low to High.
	Colormap  string
	Low, High float64
	// Pivot is where a diverging colour map turns, such as the freezing point.
	Pivot float64
	// Reach keeps a diverging colour map's darkest colours for values at least this far from
	// Pivot, so that a mild day does not look extreme. It may be zero.
	Reach float64
}

// Scale gives each value a colour. Values beyond its ends take the colours of the ends.
// It is safe for concurrent use.
type Scale struct {
	low, high, pivot, reach float64
	rising, falling         *ramp
	reversed                bool

	// Shade i covers the values from origin + i × width up to the next.
	origin, width float64
	palette       []byte
}

// NewScale returns the scale of a style. A diverging one changes equally fast on both
// sides of its pivot.
func NewScale(style Style) (*Scale, error) {
	colormap, low, high, pivot := style.Colormap, style.Low, style.High, style.Pivot
	name, reversed := strings.CutSuffix(colormap, "_r")
	pair, known := ramps()[name]
	if !known {
		return nil, fmt.Errorf("%q is not a colour map: use %s, or one of them with _r appended", colormap, strings.Join(Colormaps(), ", "))
	}
	const largest, finest = 1e30, 1e-5
	size := max(math.Abs(low), math.Abs(high))
	if !(size < largest && math.Abs(pivot) < largest && high-low > max(finest*size, 1/largest)) {
		return nil, fmt.Errorf("a scale needs finite ends with the first clearly below the second, not %v and %v", low, high)
	}
	s := &Scale{low: low, high: high, pivot: pivot, rising: pair[0], falling: pair[1], reversed: reversed}
	if s.reach = max(high-pivot, pivot-low); style.Reach > s.reach {
		s.reach = style.Reach
	}
	if reversed && s.falling != nil {
		s.rising, s.falling, s.reversed = s.falling, s.rising, false
	}
	// One shade is spare, so that the pivot can lie exactly between two.
	s.width = (high - low) / (shades - 1)
	s.origin = low - s.width/2
	if low < pivot && pivot < high {
		s.origin = pivot - math.Ceil((pivot-low)/s.width)*s.width
	}
	s.palette = make([]byte, 3, 3*(shades+1))
	for i := range shades {
		c := s.exact(s.origin + (float64(i)+0.5)*s.width)
		s.palette = append(s.palette, c.R, c.G, c.B)
	}
	return s, nil
}

func (s *Scale) exact(value float64) color.RGBA {
	share := (value - s.low) / (s.high - s.low)
	switch {
	case s.reversed:
		return s.rising.at(1 - share)
	case s.falling == nil:
		return s.rising.at(share)
	case s.pivot <= s.low:
		return s.rising.at(share * (s.high - s.pivot) / s.reach)
	case s.pivot >= s.high:
		return s.falling.at((1 - share) * (s.pivot - s.low) / s.reach)
	case value >= s.pivot:
		return s.rising.at((value - s.pivot) / s.reach)
	default:
		return s.falling.at((s.pivot - value) / s.reach)
	}
}

// indices writes each value's place in the palette: 0 for NaN.
func (s *Scale) indices(pixels []byte, values []float32) {
	kernel.Shades(pixels, values, float32(s.origin), float32(1/s.width))
}

// Color returns the colour that a PNG tile gives to a value: transparent for NaN.
func (s *Scale) Color(value float64) color.RGBA {
	var index [1]byte
	s.indices(index[:], []float32{float32(value)})
	if index[0] == 0 {
		return color.RGBA{}
	}
	rgb := s.palette[3*int(index[0]):]
	return color.RGBA{R: rgb[0], G: rgb[1], B: rgb[2], A: 0xff}
}

// Band is the values from Min up to but not including Max.
type Band struct {
	Min, Max float64
	// Color has the form #rrggbb.
	Color string
}

// Bands divides all values at round numbers between the scale's ends, and at the pivot of
// a diverging one. The first band starts at -Inf and the last ends at +Inf.
func (s *Scale) Bands() []Band {
	breaks := s.roundValues(mostSteps)
	step := breaks[1] - breaks[0]
	bands := make([]Band, 0, len(breaks)+1)
	from := math.Inf(-1)
	for _, to := range breaks {
		bands = append(bands, Band{Min: from, Max: to, Color: s.hex(to - step/2)})
		from = to
	}
	return append(bands, Band{Min: from, Max: math.Inf(1), Color: s.hex(from + step/2)})
}

// Ticks returns a few round values between the scale's ends, for the labels of a legend.
func (s *Scale) Ticks() []float64 { return s.roundValues(8) }

func (s *Scale) hex(value float64) string {
	c := s.Color(value)
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}

// roundValues divides the scale into at most steps steps of 1, 2 or 5 times a power of ten.
func (s *Scale) roundValues(steps int) []float64 {
	const slack = 1e-9
	least := (s.high - s.low) / float64(steps) * (1 - slack)
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range [...]float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	var anchor float64
	if s.falling != nil && s.low < s.pivot && s.pivot < s.high {
		anchor = s.pivot
	}
	var values []float64
	for i := math.Ceil((s.low-anchor)/step - slack); i <= (s.high-anchor)/step+slack; i++ {
		values = append(values, significant(anchor+i*step, 12))
	}
	return values
}

// significant rounds to a number of decimal digits, and never returns -0.
func significant(value float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	return rounded + 0
}
