package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/terrain/terraintest"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// apiRounding allows for the digits that the API leaves out.
const apiRounding = 0.001

// readWith runs a program of GDAL or NetCDF, which must not complain.
func readWith(t *testing.T, input, program string, args ...string) string {
	t.Helper()
	debianPackage := "gdal-bin"
	if program == "ncdump" {
		debianPackage = "netcdf-bin"
	}
	var complaints strings.Builder
	command := exec.Command(testenv.Tool(t, program, debianPackage), args...)
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	output, err := command.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%s %v: %v\n%s", program, args, err, &complaints)
	}
	return string(output)
}

func expectTexts(t *testing.T, output string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Errorf("no %q in:\n%s", text, output)
		}
	}
}

// layersAt asks the API for the mean, the 90% quantile and the chance of a value above 1, at each lead.
func layersAt(server *apitest.Server, at geostat.LatLon, query string) (layers [3][]float64) {
	path := fmt.Sprintf("/v1/quantiles?lat=%v&lon=%v&q=0.9&above=1%s", at.Lat, geo.NormalLon(at.Lon), query)
	answer := apitest.Decode[struct {
		Forecasts []struct {
			Mean          float64
			Quantiles     []struct{ Value float64 }
			Probabilities []struct{ P float64 }
		}
	}](server.Get(path).Expect(http.StatusOK))
	for _, f := range answer.Forecasts {
		layers[0], layers[1], layers[2] = append(layers[0], f.Mean), append(layers[1], f.Quantiles[0].Value), append(layers[2], f.Probabilities[0].P)
	}
	return layers
}

// compareWithAPI has GDAL look up places in a NetCDF file and a GeoTIFF of layersAt's layers.
func compareWithAPI(t *testing.T, server *apitest.Server, nc, tif, query string, tolerance float64, places []geostat.LatLon) {
	var input strings.Builder
	var byLayer [3][]float64
	var byPlace []float64
	for _, at := range places {
		fmt.Fprintln(&input, at.Lon, at.Lat)
		for i, values := range layersAt(server, at, query) {
			byLayer[i], byPlace = append(byLayer[i], values...), append(byPlace, values...)
		}
	}
	for dataset, want := range map[string][]float64{
		tif: byPlace, "NETCDF:" + nc + ":mean": byLayer[0], "NETCDF:" + nc + ":quantile_0p9": byLayer[1], "NETCDF:" + nc + ":probability_above_1": byLayer[2],
	} {
		found := strings.Fields(readWith(t, input.String(), "gdallocationinfo", "-valonly", "-wgs84", dataset))
		if len(found) != len(want) {
			t.Fatalf("%s gave %d values, want %d", dataset, len(found), len(want))
		}
		var worst float64
		for i, text := range found {
			value, _ := strconv.ParseFloat(text, 64)
			worst = max(worst, math.Abs(value-want[i]))
		}
		if t.Logf("%s: %d values, within %.4f of the API's", filepath.Base(dataset), len(want), worst); !(worst < tolerance) {
			t.Fail()
		}
	}
}

// scattered returns centres of the cells of a lattice.
func scattered(count int, corner geostat.LatLon, step float64, columns, rows int) []geostat.LatLon {
	random := rand.New(rand.NewPCG(5, 6))
	places := make([]geostat.LatLon, count)
	for i := range places {
		places[i] = geostat.LatLon{Lat: corner.Lat + step*float64(random.IntN(rows)), Lon: corner.Lon + step*float64(random.IntN(columns))}
	}
	return places
}

