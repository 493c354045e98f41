package sources

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

const terrainConfig = "[[source]]\ntype = 'copernicus'\nurl = '$URL'\n" + quick

func TestTerrainComesFromOverviewsAndTheSeaIsLevel(t *testing.T) {
	server := serve(t, providertest.ECMWF, 0)
	server.AddTerrain(t, 49, 10)
	server.AddTerrain(t, 50, 10)
	r := newRig(t, terrainConfig, server.URL)
	*r.config.extent = geo.NewExtent(8, 48, 12, 51)
	server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
		refused := strings.Contains(req.URL.Path, "N51_00_E012")
		if refused {
			time.Sleep(200 * time.Millisecond) // for the other tiles to be in
			w.WriteHeader(http.StatusForbidden)
		}
		return refused
	})
	r.expect("a fault is no sea", r.sync(0)["copernicus"].Error, "403")
	server.Withhold()
	result := r.sync(0)["copernicus"]
	r.expect("error", result.Error+strings.Join(result.Warnings, ""), "")
	if sent := server.Sent.Load(); sent > (300*300+300*200)*4 {
		t.Errorf("two of the smallest overviews took %d bytes", sent)
	}
	version, err := r.st.RasterVersion(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	set, err := terrain.Load(t.Context(), r.st, terrain.NewCache(1<<24), version)
	if err != nil {
		t.Fatal(err)
	}
	for _, at := range []geostat.LatLon{{Lat: 49.3, Lon: 10.21}, {Lat: 49.77, Lon: 10.9}, {Lat: 50.4, Lon: 10.55}, {Lat: 50, Lon: 10.5}, {Lat: 48.5, Lon: 8.5}} {
		want, tolerance := testweather.Elevation(at), 0.6
		switch at.Lat {
		case 48.5:
			want = 0
		case 50: // the seam between two lattices
			tolerance = 5
		}
		if got, err := set.Terrain().At(t.Context(), at); err != nil || !(math.Abs(got-want) < tolerance) {
			t.Errorf("at %v: %g, and not %g: %v", at, got, want, err)
		}
	}
	server.Requests("")
	r.sync(0)
	r.expect("a second poll", fmt.Sprint(server.Requests("")), "[]")

	r.config.Sources[0].Name = "second"
	r.expect("a terrain of another origin", fmt.Sprint(r.sync(0)["second"].Missing), "a terrain has been imported")
}

func TestTheTilesOfARegion(t *testing.T) {
	for region, want := range map[geo.Extent]string{
		geo.NewExtent(10.7, 47.5, 11.3, 47.51): "2 from Copernicus_DSM_COG_30_N47_00_E010_00_DEM to Copernicus_DSM_COG_30_N47_00_E011_00_DEM at 0",
		geo.NewExtent(179.5, -17, -179.5, -15): "8 from Copernicus_DSM_COG_30_S18_00_E179_00_DEM to Copernicus_DSM_COG_30_S15_00_W180_00_DEM at 1",
		geo.NewExtent(5.5, 47, 15.5, 55):       "130 from Copernicus_DSM_COG_30_N46_00_E004_00_DEM to Copernicus_DSM_COG_30_N55_00_E016_00_DEM at 2",
	} {
		p := planTerrain(region)
		if got := fmt.Sprint(len(p.tiles), " from ", p.tiles[0].name(), " to ", p.tiles[len(p.tiles)-1].name(), " at ", p.level); got != want {
			t.Errorf("%v: %s", region, got)
		}
	}
}
