package tiles

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/png"
	"math"
	"testing"
)

// fieldOf returns a field with the values of a function.
func fieldOf(west, south, east, north float64, value func(lon, lat float64) float64) Field {
	return Field{West: west, South: south, East: east, North: north, Sample: func(grid Grid, values []float32) error {
		for row, lat := range grid.Lats {
			for column, lon := range grid.Lons {
				if lon < west || lon > east || lat < south || lat > north {
					return errors.New("sampled outside the bounds")
				}
				values[row*len(grid.Lons)+column] = float32(value(lon, lat))
			}
		}
		return nil
	}}
}

func waves(lon, lat float64) float64 { return 5 + 12*math.Sin(lon*1.3)*math.Cos(lat*1.7) }

func mustScale(tb testing.TB, colormap string, low, high, pivot float64) *Scale {
	tb.Helper()
	scale, err := NewScale(Style{Colormap: colormap, Low: low, High: high, Pivot: pivot})
	if err != nil {
		tb.Fatal(err)
	}
	return scale
}

func decoded(t *testing.T) func([]byte, error) image.Image {
	return func(file []byte, err error) image.Image {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		return picture
	}
}

func TestPixelsShowTheValueAtTheirCentreAndNothingOutside(t *testing.T) {
	scale, encoding := mustScale(t, "temperature", -5, 15, 0), Encoding{Offset: -1000, Step: 0.001}
	holed := func(lon, lat float64) float64 {
		if math.Hypot(lon-175, lat+20) < 2 {
			return math.NaN()
		}
		return waves(lon, lat)
	}
	field := fieldOf(170, -30, 195, -10, holed)
	for _, c := range []struct {
		tile  Tile
		size  int
		shows bool
	}{{Tile{0, 0, 0}, 256, true}, {Tile{3, 7, 4}, 512, true}, {Tile{3, 0, 4}, 251, true}, {Tile{3, 3, 4}, 256, false}} {
		colors, codes := decoded(t)(PNG(field, c.tile, c.size, scale)), decoded(t)(ValuePNG(field, c.tile, c.size, encoding))
		var shown int
		for i := range c.size * c.size {
			x, y := i%c.size, i/c.size
			lon, lat := c.tile.lon((float64(x)+0.5)/float64(c.size)), c.tile.lat((float64(y)+0.5)/float64(c.size))
			if lon < 0 {
				lon += 360
			}
			want := math.NaN()
			if lon >= 170 && lon <= 195 && lat >= -30 && lat <= -10 {
				want = holed(lon, lat)
				shown++
			}
			if got := color.RGBAModel.Convert(colors.At(x, y)); got != scale.Color(want) {
				t.Fatalf("%v pixel %d,%d is %v, want %v", c.tile, x, y, got, scale.Color(want))
			}
			code := codes.(*image.NRGBA).NRGBAAt(x, y)
			got := encoding.Offset + encoding.Step*float64(int(code.R)<<16|int(code.G)<<8|int(code.B))
			if (code.A == 0) != math.IsNaN(want) || math.Abs(got-want) > 0.00051 {
				t.Fatalf("%v pixel %d,%d holds %v with alpha %d, want %v", c.tile, x, y, got, code.A, want)
			}
		}
		if c.shows != (shown > 0) {
			t.Errorf("%v shows %d pixels", c.tile, shown)
		}
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	field, scale := fieldOf(0, 0, 10, 10, waves), mustScale(t, "gray", 0, 1, 0)
	for _, tile := range []Tile{{-1, 0, 0}, {23, 0, 0}, {2, 4, 0}, {2, 0, -1}} {
		if _, err := PNG(field, tile, 256, scale); err == nil {
			t.Errorf("PNG drew %v", tile)
		}
		if _, err := Contours(field, tile, scale); err == nil {
			t.Errorf("Contours drew %v", tile)
		}
	}
	if _, err := PNG(field, Tile{}, 1<<20, scale); err == nil {
		t.Error("PNG drew a huge tile")
	}
	if _, err := ValuePNG(field, Tile{}, 256, Encoding{}); err == nil {
		t.Error("ValuePNG took a step of 0")
	}
	for _, ends := range [][2]float64{{1, 1}, {2, 1}, {math.NaN(), 1}, {0, math.Inf(1)}, {1e9, 1e9 + 1e-3}} {
		if _, err := NewScale(Style{Colormap: "gray", Low: ends[0], High: ends[1]}); err == nil {
			t.Errorf("NewScale took %v", ends)
		}
	}
	if _, err := NewScale(Style{Colormap: "rainbow", Low: 0, High: 1}); err == nil {
		t.Error("NewScale took an unknown colour map")
	}
}