func TestExportHoldsTheAPIsValuesOnRealTerrain(t *testing.T) {
	u, dir := newTerminal(t), t.TempDir()
	u.importShared("pnw", "uwme", ".csv")
	u.do("import", "terrain", testenv.Shared(t, "data/pnw/terrain.tif"))
	u.do("calibrate", "--run", "2004021300")
	nc, tif := filepath.Join(dir, "pnw.nc"), filepath.Join(dir, "pnw.tif")
	for _, path := range []string{nc, tif} {
		u.expect("export --run 2004021300 --lead 48 --layer mean --layer quantile?q=0.9 --above 1 -o "+path, "mean, quantile_0p9, probability_above_1")
	}
	compareWithAPI(t, u.serve(), nc, tif, "&run=2004021300", apiRounding, scattered(300, geostat.LatLon{Lat: 42, Lon: -124}, 1.0/24, 200, 180))
	expectTexts(t, readWith(t, "", "ncdump", "-t", "-v", "time", nc), `time = "2004-02-15"`, `mean:units = "degC"`, `:simulated = "false"`, "CF-1.8")
	expectTexts(t, readWith(t, "", "gdalinfo", tif), `ID["EPSG",4326]`, "Pixel Size = (0.04166666", "time=2004-02-15T00:00:00Z", "NoData Value=nan")
}

func TestExportRoute(t *testing.T) {
	u, dir := newTerminal(t), t.TempDir()
	st := u.store()
	fixture.Network{Variable: calib.Precipitation, Centre: geostat.LatLon{Lat: -17, Lon: 179.9}}.Import(t, st)
	terraintest.Import(t, st, terrain.TerrainName, false, terraintest.Source(t, geo.NewExtent(178, -19, -178, -15), 0.02, func(at geostat.LatLon) float64 {
		return 800 + 700*math.Sin(20*at.Lat)
	}))
	u.do("model", "set", "sim", "--simulated")
	u.do("calibrate")
	server := u.serve()

	nc, tif := filepath.Join(dir, "route.nc"), filepath.Join(dir, "route.tif")
	for path, format := range map[string]string{nc: "netcdf", tif: "geotiff"} {
		reply := server.Get("/v1/export?layer=mean&q=0.9&above=1&unit=cm&resolution=0.05&bbox=179.5,-17.5,-179.5,-16.5&format=" + format).Expect(http.StatusOK)
		expectTexts(t, reply.Header.Get("Content-Disposition"), "sim-precipitation-2024021000-simulated"+filepath.Ext(path))
		testenv.WriteFile(t, path, reply.Body)
	}
	compareWithAPI(t, server, nc, tif, "&unit=cm", apiRounding, scattered(30, geostat.LatLon{Lat: -17.5, Lon: 179.5}, 0.05, 21, 21))
	expectTexts(t, readWith(t, "", "ncdump", "-h", nc), "SIMULATED DATA", "time = 2 ;", "lon = 21 ;", `time:bounds = "time_bounds"`)
	expectTexts(t, readWith(t, "", "gdalinfo", tif), "SIMULATED DATA", "Description = quantile_0p9 +48h", "Unit Type: cm")

	for query, reason := range map[string]string{
		"resolution=0.0001": "limit of 16000000 values",
		"resolution=-1":     "resolution: ",
		"resolution=50":     "no cell",
		"resolution=NaN":    "not a finite number",
		"bbox=0,0,1,1":      "outside the model's extent",
		"layer=snow":        "is not a layer",
		"layer=quantile":    "q: ",
		"unit=K":            "unit: ",
		"format=png":        "format: ",
	} {
		server.Get("/v1/export?"+query).Expect(http.StatusUnprocessableEntity, reason)
	}
	server.Get("/v1/export?lead=7").Expect(http.StatusNotFound, "lead")

	for _, path := range []string{nc, tif} {
		u.expect("export --json --layer mean --q 0.9 --above 1 --unit cm --resolution 0.002 --bbox 179.5,-17.5,-179.5,-16.5 -o "+path, `"exact": false`)
	}
	compareWithAPI(t, server, nc, tif, "&unit=cm", 0.03, scattered(30, geostat.LatLon{Lat: -17.5, Lon: 179.5}, 0.002, 501, 501))

	u.expect("export --layer probability --below -5,0 -o "+nc, "probability_below_m5, probability_below_0 of", "simulated data")
	u.refuse("export -o "+filepath.Join(dir, "map.png"), "must end in .nc")
	u.refuse("export -o "+filepath.Join(dir, "none", "map.nc"), "no such file")
	if left, _ := os.ReadDir(dir); len(left) != 2 {
		t.Errorf("the folder holds %v", left)
	}
}
