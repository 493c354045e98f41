package render

import (
	"image"
	"math"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/terrain/terraintest"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/tiles"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pnwTerrain(tb testing.TB) *terrain.Set {
	picture := must(geotiff.Open(testenv.Shared(tb, "data/pnw/terrain.tif")))
	defer picture.Close()
	var memory terraintest.Memory
	terraintest.Import(tb, &memory, terrain.TerrainName, false, terrain.Source{
		Frame: picture.Frame, Read: func(part image.Rectangle, out []float64) error { return picture.Read(0, part, out) },
	})
	return memory.Set(tb)
}

func pnwInput(tb testing.TB) *calib.Input {
	return refdata.At(tb, refdata.Load(tb, "pnw", calib.Temperature, 48*time.Hour), time.Date(2004, 2, 13, 0, 0, 0, 0, time.UTC))
}

var forecastCount atomic.Int64

// published fits a forecast as publication would, with the rasters' covariates.
func published(tb testing.TB, method calib.Method, input *calib.Input, rasters *terrain.Set) *catalog.Forecast {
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

// ridges is steep terrain with detail from tens of km down to a few hundred metres.
func ridges(at geostat.LatLon) float64 {
	x, y := math.Mod(at.Lon+360, 360), at.Lat
	return 900 + 600*math.Sin(14*x)*math.Cos(17*y) + 200*math.Sin(90*x+70*y) + 30*math.Sin(900*x)*math.Sin(1100*y)
}

// simulated returns a month of weather at stations in a box. A bias may add to what they observe.
func simulated(variable calib.Variable, box geo.Extent, stations int, height, bias terraintest.Field) *calib.Input {
	random := rand.New(rand.NewPCG(7, 8))
	in := &calib.Input{Variable: variable, Lead: 24 * time.Hour, Members: []string{"1", "2", "3", "4"}}
	for s := range stations {
		at := anywhereIn(box, random)
		at.Lon = geo.NormalLon(at.Lon)
		in.Stations = append(in.Stations, calib.Station{ID: strconv.Itoa(s), Place: calib.Place{LatLon: at, Elevation: height(at)}, ModelElevation: math.NaN()})
	}
	possible := func(value float64) float64 {
		if variable == calib.Temperature {
			return value
		}
		return max(value, 0)
	}
	for age := range 31 {
		day := calib.Day{Run: time.Date(2024, 2, 1-age, 0, 0, 0, 0, time.UTC)}
		for _, station := range in.Stations {
			weather := 10 - 0.006*station.Elevation + 4*math.Sin(0.9*float64(age)+station.Lat)
			for range in.Members {
				day.Members = append(day.Members, possible(weather+1+0.5*random.NormFloat64()))
			}
			if bias != nil {
				weather += bias(station.LatLon)
			}
			day.Observed = append(day.Observed, possible(weather+random.NormFloat64()))
		}
		in.History = append(in.History, day)
	}
	in.Current, in.History = in.History[0], in.History[1:]
	return in
}
