package demo

import (
	"bytes"
	_ "embed"
	"image"
	"image/png"
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/geostat"
)

// etopo5 is a crop of ETOPO5 (NOAA National Geophysical Data Center, 1988; public domain),
// as 16-bit grey levels that are 5000 at sea level. It is made from Debian's ferret-datasets:
//
//go:generate gdal_translate --config GDAL_PAM_ENABLED NO -of PNG -ot UInt16 -scale -5000 5000 0 10000 -a_nodata none -srcwin 60 414 139 133 /usr/share/ferret-vis/data/etopo5.cdf etopo5.png
//go:embed etopo5.png
var etopo5 []byte

const (
	// The centre of the crop's first pixel.
	terrainWest, terrainNorth = 5.0, 55.5
	pixelsPerDegree           = 12
	seaLevelGrey              = 5000
)

var terrainImage = sync.OnceValue(func() *image.Gray16 {
	decoded, err := png.Decode(bytes.NewReader(etopo5))
	if err != nil {
		panic("the embedded terrain is damaged: " + err.Error())
	}
	return decoded.(*image.Gray16)
})

// terrainAt returns the height in metres, negative at sea. Beyond the crop the terrain is
// mirrored, so that a region of any size has mountains.
func terrainAt(at geostat.LatLon) float64 {
	picture := terrainImage()
	mirrored := func(coordinate float64, size int) (whole int, fraction float64) {
		coordinate = math.Abs(math.Remainder(coordinate*pixelsPerDegree, 2*float64(size-1)))
		whole = min(int(coordinate), size-2)
		return whole, coordinate - float64(whole)
	}
	x, across := mirrored(at.Lon-terrainWest, picture.Rect.Dx())
	y, down := mirrored(terrainNorth-at.Lat, picture.Rect.Dy())
	row := func(y int) float64 {
		return (1-across)*float64(picture.Gray16At(x, y).Y) + across*float64(picture.Gray16At(x+1, y).Y)
	}
	return (1-down)*row(y) + down*row(y+1) - seaLevelGrey
}

// smoothedTerrainAt is the ground as a coarse model sees it, without summits and valleys.
func smoothedTerrainAt(at geostat.LatLon) float64 {
	const step = 0.15 // degrees
	var sum float64
	for _, north := range []float64{-step, 0, step} {
		for _, east := range []float64{-step, 0, step} {
			sum += max(0, terrainAt(geostat.LatLon{Lat: at.Lat + north, Lon: at.Lon + east}))
		}
	}
	return sum / 9
}
