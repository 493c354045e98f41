package handlers_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/maptile"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const simLayers = "/v1/tiles/sim/temperature/latest/24/"

func serveMaps(t *testing.T, network fixture.Network, configure ...func(*handlers.Config)) *apitest.Server {
	st := storetest.New(t)
	network.Import(t, st)
	fixture.Publish(t, st, publish.Selection{}, "")
	return apitest.Serve(t, st, configure...)
}

func tileName(tile maptile.Tile) string { return fmt.Sprintf("%d/%d/%d", tile.Z, tile.X, tile.Y) }

func tilePicture(tb testing.TB, reply *apitest.Reply) image.Image {
	tb.Helper()
	picture, err := png.Decode(bytes.NewReader(reply.Expect(http.StatusOK).Body))
	if err != nil {
		tb.Fatal(err)
	}
	return picture
}

// pixelValue decodes a pixel of a value-encoded tile, as the docs tell clients to.
func pixelValue(picture image.Image, x, y int) float64 {
	c := color.NRGBAModel.Convert(picture.At(x, y)).(color.NRGBA)
	if c.A == 0 {
		return math.NaN()
	}
	return -1000 + 0.001*float64(int(c.R)<<16|int(c.G)<<8|int(c.B))
}

func pixelCentre(tile maptile.Tile, x, y int) orb.Point {
	return maptile.New(tile.X<<9+uint32(2*x+1), tile.Y<<9+uint32(2*y), tile.Z+9).Bound().Min
}

func meanAt(server *apitest.Server, query string, at orb.Point) float64 {
	type answer struct{ Forecasts []struct{ Mean float64 } }
	return apitest.Decode[answer](server.Get(fmt.Sprintf("/v1/quantiles?%s&lat=%v&lon=%v", query, at.Lat(), at.Lon()))).Forecasts[0].Mean
}

// checkPixels compares the tiles around a point with /v1/quantiles.
func checkPixels(t *testing.T, server *apitest.Server, layers, query string, around orb.Point, zooms ...maptile.Zoom) {
	t.Helper()
	const pixelsEach = 100
	tolerance := 0.1
	if !strings.Contains(layers, "/temperature/") {
		tolerance = 0.2 // the simulated neighbours differ by up to 9 m/s or mm, which makes sharp peaks
	}
	random := rand.New(rand.NewPCG(1, 2))
	var misses []string
	for _, zoom := range zooms {
		tile := maptile.At(around, zoom)
		picture := tilePicture(t, server.Get(layers+"mean/"+tileName(tile)+".png?encoding=value"))
		compared := 0
		for _, i := range random.Perm(256 * 256) {
			if got := pixelValue(picture, i%256, i/256); !math.IsNaN(got) && compared < pixelsEach {
				compared++
				if want := meanAt(server, query, pixelCentre(tile, i%256, i/256)); math.Abs(got-want) > tolerance {
					misses = append(misses, fmt.Sprintf("%.2f for %.2f at zoom %d", got, want, zoom))
				}
			}
		}
		if compared == 0 {
			t.Errorf("tile %s is empty", tileName(tile))
		}
	}
	if len(misses) > len(zooms)*pixelsEach/100 {
		t.Errorf("%s: more than 1%% of pixels miss: %v", layers, misses)
	}
}

func TestTilesTellTheStoryOfQuantilesOnRealData(t *testing.T) {
	server, layers := servePNW(t, true), "/v1/tiles/pnw/temperature/2004012900/48/"
	rainier := orb.Point{-121.76, 46.85}
	checkPixels(t, server, layers, "run=2004012900", rainier, 0, 3, 5, 6, 7, 8, 11, 14)

	tile := maptile.At(rainier, 6)
	picture := tilePicture(t, server.Get(layers+"mean/"+tileName(tile)+".png?encoding=value"))
	valueAt := func(at orb.Point) float64 {
		pixel := maptile.At(at, tile.Z+8)
		return pixelValue(picture, int(pixel.X%256), int(pixel.Y%256))
	}
	if summit, lowland := valueAt(rainier), valueAt(orb.Point{-122.4, 47.2}); !(summit < lowland-8) {
		t.Errorf("Mount Rainier has %.1f °C and Tacoma %.1f", summit, lowland)
	}
}

