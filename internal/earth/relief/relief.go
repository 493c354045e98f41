// Package relief knows roughly where the world's land is, and how high it gets.
package relief

import (
	"bytes"
	_ "embed"
	"image"
	"image/png"
	"sync"

	"github.com/fieldcast/fieldcast/geostat"
)

//go:generate sh relief.sh
//go:embed relief.png
var encoded []byte

// highest holds the highest ground of each half degree, from NOAA's ETOPO5, in steps of
// step metres rounded up. Zero is sea.
var highest = sync.OnceValue(func() *image.Gray {
	decoded, err := png.Decode(bytes.NewReader(encoded))
	if err != nil {
		panic(err)
	}
	return decoded.(*image.Gray)
})

const step = 500

// Ceiling returns a height in metres that the ground around a position stays under, but for
// the sharpest peaks. Land is false in the open sea.
func Ceiling(position geostat.LatLon) (metres float64, land bool) {
	steps := highest().GrayAt(min(int((position.Lon+180)*2), 719), min(int((90-position.Lat)*2), 359)).Y
	return float64(steps+1) * step, steps > 0
}

// OffTheGround reports whether a station would stand in the open sea or in the air.
func OffTheGround(position geostat.LatLon, elevation float64) bool {
	ceiling, land := Ceiling(position)
	return !land || elevation > ceiling
}
