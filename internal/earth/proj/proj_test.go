package proj

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// compareWithGDAL checks both directions at random positions within reach degrees of a centre.
func compareWithGDAL(t *testing.T, def Definition, from, to string, centre geostat.LatLon, reach, metres float64) {
	t.Helper()
	p, err := New(def)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	positions := make([]geostat.LatLon, 50)
	var input strings.Builder
	for i := range positions {
		positions[i] = geostat.LatLon{Lat: centre.Lat + reach*(2*random.Float64()-1), Lon: centre.Lon + reach*(2*random.Float64()-1)}
		fmt.Fprintln(&input, positions[i].Lon, positions[i].Lat)
	}
	output := testenv.Run(t, "gdal-bin", input.String(), "gdaltransform", "-output_xy", "-s_srs", from, "-t_srs", to)
	lines := strings.NewReader(output)
	for _, position := range positions {
		var wantX, wantY float64
		if _, err := fmt.Fscan(lines, &wantX, &wantY); err != nil {
			t.Fatalf("reading %q: %v", output, err)
		}
		x, y := p.Forward(position)
		miss := math.Hypot(x-wantX, y-wantY)
		if def.Angular() {
			miss *= 111e3
		}
		if !(miss < metres) {
			t.Fatalf("Forward(%v) = %f, %f; GDAL has %f, %f", position, x, y, wantX, wantY)
		}
		if back := p.Inverse(wantX, wantY); !(geostat.ChordKm(back, position)*1000 < metres) {
			t.Fatalf("Inverse(%f, %f) = %v, want %v", wantX, wantY, back, position)
		}
	}
}

func TestAgainstGDAL(t *testing.T) {
	cases := []struct {
		proj     string
		def      Definition
		lat, lon float64
	}{
		{"+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10", Definition{Kind: RotatedPole, Lat0: 40, Lon0: -170}, 50, 10},
		{"+proj=ob_tran +o_proj=longlat +o_lat_p=-30 +o_lon_p=20 +lon_0=240", Definition{Kind: RotatedPole, Lat0: -30, Lon0: 60, Rotation: 20}, 40, -100},
		{"+proj=lcc +lat_0=63 +lon_0=15 +lat_1=63 +lat_2=63", conic(LambertConformal, 63, 15, 63, 63, 0, 0), 60, 10},
		{"+proj=lcc +lat_0=-30 +lon_0=175 +lat_1=-20 +lat_2=-45 +x_0=5 +y_0=7", conic(LambertConformal, -30, 175, -20, -45, 5, 7), -35, 180},
		{"+proj=stere +lat_0=90 +lon_0=-105 +lat_ts=60", conic(PolarStereographic, 90, -105, 60, 0, 0, 0), 70, 20},
		{"+proj=stere +lat_0=-90 +lon_0=30 +k=0.994", centred(PolarStereographic, -90, 30, 0.994, 0, 0), -70, 100},
		{"+proj=merc +lon_0=-160 +lat_ts=20", conic(Mercator, 0, -160, 20, 0, 0, 0), 20, -175},
		{"+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996", centred(TransverseMercator, 49, -2, 0.9996, 0, 0), 50, 0},
		{"+proj=laea +lat_0=54.9 +lon_0=-2.5", centred(LambertAzimuthal, 54.9, -2.5, 0, 0, 0), 55, 0},
		{"+proj=laea +lat_0=-90", centred(LambertAzimuthal, -90, 0, 0, 0, 0), -70, 130},
		{"+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5", conic(Albers, 23, -96, 29.5, 45.5, 0, 0), 40, -110},
		{"+proj=aea +lon_0=132 +lat_1=-25 +lat_2=-25", conic(Albers, 0, 132, -25, -25, 0, 0), -30, 140},
		{"+proj=sterea +lat_0=52 +lon_0=5", centred(ObliqueStereographic, 52, 5, 0, 0, 0), 52, 5},
		{"+proj=somerc +lat_0=47 +lon_0=7", centred(SwissMercator, 47, 7, 0, 0, 0), 47, 7},
		{"+proj=sinu", Definition{Kind: Sinusoidal}, 40, 100},
	}
	for _, c := range cases {
		for figure, earth := range map[string]Ellipsoid{" +R=6371229": Sphere(6371229), " +ellps=WGS84": WGS84} {
			if c.def.Kind == Sinusoidal && earth == WGS84 {
				continue
			}
			t.Run(c.proj+figure, func(t *testing.T) {
				c.def.Earth = earth
				compareWithGDAL(t, c.def, "+proj=longlat"+figure, c.proj+figure, geostat.LatLon{Lat: c.lat, Lon: c.lon}, 15, 0.005)
			})
		}
	}
}

func TestEPSGCodesAgainstGDAL(t *testing.T) {
	// Where a system's origin lies outside its country, and so outside its datum's reach.
	centres := map[int]geostat.LatLon{
		27700: {Lat: 53, Lon: -2}, 31466: {Lat: 51, Lon: 7}, 31467: {Lat: 50, Lon: 9}, 31468: {Lat: 49, Lon: 11},
		31469: {Lat: 51.5, Lon: 14}, 23028: {Lat: 53, Lon: -8}, 26710: {Lat: 42, Lon: -122},
	}
	codes := []int{}
	for code, def := range byCode {
		if def.Kind != LatLon {
			codes = append(codes, code)
		}
	}
	for _, series := range utmSeries {
		codes = append(codes, series.firstCode)
	}
	for _, code := range codes {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			def, _ := FromEPSG(code)
			centre, listed := centres[code]
			if !listed {
				centre = geostat.LatLon{Lat: max(-80, min(80, def.Lat0)), Lon: def.Lon0}
			}
			metres := 2.5
			if def.DatumShift != [3]float64{} {
				metres = 20
			}
			compareWithGDAL(t, def, "EPSG:4326", fmt.Sprint("EPSG:", code), centre, 0.3, metres)
		})
	}
}

func TestDefinitionSurvivesJSON(t *testing.T) {
	for _, def := range byCode {
		text, err := json.Marshal(def)
		var back Definition
		if err != nil || json.Unmarshal(text, &back) != nil || back != def {
			t.Errorf("%+v came back from %s as %+v (%v)", def, text, back, err)
		}
	}
}

func TestBadDefinitions(t *testing.T) {
	for cause, def := range map[string]Definition{
		"unknown projection": {Kind: "robinson"},
		"no cone":            {Kind: LambertConformal, Parallel1: 30, Parallel2: -30},
		"not a pole":         {Kind: PolarStereographic, Lat0: 60},
		"beyond the poles":   {Kind: Albers, Parallel1: math.NaN()},
		"not the Earth's":    {Kind: Mercator, Earth: Sphere(6371)},
	} {
		if _, err := New(def); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("New(%+v) = %v, want %q", def, err, cause)
		}
	}
}