func TestTilesAcross180(t *testing.T) {
	for _, variable := range []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation} {
		server := serveMaps(t, fixture.Network{Variable: variable, Leads: []int{24}, Centre: geostat.LatLon{Lat: -17, Lon: 180}})
		layers := "/v1/tiles/sim/" + string(variable) + "/latest/24/"
		checkPixels(t, server, layers, "lead=24", orb.Point{179.9, -17}, 0, 7)
		checkPixels(t, server, layers, "lead=24", orb.Point{-179.9, -17}, 7)
		set := apitest.Decode[api.ForecastTileSet](server.Get(layers + "mean/tile.json"))
		if set.Bounds[0] != -180 || set.Bounds[2] != 180 || math.Abs(set.Center[0]) < 179 {
			t.Errorf("the bounds are %v and the centre %v", set.Bounds, set.Center)
		}
	}
}

func TestTilesHaveNoSeamsAndNoFringe(t *testing.T) {
	// Four tiles meet at this centre at every zoom but 0.
	server := serveMaps(t, fixture.Network{Leads: []int{24}, Centre: geostat.LatLon{Lat: 1e-9}})
	bounds := apitest.Decode[api.ForecastTileSet](server.Get(simLayers + "mean/tile.json")).Bounds
	extent := orb.Bound{Min: orb.Point{bounds[0], bounds[1]}, Max: orb.Point{bounds[2], bounds[3]}}
	for zoom := range maptile.Zoom(15) {
		pictures := map[maptile.Tile]image.Image{}
		// miss returns how far a pixel, counted from the centre, is from the exact mean.
		miss := func(east, south int) float64 {
			x, y := 128<<zoom+east, 128<<zoom+south
			tile := maptile.New(uint32(x/256), uint32(y/256), zoom)
			if pictures[tile] == nil {
				pictures[tile] = tilePicture(t, server.Get(simLayers+"mean/"+tileName(tile)+".png?encoding=value"))
			}
			value, at := pixelValue(pictures[tile], x%256, y%256), pixelCentre(tile, x%256, y%256)
			if extent.Contains(at) == math.IsNaN(value) {
				t.Fatalf("zoom %d: the pixel at %v holds %v, and the extent is %v", zoom, at, value, bounds)
			}
			if math.IsNaN(value) {
				return 0
			}
			return value - meanAt(server, "lead=24", at)
		}
		for _, along := range []int{-100, -30, -5, -2, -1, 0, 1, 4, 20, 70} {
			across, down := miss(-1, along)-miss(0, along), miss(along, -1)-miss(along, 0)
			if limit := max(math.Ldexp(0.1, 7-max(int(zoom), 7)), 0.015); math.Abs(across) > limit || math.Abs(down) > limit {
				t.Errorf("zoom %d: the edges step by %.3f and %.3f more than the forecast", zoom, across, down)
			}
		}
	}
}

func TestEveryLayerComesInEveryFormat(t *testing.T) {
	server := serveMaps(t, fixture.Network{})
	for _, layer := range []string{"mean?", "sd?", "kriging_sd?", "local_mean?", "local_uncertainty?", "raw_mean?", "correction?", "quantile?q=0.9", "probability?below=40&unit=F"} {
		name, query, _ := strings.Cut(layer, "?")
		get := func(file, more string) *apitest.Reply {
			return server.Get(simLayers + name + "/" + file + "?" + query + more)
		}
		for file, side := range map[string]int{"8/135/90.png": 256, "8/135/90@2x.png": 512} {
			picture := tilePicture(t, get(file, ""))
			if _, _, _, alpha := picture.At(side/2, side/2).RGBA(); picture.Bounds().Dx() != side || alpha != 0xffff {
				t.Errorf("%s/%s measures %v, with alpha %d", name, file, picture.Bounds(), alpha)
			}
		}
		get("8/135/90.geojson", "").Expect(http.StatusOK, "MultiPolygon", `"color":"#`)
		get("8/135/90.geojson", "&geometry=points").Expect(http.StatusOK, `"Point"`, `"value"`)
		get("8/135/90.mvt", "").Expect(http.StatusOK, name, "color")
		get("8/0/0.geojson", "").Expect(http.StatusOK, `"features":[]`)
		if wide, fine := tilePicture(t, get("legend.png", "")).Bounds(), tilePicture(t, get("legend@2x.png", "")).Bounds(); fine.Dy() != 2*wide.Dy() {
			t.Errorf("the legends of %s measure %v and %v", name, wide, fine)
		}
		get("legend.json", "").Expect(http.StatusOK, `"stops"`)
	}
	if _, _, _, alpha := tilePicture(t, server.Get(simLayers+"mean/8/0/0.png")).At(9, 9).RGBA(); alpha != 0 {
		t.Error("a tile outside the extent is not transparent")
	}
}

