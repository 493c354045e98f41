package handlers_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/maptile"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

var intoTile = strings.NewReplacer("{z}", "8", "{x}", "135", "{y}", "90")

func TestTileJSONFitsItsSchemaAndLeadsToTiles(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(testenv.Shared(t, "schemas/tilejson-3.0.0.json"))
	if err != nil {
		t.Fatal(err)
	}
	const public = "https://example.org/weather"
	server := serveMaps(t, fixture.Network{}, func(config *handlers.Config) { config.PublicURL = public })
	for path, contentType := range map[string]string{
		simLayers + "mean/tile.json":                                    "image/png",
		simLayers + "quantile/tile.json?q=0.1&format=png@2x&unit=K":     "image/png",
		simLayers + "sd/tile.json?format=mvt&colormap=magma_r":          "application/vnd.mapbox-vector-tile",
		simLayers + "mean/tile.json?format=geojson&geometry=points":     "application/geo+json",
		simLayers + "probability/tile.json?above=1e%2B1&encoding=value": "image/png",
		"/v1/tiles/stations/tile.json":                                  "application/vnd.mapbox-vector-tile",
	} {
		reply := server.Get(path)
		set := apitest.Decode[api.ForecastTileSet](reply)
		if document, err := jsonschema.UnmarshalJSON(bytes.NewReader(reply.Body)); err != nil || schema.Validate(document) != nil {
			t.Errorf("%s: %v %v", path, err, schema.Validate(document))
		}
		for i, address := range []string{intoTile.Replace(set.Tiles[0]), set.LegendJSON, set.LegendPNG} {
			if address == "" {
				continue
			}
			local, isPublic := strings.CutPrefix(address, public)
			header := server.Get(local).Expect(http.StatusOK).Header
			if !isPublic || i == 0 && header.Get("Content-Type") != contentType || strings.Contains(header.Get("Cache-Control"), "immutable") != (set.Revision != "") {
				t.Errorf("%s leads to %s, with the headers %v", path, address, header)
			}
		}
	}
}

func TestTileJSONCreditsAndLabelsItsModel(t *testing.T) {
	server := serveMaps(t, fixture.Network{Leads: []int{24}})
	_, err := server.Store.UpdateModel(t.Context(), "sim", func(settings *store.ModelSettings) {
		settings.Attribution, settings.Simulated = "<b>Met & Co</b>", true
	})
	if err != nil {
		t.Fatal(err)
	}
	server.Refresh()
	set := apitest.Decode[api.ForecastTileSet](server.Get(simLayers + "mean/tile.json"))
	if want := "Simulated data. &lt;b&gt;Met &amp; Co&lt;/b&gt;"; set.Attribution != want || !set.Simulated || !strings.Contains(set.Name, "simulated") {
		t.Errorf("the tile set is %+v", set)
	}
	server.Get("/wmts/WMTSCapabilities.xml").Expect(http.StatusOK, "&lt;b&gt;Met &amp; Co", "simulated")
}

func TestRecalibrationChangesETagsAndAddresses(t *testing.T) {
	server := serveMaps(t, fixture.Network{Leads: []int{24}})
	pinned := func() string {
		return strings.TrimPrefix(intoTile.Replace(apitest.Decode[api.TileSet](server.Get(simLayers + "mean/tile.json")).Tiles[0]), server.URL)
	}
	before, etags := pinned(), map[string]string{}
	for _, file := range []string{"8/135/90.png", "8/135/90.mvt", "0/0/0.geojson", "8/0/0.png", "tile.json", "legend.json"} {
		header := server.Get(simLayers + "mean/" + file).Expect(http.StatusOK).Header
		etags[file] = header.Get("ETag")
		again := server.Get(simLayers+"mean/"+file, "If-None-Match", `"other", `+etags[file]).Expect(http.StatusNotModified)
		if header.Get("Cache-Control") != "max-age=5" || again.Header.Get("ETag") != etags[file] {
			t.Errorf("%s has the headers %v, then %v", file, header, again.Header)
		}
	}
	fixture.Publish(t, server.Store, publish.Selection{}, calib.EMOS)
	server.Refresh()
	for file, etag := range etags {
		server.Get(simLayers+"mean/"+file, "If-None-Match", etag).Expect(http.StatusOK)
	}
	old := httptest.NewRecorder()
	server.Handler.ServeHTTP(old, httptest.NewRequest(http.MethodGet, before, nil))
	_, revision, _ := strings.Cut(pinned(), "revision=")
	if strings.Contains(before, revision) || old.Code != http.StatusTemporaryRedirect || !strings.HasSuffix(old.Header().Get("Location"), revision) {
		t.Errorf("%s gives %d and %v; the revision is now %s", before, old.Code, old.Header(), revision)
	}
	server.Get(simLayers+"local_mean/tile.json").Expect(http.StatusOK, "emos has no local_mean")
}

