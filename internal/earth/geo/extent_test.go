package geo

import (
	"math/rand/v2"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
)

func TestParseExtent(t *testing.T) {
	for text, want := range map[string]Extent{
		"5, 47,15,55":      {5, 47, 15, 55},
		"170,-50,-170,-30": {170, -50, 190, -30},
		"350,40,370,50":    {-10, 40, 10, 50},
		"350,40,10,50":     {-10, 40, 10, 50},
		"0,-90,360,90":     {-180, -90, 180, 90},
		"5,55,15,47":       {},
		"5,47,NaN,55":      {},
		"5,47,15":          {},
	} {
		got, err := ParseExtent(text)
		if got != want || (err != nil) != (want == Extent{}) {
			t.Errorf("ParseExtent(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestBoxesHoldTheirPositionsAnywhereOnTheGlobe(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		centre := geostat.LatLon{Lat: 140*random.Float64() - 70, Lon: 360*random.Float64() - 180}
		positions := make([]geostat.LatLon, 2+random.IntN(6))
		for i := range positions {
			positions[i] = geostat.LatLon{Lat: centre.Lat + 10*random.Float64(), Lon: NormalLon(centre.Lon + 40*random.Float64())}
		}
		whole := Around(positions).Grow(0.001)
		joined := Around(positions[:1]).Grow(0.001).Union(Around(positions[1:]).Grow(0.001))
		reread, err := ParseExtent(whole.Grow(1).String())
		for _, box := range []Extent{whole, joined, reread, whole.Grow(2000).Clip(whole, positions[0]), whole.Clip(NewExtent(0, -90, 360, 90), positions[0])} {
			if width := box.East - box.West; err != nil || width > 41 || box.West < -180 || box.West >= 180 {
				t.Fatalf("%v around %v: %v", box, positions, err)
			}
			for _, position := range positions {
				opposite := geostat.LatLon{Lat: position.Lat, Lon: position.Lon + 180}
				if !box.Contains(position) || box.Contains(opposite) {
					t.Fatalf("%v is wrong about %v or %v", box, position, opposite)
				}
			}
		}
	}
}

func TestGrowAddsAtLeastTheMargin(t *testing.T) {
	box := NewExtent(10, 60, 12, 70).Grow(50)
	for _, lat := range []float64{60, 70} {
		if km := geostat.ChordKm(geostat.LatLon{Lat: lat, Lon: 10}, geostat.LatLon{Lat: lat, Lon: box.West}); km < 50 || km > 80 {
			t.Errorf("the margin at %g°N is %.1f km", lat, km)
		}
	}
	if polar := NewExtent(10, 80, 12, 89.9).Grow(50); polar.North != 90 || polar.East-polar.West != 360 {
		t.Errorf("a box that reaches the pole is %v", polar)
	}
}
