package surface

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/geo"
	"github.com/fieldcast/fieldcast/internal/geotiff"
	"github.com/fieldcast/fieldcast/internal/raster"
	"github.com/fieldcast/fieldcast/internal/raster/rastertest"
	"github.com/fieldcast/fieldcast/internal/refdata"
	"github.com/fieldcast/fieldcast/internal/testenv"
	"github.com/fieldcast/fieldcast/tiles"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pnwTerrain(tb testing.TB) *raster.Set {
	file := must(os.ReadFile(testenv.Shared(tb, "data/pnw/terrain.tif")))
	picture := must(geotiff.Open(bytes.NewReader(file), int64(len(file))))
	var memory rastertest.Memory
	rastertest.Import(tb, &memory, raster.TerrainName, false, raster.Source{
		Frame: picture.Frame, Read: func(part image.Rectangle, out []float64) error { return picture.Read(0, part, out) },
	})
	return memory.Set(tb)
}

func pnwInput(tb testing.TB) *calib.Input {
	return refdata.At(tb, refdata.Load(tb, "pnw", calib.Temperature, 48*time.Hour), time.Date(2004, 2, 13, 0, 0, 0, 0, time.UTC))
}

var forecastCount atomic.Int64

// published fits a forecast as publication would, with the rasters' covariates.
func published(tb testing.TB, method calib.Method, input *calib.Input, rasters *raster.Set) *catalog.Forecast {
	in := *input
	in.Covariates, in.Stations = rasters.Covariates(), nil
	var positions []geostat.LatLon
	for _, station := range input.Stations {
		station.Place = must(rasters.Place(tb.Context(), station.LatLon, station.Elevation))
		in.Stations, positions = append(in.Stations, station), append(positions, station.LatLon)
	}
	forecast := &catalog.Forecast{
		Tag: strconv.FormatInt(forecastCount.Add(1), 10), Calib: must(calib.Fit(tb.Context(), method, &in)), Rasters: rasters,
	}
	forecast.Extent = geo.Around(positions).Grow(50)
	return forecast
}

// pixelGrid returns the centres of the pixels of a zoom that lie in an extent, up to side
// of them each way from a position.
func pixelGrid(extent geo.Extent, zoom int, from geostat.LatLon, side int) tiles.Grid {
	grid := tiles.Grid{Step: math.Ldexp(360.0/256, -zoom)}
	column, row := math.Ceil(from.Lon/grid.Step), math.Floor(math.Asinh(math.Tan(from.Lat*math.Pi/180))*180/math.Pi/grid.Step)
	for i := range side {
		if lon := (column + float64(i) + 0.5) * grid.Step; lon <= extent.East {
			grid.Lons = append(grid.Lons, lon)
		}
		if lat := math.Atan(math.Sinh((row-float64(i)-0.5)*grid.Step*math.Pi/180)) * 180 / math.Pi; lat >= extent.South {
			grid.Lats = append(grid.Lats, lat)
		}
	}
	return grid
}

func anywhereIn(extent geo.Extent, random *rand.Rand) geostat.LatLon {
	return geostat.LatLon{
		Lat: extent.South + random.Float64()*(extent.North-extent.South), Lon: extent.West + random.Float64()*(extent.East-extent.West),
	}
}
