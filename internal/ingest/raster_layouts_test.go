package ingest_test

import (
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// slope writes dem.asc and dem.tif: 20 × 20 cells of 0.01° around 47° N, 8° E, that rise by 100 m
// a column and are 1950 m high in the middle. flat.tif is 3 everywhere.
const slope = `
	{ printf 'ncols 20\nnrows 20\nxllcorner 7.9\nyllcorner 46.9\ncellsize 0.01\n'; for row in $(seq 20); do seq -s ' ' 1000 100 2900; done; } > dem.asc
	t() { gdal_translate -q "$@"; }
	t -a_srs EPSG:4326 dem.asc dem.tif
	t -scale 0 1 3 3 dem.tif flat.tif
	projected() { gdalwarp -q -r bilinear -ot Float32 -dstnodata -9999 -t_srs "$1" dem.tif warped.tif; t -of AAIGrid warped.tif in/dem.asc; }
`

func TestRasterLayouts(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "gdal_translate", "gdal-bin")
	st := storetest.New(t)
	// Each script fills the folder "in", which is imported as it is or as a tar archive.
	for name, c := range map[string]struct {
		script, refused string
		want            float64
	}{
		"ALOS's masks, counts and notes": {want: 1950, script: `cp dem.tif in/ALPSMLC30_N046E007_DSM.tif; cp flat.tif in/ALPSMLC30_N046E007_MSK.tif
			cp flat.tif in/ALPSMLC30_N046E007_STK.tif; echo 'DSM 30' > in/ALPSMLC30_N046E007_HDR.txt`},
		"Copernicus's auxiliary files": {want: 1950, script: `mkdir in/AUXFILES in/PREVIEW; cp dem.tif in/DSM_10_N46_00_E007_00_DEM.tif; echo '<kml/>' > in/PREVIEW/SRC.kml
			cp flat.tif in/AUXFILES/DSM_10_N46_00_E007_00_WBM.tif; cp flat.tif in/PREVIEW/DSM_10_N46_00_E007_00_DEM_ABS_QL.tif`},
		"two layers with unknown names": {refused: "different values for the same cells", script: `cp dem.tif in/a.tif; cp flat.tif in/b.tif`},
		"a mask beside the file":        {want: math.NaN(), script: `masked --config GDAL_TIFF_INTERNAL_MASK NO`},
		"a mask within the file":        {want: math.NaN(), script: `masked --config GDAL_TIFF_INTERNAL_MASK YES`},
		"an alpha band":                 {want: math.NaN(), script: `t -srcwin 0 0 5 20 dem.tif west.tif; gdalwarp -q -dstalpha -te 7.9 46.9 8.1 47.1 west.tif in/dem.tif`},
		"heights in a system of feet":   {want: 594.36, script: `t -a_srs EPSG:4269+8228 dem.tif in/dem.tif`},
		"a unit in an .aux.xml file": {want: 195, script: `cp dem.tif in
			echo '<PAMDataset><PAMRasterBand band="1"><UnitType>dm</UnitType></PAMRasterBand></PAMDataset>' > in/dem.tif.aux.xml`},
		"a .bil grid":                   {want: 1950, script: `t -of EHdr -ot Int16 dem.tif in/dem.bil`},
		"a .flt grid":                   {want: 1950, script: `t -of EHdr -ot Float32 dem.tif in/dem.flt`},
		"an ASCII grid, compressed":     {want: 1950, script: `projected EPSG:25832; gzip in/dem.asc`},
		"an ASCII grid in Swiss metres": {want: 1950, script: `projected EPSG:2056`},
		"an ASCII grid on a cone":       {want: 1950, script: `projected EPSG:3034`},
		"an ASCII grid with no system":  {refused: "no .prj file", script: `projected EPSG:25832; rm in/dem.prj`},
		"an ASCII grid cut short":       {refused: "truncated", script: `head -c 900 dem.asc > in/dem.asc`},
		"an ASCII grid with commas":     {want: 1950, script: `sed 's/xllcorner 7.9/XLLCENTER 7.905/; s/\./,/; s/$/\r/' dem.asc > in/dem.txt`},
		"a Zarr store":                  {refused: "Zarr", script: `echo '{}' > in/.zgroup`},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			const masked = `masked() { t -ot Byte -scale 1500 1501 255 0 dem.tif m.tif; t -ot Int32 m.tif m32.tif; gdalbuildvrt -q -separate both.vrt dem.tif m32.tif; t -b 1 -mask 2 "$@" both.vrt in/dem.tif; }`
			command := exec.Command("sh", "-ec", "mkdir in"+slope+masked+"\n"+c.script+"\ntar cf in.tar in")
			command.Dir = dir
			if output, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			for _, input := range []string{"in", "in.tar"} {
				report, err := ingest.Import(t.Context(), st, ingest.Request{Kind: ingest.Terrain, Files: []ingest.File{{Name: input, Path: filepath.Join(dir, input)}}})
				if _, isInput := errors.AsType[*ingest.InputError](err); err != nil || c.refused != "" {
					if !isInput || c.refused == "" || !strings.Contains(err.Error(), c.refused) {
						t.Errorf("%s: got %v, want the refusal %q", input, err, c.refused)
					}
					continue
				}
				// The slope is 0.13 m a metre, so the tolerance is 40 m on the ground.
				expectCell(t, latestRasters(t, st).Terrain(), 47, 8, c.want, 5)
				if err := terrain.Remove(t.Context(), st, terrain.TerrainName); err != nil || len(report.Warnings) > 0 {
					t.Errorf("%s: %v, with the warnings %q", input, err, report.Warnings)
				}
			}
		})
	}
}

