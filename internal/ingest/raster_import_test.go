package ingest_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// degreeTile writes a GeoTIFF of 2 × 2 cells, from 47°N and a longitude to a degree south and east.
func degreeTile(t *testing.T, west float64, unit string, values ...float32) ingest.File {
	file, err := os.Create(filepath.Join(t.TempDir(), "tile.tif"))
	if err != nil {
		t.Fatal(err)
	}
	layout := geotiff.Layout{Columns: 2, Rows: 2, West: west, North: 47, LonStep: 0.5, LatStep: 0.5, Bands: []geotiff.OutputBand{{Unit: unit}}}
	if err := errors.Join(geotiff.Write(file, layout, func(int) ([]float32, error) { return values, nil }), file.Close()); err != nil {
		t.Fatal(err)
	}
	return ingest.File{Name: "tile.tif", Path: file.Name()}
}

func importRasters(t *testing.T, st *store.Store, req ingest.Request, files ...ingest.File) ingest.Report {
	t.Helper()
	req.Files = files
	report, err := ingest.Import(t.Context(), st, req)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func latestRasters(t *testing.T, st *store.Store) *terrain.Set {
	set, err := terrain.Load(t.Context(), st, terrain.NewCache(0), terrain.Latest)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func expectCell(t *testing.T, layer *terrain.Layer, lat, lon, want, tolerance float64) {
	t.Helper()
	if got, err := layer.At(t.Context(), geostat.LatLon{Lat: lat, Lon: lon}); err != nil || math.Abs(got-want) > tolerance || math.IsNaN(got) != math.IsNaN(want) {
		t.Errorf("at %v, %v: %v (%v), want %v", lat, lon, got, err, want)
	}
}

var terrainRequest = ingest.Request{Kind: ingest.Terrain}

func TestTerrainVersions(t *testing.T) {
	st := storetest.New(t)
	west, east := degreeTile(t, 7, "", 100, 200, 300, -32768), degreeTile(t, 8, "ft", 1000, 0, 0, 0)
	var first *terrain.Set
	var changes int64
	for i, step := range []struct {
		files []ingest.File
		want  ingest.Counts
	}{
		{[]ingest.File{west}, ingest.Counts{Added: 1}},
		{[]ingest.File{east}, ingest.Counts{Added: 1}},
		{[]ingest.File{east, west}, ingest.Counts{Unchanged: 2}},
		{[]ingest.File{degreeTile(t, 7, "m", 150, 200, 300, -9999)}, ingest.Counts{Updated: 1}},
	} {
		report := importRasters(t, st, terrainRequest, step.files...)
		now, err := st.Version(t.Context(), store.RastersChanged)
		if err != nil || report.Fields != step.want || (now == changes) != (step.want.Unchanged > 0) {
			t.Errorf("import %d: %+v, want %+v; changes went from %d to %d (%v)", i, report.Fields, step.want, changes, now, err)
		}
		if changes = now; i == 0 {
			first = latestRasters(t, st)
		}
	}
	ground := latestRasters(t, st).Terrain()
	expectCell(t, ground, 46.75, 7.25, 150, 0)
	expectCell(t, ground, 46.75, 8, (200+304.8)/2, 1e-3)
	expectCell(t, ground, 46.25, 7.75, math.NaN(), 0)

	if err := terrain.Remove(t.Context(), st, terrain.TerrainName); err != nil || latestRasters(t, st).Terrain() != nil {
		t.Errorf("the terrain is still there (%v)", err)
	}
	expectCell(t, first.Terrain(), 46.75, 7.25, 100, 0)
	expectCell(t, first.Terrain(), 46.75, 8.25, math.NaN(), 0)
}

func TestABadRasterStoresNothing(t *testing.T) {
	st := storetest.New(t)
	good, cut := degreeTile(t, 7, "", 1, 2, 3, 4), degreeTile(t, 8, "", 1, 2, 3, 4)
	if err := os.Truncate(cut.Path, 100); err != nil {
		t.Fatal(err)
	}
	for reason, req := range map[string]ingest.Request{
		"tile.tif: truncated":    {Kind: ingest.Terrain, Files: []ingest.File{good, cut}},
		"above any mountain":     {Kind: ingest.Terrain, Files: []ingest.File{good, degreeTile(t, 8, "", 1, 2, 3, 14000)}},
		"which is no height":     {Kind: ingest.Terrain, Files: []ingest.File{degreeTile(t, 8, "degC", 1, 2, 3, 4)}},
		"within the extent":      {Kind: ingest.Terrain, Files: []ingest.File{good}, Extent: &geo.Extent{West: 20, East: 21, North: 1}},
		"2.5 is no category":     {Kind: ingest.Covariate, Name: "cover", Class: true, Files: []ingest.File{good, degreeTile(t, 8, "", 1, 2.5, 3, 4)}},
		"belongs to the terrain": {Kind: ingest.Covariate, Name: terrain.RelativeHeightName, Files: []ingest.File{good}},
		"--name must be":         {Kind: ingest.Covariate, Files: []ingest.File{good}},
	} {
		_, err := ingest.Import(t.Context(), st, req)
		if _, ofInput := errors.AsType[*ingest.InputError](err); !ofInput || !strings.Contains(err.Error(), reason) {
			t.Errorf("%v, want %q", err, reason)
		}
	}
	var rows int
	if err := st.Pool().QueryRow(t.Context(), `SELECT (SELECT count(*) FROM rasters) + (SELECT count(*) FROM raster_pieces)`).Scan(&rows); err != nil || rows != 0 {
		t.Errorf("%d rows were stored (%v)", rows, err)
	}
}

func TestRealRasters(t *testing.T) {
	st := storetest.New(t)
	sample := func(name string) ingest.File {
		return ingest.File{Name: name, Path: testenv.Shared(t, "formats/dem/"+name)}
	}
	importRasters(t, st, terrainRequest, sample("luxembourg_int16_lzw_strips_nodata.tif"), sample("eudem_float32_bigtiff_laea.tif"), sample("copernicus_glo30_float32_tiled_point.tif"))
	importRasters(t, st, ingest.Request{Kind: ingest.Covariate, Name: "cover"}, sample("nlcd2011_landcover_palette.tif"))
	set := latestRasters(t, st)
	expectCell(t, set.Terrain(), 49.920833, 5.9375, 420, 0.01)
	expectCell(t, set.Terrain(), 64.795833, -147.711667, 134.4428, 0.01)
	expectCell(t, set.Terrain(), 48.524193, 15.303275, 655, 70) // resampling smooths the top of a cell
	expectCell(t, set.Covariate("cover"), 37.195293, -113.117417, 52, 0)
	if !set.Covariates()[0].Class {
		t.Error("a palette's values were not taken for classes")
	}
}

func TestTerrainFromNetCDF(t *testing.T) {
	path := filepath.Join(t.TempDir(), "terrain.nc")
	tile := degreeTile(t, 7, "m", 100, 200, 300, 400)
	testenv.Run(t, "gdal-bin", "", "gdal_translate", "-q", "-of", "netCDF", tile.Path, path)
	st := storetest.New(t)
	importRasters(t, st, terrainRequest, ingest.File{Name: "terrain.nc", Path: path})
	if report := importRasters(t, st, terrainRequest, tile); report.Fields != (ingest.Counts{Unchanged: 1}) {
		t.Errorf("the GeoTIFF differs from its copy in NetCDF: %+v", report.Fields)
	}
}
