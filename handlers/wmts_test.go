package handlers_test

import (
	"bytes"
	"image/color"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

const (
	simRun  = "/v1/tiles/sim/temperature/latest/"
	oneTile = "/8/135/90.png"
	getTile = "/wmts/WMTSCapabilities.xml?SERVICE=WMTS&REQUEST=GetTile&VERSION=1.0.0&TileMatrix=8&TILECOL=135&tilerow=90&LAYER=sim.temperature."
)

func TestMapClients(t *testing.T) {
	server := serveMaps(t, fixture.Network{}, func(config *handlers.Config) {
		config.Now = func() time.Time { return fixture.LastRun.Add(30 * time.Hour) }
	})
	for name, test := range map[string]func(*testing.T, *apitest.Server){
		"addresses": everyAddressOfATileGivesIt, "exceptions": wmtsNamesTheParameterAtFault, "OWSLib": owslibFetchesTiles,
		"fixed scale": fixedScaleGivesAValueOneColour, "observed": observedSetsReportsBesideForecasts,
	} {
		t.Run(name, func(t *testing.T) { test(t, server.For(t)) })
	}
}

func everyAddressOfATileGivesIt(t *testing.T, server *apitest.Server) {
	var seen [][]byte
	for plain, others := range map[string][]string{
		simRun + "24/mean" + oneTile: {
			simRun + "{lead}/mean" + oneTile + "?time={Time}",
			simRun + "%7Blead%7D/mean" + oneTile + "?time=default",
			simRun + "24/mean" + oneTile + "?_=17",
			simRun + "24/mean" + oneTile + "?1707523200&nocache=1&t=5&_olSalt=0.3",
			getTile + "mean",
			getTile + "mean&STYLE=default&FORMAT=image/png&TILEMATRIXSET=WebMercatorQuad&vendor=1&lead=",
		},
		simRun + "48/mean" + oneTile: {
			simRun + "24/mean" + oneTile + "?time=2024-02-12T00:00:00Z",
			simRun + "48/mean" + oneTile + "?time=default",
			simRun + "current/mean" + oneTile,
			getTile + "mean&LEAD=48&Time=default",
			getTile + "mean&lead=24&TIME=2024-02-12T00:00:00.000Z",
			getTile + "mean&Time=current",
			"/wmts?request=GetCapabilities&REQUEST=GetTile&layer=sim.temperature.mean&tilematrix=8&tilecol=135&tilerow=90&lead=48",
		},
		simRun + "24/quantile" + oneTile + "?q=0.9":      {simRun + "24/quantile" + oneTile + "?q={q}", getTile + "quantile"},
		simRun + "24/probability" + oneTile + "?below=0": {simRun + "24/probability" + oneTile + "?below={below}&unit=degF", getTile + "probability"},
		simRun + "24/probability" + oneTile + "?above=5": {getTile + "probability&above=5"},
	} {
		want := server.Get(plain).Expect(http.StatusOK).Body
		if slices.ContainsFunc(seen, func(tile []byte) bool { return bytes.Equal(tile, want) }) {
			t.Errorf("%s cannot be told from another tile", plain)
		}
		seen = append(seen, want)
		for _, other := range others {
			if !bytes.Equal(server.Get(other).Expect(http.StatusOK).Body, want) {
				t.Errorf("%s differs from %s", other, plain)
			}
		}
	}
	server.Get("/v1/tiles/stations/8/135/90.mvt?_=17").Expect(http.StatusOK)
	server.Get(simRun+"24/mean"+oneTile+"?_=17&rescal=0,1").Expect(http.StatusUnprocessableEntity, "rescal:")
	server.Get(simRun+"24/mean/tile.json?time=2024-02-12T00:00:00Z").Expect(http.StatusOK, "/2024021000/48/mean/{z}/{x}/{y}.png?rescale=")
}

func wmtsNamesTheParameterAtFault(_ *testing.T, server *apitest.Server) {
	for query, want := range map[string]string{
		"median":                 `"InvalidParameterValue" locator="layer"`,
		"":                       `"InvalidParameterValue" locator="layer"`,
		"mean&lead=25":           `"InvalidParameterValue" locator="lead"`,
		"mean&time=2030-01-01":   `"InvalidParameterValue" locator="time"`,
		"mean&format=image/%3Cb": `"InvalidParameterValue" locator="format"><ExceptionText>there is no &#34;image/&lt;b`,
		"mean&tilerow=256":       `"TileOutOfRange" locator="tilerow"`,
		"mean&tilerow=":          `"MissingParameterValue" locator="tilerow"`,
	} {
		server.Get(getTile+query).Expect(http.StatusBadRequest, want)
	}
	server.Get("/wmts?request=GetFeatureInfo").Expect(http.StatusNotImplemented, "OperationNotSupported")
}

func owslibFetchesTiles(t *testing.T, server *apitest.Server) {
	const python = "/usr/bin/python3" // the one that has Debian's packages
	if exec.Command(python, "-c", "import owslib").Run() != nil {
		testenv.Missing(t, "needs OWSLib: install python3-owslib")
	}
	const script = `
import sys, urllib.request
from owslib.wmts import WebMapTileService
service = WebMapTileService(sys.argv[1])
tile = dict(layer="sim.temperature.quantile", tilematrixset="WebMercatorQuad", tilematrix="8", row=90, column=135)
open("plain", "wb").write(service.gettile(**tile).read())
open("template", "wb").write(urllib.request.urlopen(service.buildTileResource(**tile)).read())
open("chosen", "wb").write(service.gettile(**tile, Time="2024-02-12T00:00:00Z", q="0.1").read())
`
	command := exec.Command(python, "-c", script, server.URL+"/wmts/WMTSCapabilities.xml")
	command.Dir, command.Env = t.TempDir(), append(os.Environ(), "no_proxy=127.0.0.1")
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	usual := simRun + "24/quantile" + oneTile + "?q=0.9"
	for name, path := range map[string]string{"plain": usual, "template": usual, "chosen": simRun + "48/quantile" + oneTile + "?q=0.1"} {
		if got, err := os.ReadFile(filepath.Join(command.Dir, name)); err != nil || !bytes.Equal(got, server.Get(path).Body) {
			t.Errorf("OWSLib's %s tile is not %s: %v", name, path, err)
		}
	}
}

func fixedScaleGivesAValueOneColour(t *testing.T, server *apitest.Server) {
	legend := func(path string) api.Legend { return apitest.Decode[api.Legend](server.Get(simRun + path)) }
	mean := legend("24/mean/legend.json?rescale=fixed")
	for _, other := range []string{"48/quantile/legend.json?q=0.9&rescale=fixed", "48/raw_mean/legend.json?rescale=fixed"} {
		if !slices.Equal(legend(other).Stops, mean.Stops) {
			t.Errorf("%s has other colours than the mean", other)
		}
	}
	if fitted := legend("24/mean/legend.json"); mean.Min != -30 || mean.Max != 40 || fitted.Max > 25 {
		t.Errorf("the fixed scale is %g to %g, and the default ends at %g", mean.Min, mean.Max, fitted.Max)
	}
	pixel := func(query string) color.Color {
		return tilePicture(t, server.Get(simRun+"24/mean"+oneTile+query)).At(200, 50)
	}
	if celsius, fahrenheit := pixel("?rescale=fixed"), pixel("?rescale=fixed&unit=degF"); celsius != fahrenheit || celsius == pixel("") {
		t.Errorf("a pixel is %v in °C, %v in °F, and %v by default", celsius, fahrenheit, pixel(""))
	}
}

func observedSetsReportsBesideForecasts(t *testing.T, server *apitest.Server) {
	all := apitest.Decode[api.Observed](server.Get("/v1/observed?lead=24&unit=degF")).Stations
	forecast := apitest.Decode[api.Quantiles](server.Get("/v1/stations/S03/forecast?lead=24&unit=degF")).Forecasts[0]
	history := apitest.Decode[api.StationHistory](server.Get("/v1/stations/S03/history?from=2024-02-11&to=2024-02-11&unit=degF")).History
	if len(all) != 30 {
		t.Fatalf("%d stations have an observation", len(all))
	}
	got, observed := all[3], *history[0].Observed
	if math.Abs(got.Observed-observed) > 0.01 || math.Abs(*got.Error-(forecast.Mean-observed)) > 0.01 {
		t.Errorf("observed %g with the error %g; want %g and the mean %g", got.Observed, *got.Error, observed, forecast.Mean)
	}
}