func TestColoursFollowTheLegend(t *testing.T) {
	server := serveMaps(t, fixture.Network{})
	first := apitest.Decode[api.Legend](server.Get(simLayers + "mean/legend.json"))
	second := apitest.Decode[api.Legend](server.Get("/v1/tiles/sim/temperature/latest/48/mean/legend.json"))
	if first.Min != second.Min || first.Max != second.Max || first.Min < -10 || first.Max > 25 || first.Max-first.Min < 8 {
		t.Errorf("the two leads' scales are %v to %v and %v to %v", first.Min, first.Max, second.Min, second.Max)
	}
	const query = "?unit=degF&colormap=gray&rescale=20,70"
	legend := apitest.Decode[api.Legend](server.Get(simLayers + "mean/legend.json" + query))
	if legend.Min != 20 || legend.Max != 70 || legend.UnitSymbol != "°F" {
		t.Fatalf("the legend is %+v", legend)
	}
	tile := maptile.New(135, 90, 8)
	want := meanAt(server, "lead=24&unit=degF", pixelCentre(tile, 128, 128))
	grey, _, _, _ := tilePicture(t, server.Get(simLayers+"mean/8/135/90.png"+query)).At(128, 128).RGBA()
	for _, stop := range legend.Stops {
		if stop.Color >= fmt.Sprintf("#%02x", grey>>8) {
			if math.Abs(stop.Value-want) > 1.1 {
				t.Errorf("the legend reads the pixel as %v, want %v", stop.Value, want)
			}
			return
		}
	}
	t.Errorf("the pixel's grey %d is not in the legend", grey>>8)
}

func TestBadTileRequestsNameTheParameter(t *testing.T) {
	server := serveMaps(t, fixture.Network{Leads: []int{24}})
	for rest, want := range map[string]string{
		"mean/8/256/0.png":                           "422 x:",
		"mean/23/0/0.png":                            "422 z:",
		"mean/1/0/-1.png":                            "422 y:",
		"mean/0/0/0.jpg":                             "404 y:",
		"median/0/0/0.png":                           "404 layer:",
		"quantile/0/0/0.png":                         "422 q:",
		"quantile/0/0/0.png?q=0.1&q=0.9":             "422 q:",
		"probability/tile.json?above=NaN":            "422 above:",
		"mean/0/0/0.png?unit=kn":                     "422 unit:",
		"mean/0/0/0.png?colormap=jet":                "422 colormap:",
		"mean/0/0/0.png?colourmap=gray":              "422 colourmap:",
		"mean/0/0/0.png?rescale=5,5":                 "422 rescale:",
		"mean/legend.png?rescale=0,Inf":              "422 rescale:",
		"mean/0/0/0.png?geometry=points":             "422 geometry:",
		"mean/0/0/0.mvt?geometry=lines":              "422 geometry:",
		"mean/0/0/0.mvt?encoding=value":              "422 encoding:",
		"mean/tile.json?format=jpg":                  "422 format:",
		"../25/mean/0/0/0.png":                       "404 lead:",
		"../NaN/mean/0/0/0.png":                      "422 lead:",
		"../../1999010100/24/mean/0/0/0.png":         "404 run:",
		"../../../wind_speed/latest/24/sd/tile.json": "404 variable:",
	} {
		var status int
		var parameter string
		if _, err := fmt.Sscan(want, &status, &parameter); err != nil {
			t.Fatal(err)
		}
		reply := server.Get(path.Clean(simLayers+rest)).Expect(status, `"detail":"`+parameter)
		if reply.Header.Get("Access-Control-Allow-Origin") != "*" || reply.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("%s has the headers %v", rest, reply.Header)
		}
	}
}
