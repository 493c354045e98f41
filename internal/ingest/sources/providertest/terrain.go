package providertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

// AddTerrain has GDAL write the Copernicus DEM's tile with this corner, as its bucket has it: points,
// not areas, deflated with a predictor, with two overviews. The corner lies north and east of zero,
// and below 60° N. Call it before the first request.
func (s *Server) AddTerrain(tb testing.TB, south, west int) {
	columns := tileRows
	if south >= 50 {
		columns = 800
	}
	to := s.file("/%s/%[1]s.tif", fmt.Sprintf("Copernicus_DSM_COG_30_N%02d_00_E%03d_00_DEM", south, west))
	if !s.ensemble.FullSize {
		to.share(s.writeTile(tb, south, west, columns))
		return
	}
	// Only their sizes matter, so the tiles are copies of one that are moved to their places.
	const oneSouth, oneWest = 33, 44
	if s.tiles[columns] == nil {
		s.tiles[columns] = s.writeTile(tb, oneSouth, oneWest, columns)
	}
	const headBytes = 4 << 10
	head := bytes.Clone(s.tiles[columns][:headBytes])
	double := func(at int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(head[at:])) }
	for at := range headBytes - 16 {
		if math.Abs(double(at)-oneWest) < 1e-9 && math.Abs(double(at+8)-(oneSouth+1)) < 1e-9 {
			binary.LittleEndian.PutUint64(head[at:], math.Float64bits(float64(west)))
			binary.LittleEndian.PutUint64(head[at+8:], math.Float64bits(float64(south+1)))
		}
	}
	to.share(head)
	to.share(s.tiles[columns][headBytes:])
}

const tileRows = 1200

func (s *Server) writeTile(tb testing.TB, south, west, columns int) []byte {
	const rows = tileRows
	layout := geotiff.Layout{
		Columns: columns, Rows: rows, LonStep: 1 / float64(columns), LatStep: 1.0 / rows,
		West: float64(west) - 0.5/float64(columns), North: float64(south+1) + 0.5/rows, Bands: []geotiff.OutputBand{{}},
	}
	// Some roughness, without which the file would be far smaller than a real one.
	roughness := rand.New(rand.NewPCG(1, 2))
	heights := make([]float32, columns*rows)
	for i := range heights {
		at := geostat.LatLon{Lat: float64(south+1) - float64(i/columns)*layout.LatStep, Lon: float64(west) + float64(i%columns)*layout.LonStep}
		if s.ensemble.FullSize {
			heights[i] = float32(500 + 100*roughness.NormFloat64())
		} else {
			heights[i] = float32(testweather.Elevation(at))
		}
	}
	dir := tb.TempDir()
	plain, optimised := filepath.Join(dir, "plain.tif"), filepath.Join(dir, "cog.tif")
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	to, err := os.Create(plain)
	must(err)
	defer to.Close()
	must(geotiff.Write(to, layout, func(int) ([]float32, error) { return heights, nil }))
	output, err := exec.CommandContext(tb.Context(), testenv.Tool(tb, "gdal_translate", "gdal-bin"), "-q", "-of", "COG", "-mo", "AREA_OR_POINT=Point", "-a_nodata", "none",
		"-co", "COMPRESS=DEFLATE", "-co", "LEVEL=1", "-co", "PREDICTOR=YES", "-co", "BLOCKSIZE=1024", "-co", "OVERVIEW_COUNT=2", "-co", "RESAMPLING=AVERAGE",
		"-co", "OVERVIEWS=IGNORE_EXISTING", plain, optimised).CombinedOutput()
	if err != nil {
		tb.Fatalf("%v: %s", err, output)
	}
	data, err := os.ReadFile(optimised)
	must(err)
	return data
}
