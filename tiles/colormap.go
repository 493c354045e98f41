package tiles

import (
	"image/color"
	"maps"
	"math"
	"slices"
	"sync"
)

// colormap gives the sRGB colours that a scale passes through. One with two ramps
// diverges: both lead away from the scale's pivot.
type colormap struct {
	rising, falling []uint32
}

var colormaps = map[string]colormap{
	// The hue jumps at the pivot, which draws the freezing line.
	"temperature": {
		rising:  []uint32{0xe3f2b4, 0xf3d96b, 0xf5a93f, 0xe8702e, 0xc43a2f, 0x8c1538, 0x4f0a2c},
		falling: []uint32{0xcfe9fb, 0x8cc4ee, 0x5599dd, 0x4569c4, 0x4d3a9e, 0x421a6b, 0x260a38},
	},
	"difference": {
		rising:  []uint32{0xf6f5f2, 0xf5c6a5, 0xe58a62, 0xc24a3a, 0x7f1527},
		falling: []uint32{0xf6f5f2, 0xb3d5ea, 0x6aa7d4, 0x3571b5, 0x1c3a78},
	},
	"wind":          {rising: []uint32{0xf4f9e4, 0xb5e2b0, 0x62c0b0, 0x3a92b8, 0x535bb0, 0x742a86, 0x570f3f}},
	"precipitation": {rising: []uint32{0xfbfaf2, 0xbfe5c0, 0x6cc3c4, 0x338fc4, 0x2b55ab, 0x40237d, 0x33083f}},
	"uncertainty":   {rising: []uint32{0xfdf4e3, 0xf8c796, 0xee8f75, 0xcf5b79, 0x943a82, 0x4c2468}},
	"probability":   {rising: []uint32{0xf9fafc, 0xc3d9ee, 0x8eaddf, 0x7679c8, 0x6e429f, 0x4a1260}},
	"gray":          {rising: []uint32{0x101010, 0xffffff}},

	// After the colour maps of Nathaniel Smith, Stéfan van der Walt and Eric Firing (CC0).
	"viridis": {rising: []uint32{0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725}},
	"magma":   {rising: []uint32{0x000004, 0x180f3d, 0x440f76, 0x721f81, 0x9e2f7f, 0xcd4071, 0xf1605d, 0xfd9668, 0xfeca8d, 0xfcfdbf}},
	"inferno": {rising: []uint32{0x000004, 0x1b0c41, 0x4a0c6b, 0x781c6d, 0xa52c60, 0xcf4446, 0xed6925, 0xfb9b06, 0xf7d13d, 0xfcffa4}},
	"plasma":  {rising: []uint32{0x0d0887, 0x46039f, 0x7201a8, 0x9c179e, 0xbd3786, 0xd8576b, 0xed7953, 0xfb9f3a, 0xfdca26, 0xf0f921}},
}

// Colormaps lists the names of the colour maps. Each also has a reverse, with "_r" appended.
func Colormaps() []string { return slices.Sorted(maps.Keys(colormaps)) }

// ramp is a table of colours at equal perceptual distances.
type ramp [512]color.RGBA

// ramps holds each colour map's rising ramp, and its falling one or nil.
var ramps = sync.OnceValue(func() map[string][2]*ramp {
	all := make(map[string][2]*ramp, len(colormaps))
	for name, c := range colormaps {
		all[name] = [2]*ramp{newRamp(c.rising), newRamp(c.falling)}
	}
	return all
})

// newRamp walks through the colours at a constant speed in OKLab.
func newRamp(colors []uint32) *ramp {
	if colors == nil {
		return nil
	}
	stops, travelled := make([]oklab, len(colors)), make([]float64, len(colors))
	for i, rgb := range colors {
		stops[i] = oklabOf(rgb)
		if i > 0 {
			travelled[i] = travelled[i-1] + stops[i].distance(stops[i-1])
		}
	}
	table, leg := new(ramp), 1
	for i := range table {
		distance := travelled[len(stops)-1] * float64(i) / float64(len(table)-1)
		for leg < len(stops)-1 && travelled[leg] < distance {
			leg++
		}
		share := (distance - travelled[leg-1]) / (travelled[leg] - travelled[leg-1])
		table[i] = stops[leg-1].toward(stops[leg], share).rgba()
	}
	return table
}

// at returns the colour at a share of the way along the ramp.
func (r *ramp) at(share float64) color.RGBA {
	return r[int(math.Round(min(max(share, 0), 1)*float64(len(r)-1)))]
}
