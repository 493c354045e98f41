package handlers_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/maptile"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// servePNW publishes the run of pnw that has a grid, with or without it.
func servePNW(tb testing.TB, withGrid bool) *apitest.Server {
	st := storetest.New(tb)
	fixture.Shared(tb, st, "pnw", calib.Temperature)
	if withGrid {
		testenv.Tool(tb, "nccopy", "netcdf-bin")
		fixture.ImportFile(tb, st, ingest.Request{Kind: ingest.Forecasts, Model: "pnw"}, testenv.Shared(tb, "data/pnw/grid-2004012900.nc"))
	}
	fixture.Publish(tb, st, publish.Selection{First: pnwGridRun, Last: pnwGridRun}, "")
	return apitest.Serve(tb, st)
}

var pnwGridRun = time.Date(2004, 1, 29, 0, 0, 0, 0, time.UTC)

// cascadeTiles returns the tiles from zoom 7 down to a zoom that lie under the one with Seattle
// and the northern Cascades: 21 down to zoom 9.
func cascadeTiles(deepest maptile.Zoom) []maptile.Tile {
	all := []maptile.Tile{maptile.At(orb.Point{-122.3, 47.6}, 7)}
	for i := 0; all[i].Z < deepest; i++ {
		all = append(all, all[i].Children()...)
	}
	return all
}

func requestTile(b *testing.B, handler http.Handler, layer string, tile maptile.Tile, rest string) {
	request := httptest.NewRequest(http.MethodGet, "/v1/tiles/pnw/temperature/2004012900/48/"+layer+"/"+tileName(tile)+rest, nil)
	request.RemoteAddr = "127.0.0.1:1" // which has no rate limit
	reply := httptest.NewRecorder()
	if handler.ServeHTTP(reply, request); reply.Code != http.StatusOK {
		b.Fatalf("%s: %s", request.URL, reply.Body)
	}
}

func BenchmarkTiles(b *testing.B) {
	server, some := servePNW(b, false), cascadeTiles(9)
	withEmptyCaches := func(published *catalog.Catalog) http.Handler {
		return handlers.New(handlers.Config{Store: server.Store, Catalog: published})
	}
	// The tile is not cached, and the field under it is: MapServer too is given its raster.
	for _, c := range []string{
		"mean .png?", "sd .png?", "kriging_sd .png?", "quantile .png?q=0.9&", "probability .png?below=0&",
		"local_mean .png?", "local_uncertainty .png?", "raw_mean .png?", "correction .png?",
		"mean @2x.png?", "mean .png?encoding=value&", "mean .mvt?", "mean .geojson?",
	} {
		layer, rest, _ := strings.Cut(c, " ")
		b.Run("uncached/"+layer+strings.TrimRight(rest, "?&"), func(b *testing.B) {
			handler, scale := withEmptyCaches(server.Catalog), "rescale=-8,13.0000"
			if layer == "probability" || layer == "local_uncertainty" || strings.HasSuffix(layer, "sd") {
				scale = "rescale=0,2.0000"
			}
			for _, tile := range some {
				requestTile(b, handler, layer, tile, rest)
			}
			for i := 0; b.Loop(); i++ {
				requestTile(b, handler, layer, some[i%len(some)], rest+scale+strconv.Itoa(i)+"1")
			}
		})
	}
	b.Run("mapserver", func(b *testing.B) { benchmarkMapServer(b, some) })
	// Nothing is cached at first, and then every tile is asked for once.
	for _, deepest := range []maptile.Zoom{7, 9, 11} {
		tiles := cascadeTiles(deepest)
		b.Run(fmt.Sprintf("cold/tiles=%d", len(tiles)), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				published, err := catalog.Open(b.Context(), server.Store, catalog.Options{})
				if err != nil {
					b.Fatal(err)
				}
				handler := withEmptyCaches(published)
				b.StartTimer()
				for _, tile := range tiles {
					requestTile(b, handler, "mean", tile, ".png")
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*len(tiles)), "ms/tile")
		})
	}
}

// benchmarkMapServer has MapServer draw the same tiles from the terrain as a float raster.
func benchmarkMapServer(b *testing.B, tiles []maptile.Tile) {
	const python = "/usr/bin/python3" // Debian's, which has its packages
	if _, err := exec.LookPath("gdal_translate"); err != nil || exec.Command(python, "-c", "import mapscript").Run() != nil {
		b.Skip("needs the Debian packages python3-mapscript and gdal-bin")
	}
	raster := b.TempDir() + "/field.tif"
	if out, err := exec.Command("gdal_translate", "-ot", "Float32", testenv.Shared(b, "data/pnw/terrain.tif"), raster).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	arguments := []string{"testdata/mapserver.py", raster}
	count := 5 * len(tiles) // not b.N, which Python's slow start would hold at 1
	for i := range count {
		arguments = append(arguments, tileName(tiles[i%len(tiles)]))
	}
	out, err := exec.Command(python, arguments...).CombinedOutput()
	seconds, parseErr := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	if err != nil || parseErr != nil {
		b.Fatalf("%v: %s", err, out)
	}
	b.ReportMetric(seconds*1e9/float64(count), "ns/op")
}
