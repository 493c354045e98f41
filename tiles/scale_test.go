package tiles

import (
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func perceived(c color.RGBA) oklab { return oklabOf(uint32(c.R)<<16 | uint32(c.G)<<8 | uint32(c.B)) }

func TestOKLabMatchesItsPublishedValues(t *testing.T) {
	if got := oklabOf(0xff0000); got.distance(oklab{0.62796, 0.22486, 0.12585}) > 1e-4 || got.rgba() != (color.RGBA{255, 0, 0, 255}) {
		t.Errorf("red is %v, and back %v", got, got.rgba())
	}
}

func TestRampsAreEvenAndOrderedByLightness(t *testing.T) {
	const stride = 32
	for name, pair := range ramps() {
		for _, r := range pair {
			if r == nil {
				continue
			}
			var steps []float64
			direction := perceived(r.at(1))[0] - perceived(r.at(0))[0]
			for i := stride; i < len(r); i += stride {
				from, to := perceived(r[i-stride]), perceived(r[i])
				steps = append(steps, from.distance(to))
				if (to[0]-from[0])*direction <= 0 {
					t.Errorf("%s: lightness turns at %d", name, i)
				}
			}
			if ratio := slices.Max(steps) / slices.Min(steps); ratio > 1.3 {
				t.Errorf("%s: the largest step is %.2f times the smallest", name, ratio)
			}
		}
	}
}

func TestFreezingShowsOnEveryScaleThatHoldsIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		freezing := []float64{0, 32, 273.15}[random.IntN(3)]
		low, high := freezing-1-30*random.Float64(), freezing+1+30*random.Float64()
		scale := mustScale(t, "temperature", low, high, freezing)
		if jump := perceived(scale.Color(freezing - 0.001)).distance(perceived(scale.Color(freezing + 0.001))); jump < 0.08 {
			t.Fatalf("from %v to %v the colour jumps by only %.3f at %v", low, high, jump, freezing)
		}
		bands := scale.Bands()
		if !slices.ContainsFunc(bands, func(b Band) bool { return b.Min == freezing }) || !slices.Contains(scale.Ticks(), freezing) {
			t.Fatalf("%v is missing from %v or %v", freezing, bands, scale.Ticks())
		}
		if len(bands) < 10 || len(bands) > cellUnits {
			t.Fatalf("from %v to %v there are %d bands", low, high, len(bands))
		}
	}
}

func TestScaleEndsAndReversal(t *testing.T) {
	plain, reversed := mustScale(t, "viridis", 0, 1, 0), mustScale(t, "viridis_r", 0, 1, 0)
	darkest := color.RGBA{0x44, 0x01, 0x54, 0xff}
	for _, got := range []color.RGBA{plain.Color(0), plain.Color(math.Inf(-1)), reversed.Color(1), reversed.Color(7)} {
		if got != darkest {
			t.Errorf("an end is %v, want %v", got, darkest)
		}
	}
	if got, want := plain.Ticks(), []float64{0, 0.2, 0.4, 0.6, 0.8, 1}; !slices.Equal(got, want) {
		t.Errorf("ticks are %v, want %v", got, want)
	}
}

func TestReachGivesAValueOneColourOnScalesWithinIt(t *testing.T) {
	wide := mustScale(t, "temperature", -20, 20, 0)
	for _, low := range []float64{-3, 2} {
		mild, err := NewScale(Style{Colormap: "temperature", Low: low, High: 10, Reach: 20})
		if err != nil || perceived(mild.Color(10)).distance(perceived(wide.Color(10))) > 0.01 {
			t.Errorf("from %v, 10 is %v and not %v: %v", low, mild.Color(10), wide.Color(10), err)
		}
	}
}

func TestLegendRunsFromEndToEnd(t *testing.T) {
	scale := mustScale(t, "wind", 0, 20, 0)
	picture := decoded(t)(LegendPNG(scale, "Mean wind speed (m/s)", 2))
	if size := picture.Bounds().Size(); size.X != 720 || size.Y != 128 {
		t.Fatalf("the legend measures %v", size)
	}
	if picture.At(40, 64) != scale.Color(0) || picture.At(679, 64) != scale.Color(20) {
		t.Errorf("the bar runs from %v to %v", picture.At(40, 64), picture.At(679, 64))
	}
}