func TestVectorTilesAreCompressedOnlyOnRequest(t *testing.T) {
	server := serveMaps(t, fixture.Network{Leads: []int{24}})
	for accepted, read := range map[string]func([]byte) (mvt.Layers, error){"br, gzip;q=0.5": mvt.UnmarshalGzipped, "gzip;q=0": mvt.Unmarshal, "identity": mvt.Unmarshal} {
		reply := server.Get("/v1/tiles/stations/1/1/0.mvt", "Accept-Encoding", accepted).Expect(http.StatusOK)
		layers, err := read(reply.Body)
		if err != nil || len(layers[0].Features) != 30 || layers[0].Features[0].Properties["id"] != "S00" || reply.Header.Get("Vary") != "Accept-Encoding" {
			t.Errorf("with %q: %v, %v", accepted, err, reply.Header)
		}
	}
	server.Get("/v1/tiles/stations/1/0/0.geojson").Expect(http.StatusOK, `"features":[]`)
	server.Do(http.MethodHead, simLayers+"mean/8/135/90.png", "").Expect(http.StatusOK)
}

func runGDAL(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	command := exec.Command(testenv.Tool(t, program, "gdal-bin"), arguments...)
	command.Dir, command.Env = t.TempDir(), append(os.Environ(), "GDAL_ENABLE_WMS_CACHE=NO", "no_proxy=127.0.0.1")
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, arguments, err, out)
	}
	return string(out)
}

func TestGDALOpensTheWMTSAndTheVectorTiles(t *testing.T) {
	server := serveMaps(t, fixture.Network{})
	service := "WMTS:" + server.URL + "/wmts/WMTSCapabilities.xml"
	if listed := strings.Count(runGDAL(t, "gdalinfo", service), "_NAME=WMTS:"); listed != 9 {
		t.Errorf("GDAL lists %d layers", listed)
	}
	at := pixelCentre(maptile.New(135, 90, 8), 200, 50)
	for layer, query := range map[string]string{"mean": "", "quantile": "?q=0.9", "probability": "?below=0"} {
		r, g, b, _ := tilePicture(t, server.Get(simLayers+layer+"/8/135/90.png"+query)).At(200, 50).RGBA()
		got := runGDAL(t, "gdallocationinfo", "-valonly", "-wgs84", service+",layer=sim.temperature."+layer+",zoom_level=8", fmt.Sprint(at.Lon()), fmt.Sprint(at.Lat()))
		if want := fmt.Sprintf("%d\n%d\n%d\n255\n", r>>8, g>>8, b>>8); got != want {
			t.Errorf("GDAL reads %s as %q, want %q", layer, got, want)
		}
	}
	for source, table := range map[string]string{
		"MVT:" + server.URL + simLayers + "mean/8/135/90.mvt":   "mean",
		server.URL + simLayers + "mean/8/135/90.geojson":        `"90"`,
		"MVT:" + server.URL + "/v1/tiles/stations/8/135/90.mvt": "stations",
	} {
		got := runGDAL(t, "ogrinfo", "-q", "-dialect", "sqlite", "-sql", "select count(*) > 3 and min(ST_IsValid(geometry)) = 1 as good from "+table, source)
		if !strings.Contains(got, "good (Integer) = 1") {
			t.Errorf("%s: %s", source, got)
		}
	}
}