func TestTileIsPlacedByItsName(t *testing.T) {
	t.Parallel()
	st, path := storetest.New(t), filepath.Join(t.TempDir(), "tile")
	// The first height reads as gzip's signature, and the last is a void.
	testenv.WriteFile(t, path, []byte{0x1f, 0x8b, 0, 2, 0, 3, 0x80, 0})
	importRasters(t, st, terrainRequest, ingest.File{Name: "s33w071.hgt", Path: path})
	ground := latestRasters(t, st).Terrain()
	expectCell(t, ground, -32, -71, 8075, 0)
	expectCell(t, ground, -33, -71, 3, 0)
	expectCell(t, ground, -33, -70, math.NaN(), 0)
}

func TestReplacedTerrainIsDeletedOnceUnused(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	deleteAfter := func(wait time.Duration) int64 {
		deleted, err := st.DeleteUnusedRasterPieces(t.Context(), time.Now().Add(wait))
		if err != nil {
			t.Fatal(err)
		}
		return deleted
	}
	importRasters(t, st, terrainRequest, degreeTile(t, 7, "", 100, 100, 100, 100))
	first := latestRasters(t, st)
	_, err := st.Pool().Exec(t.Context(), `
		WITH model AS (INSERT INTO models (name) VALUES ('m') RETURNING name)
		INSERT INTO forecasts (model, variable, run, lead_minutes, revision, period_minutes, requested_method, method, calibrated,
			extent, raster_version, below_sea_level, warnings, ranges, fit, state, inputs)
		SELECT name, 'temperature', now(), 0, 1, 0, '', 'raw', false, '{}', 1, false, '{}', '{}', '{}', '', '' FROM model`)
	if err != nil {
		t.Fatal(err)
	}
	importRasters(t, st, terrainRequest, degreeTile(t, 7, "", 200, 200, 200, 200))
	importRasters(t, st, terrainRequest, degreeTile(t, 7, "", 300, 300, 300, 300))
	if early, late := deleteAfter(0), deleteAfter(25*time.Hour); early != 0 || late == 0 {
		t.Errorf("deleted %d pieces at once and %d after a day", early, late)
	}
	expectCell(t, first.Terrain(), 46.75, 7.25, 100, 0)
	if _, err := st.Pool().Exec(t.Context(), `DELETE FROM forecasts`); err != nil || deleteAfter(25*time.Hour) == 0 {
		t.Errorf("the first version outlived its forecast (%v)", err)
	}
	expectCell(t, latestRasters(t, st).Terrain(), 46.75, 7.25, 300, 0)

	// Imports that come daily do not hold up the deletion of older versions.
	importRasters(t, st, terrainRequest, degreeTile(t, 7, "", 400, 400, 400, 400))
	yesterday := latestRasters(t, st)
	if _, err := st.Pool().Exec(t.Context(), `UPDATE changes SET recorded_at = recorded_at - interval '25 hours'`); err != nil {
		t.Fatal(err)
	}
	importRasters(t, st, terrainRequest, degreeTile(t, 7, "", 500, 500, 500, 500))
	if deleteAfter(0) == 0 {
		t.Error("the version that was replaced yesterday is kept")
	}
	expectCell(t, yesterday.Terrain(), 46.75, 7.25, 400, 0)
}
