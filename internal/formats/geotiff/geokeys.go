package geotiff

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Keys of the GeoTIFF standard (OGC 19-008).
const (
	keyModel             = 1024
	keyRasterType        = 1025
	keyGeographic        = 2048
	keyDatum             = 2050
	keyAngularUnits      = 2054
	keyEllipsoid         = 2056
	keySemiMajor         = 2057
	keySemiMinor         = 2058
	keyInverseFlattening = 2059
	keyPrimeMeridian     = 2061
	keyToWGS84           = 2062
	keyProjected         = 3072
	keyProjection        = 3074
	keyTransform         = 3075
	keyLinearUnits       = 3076
	keyLinearUnitSize    = 3077
	keyParallel1         = 3078
	keyParallel2         = 3079
	keyOriginLon         = 3080
	keyOriginLat         = 3081
	keyFalseEasting      = 3082
	keyFalseNorthing     = 3083
	keyFalseOriginLon    = 3084
	keyFalseOriginLat    = 3085
	keyFalseOriginEast   = 3086
	keyFalseOriginNorth  = 3087
	keyCentreLon         = 3088
	keyCentreLat         = 3089
	keyCentreEast        = 3090
	keyCentreNorth       = 3091
	keyOriginScale       = 3092
	keyCentreScale       = 3093
	keyPoleLon           = 3095
	keyVertical          = 4096
	keyVerticalUnits     = 4099
)

// Values of keys.
const (
	modelGeographic = 2
	pixelIsArea     = 1
	pixelIsPoint    = 2
	userDefined     = 32767
	epsgWGS84       = 4326
	epsgDegree      = 9102
	// conicOneParallel is the transform whose standard parallel is its origin's.
	conicOneParallel = 9
)

var transforms = map[int]proj.Kind{
	1: proj.TransverseMercator, 7: proj.Mercator, 8: proj.LambertConformal, conicOneParallel: proj.LambertConformal,
	10: proj.LambertAzimuthal, 11: proj.Albers, 15: proj.PolarStereographic, 16: proj.ObliqueStereographic, 24: proj.Sinusoidal,
}

var lengthUnits = map[int]struct {
	name   string
	metres float64
}{9001: {"m", 1}, 9002: {"ft", 0.3048}, 9003: {"US survey foot", 1200.0 / 3937}, 9036: {"km", 1000}}

// verticalUnits gives the unit of the vertical systems that are not in metres, by their EPSG codes.
var verticalUnits = map[int]int{5702: 9003, 6360: 9003, 8052: 9003, 6358: 9003, 5754: 9002, 6130: 9002, 6131: 9002, 6132: 9002, 8050: 9002, 8051: 9002, 8053: 9003, 8228: 9002}

// depthSystems lists the common vertical systems that count downwards.
var depthSystems = []int{5706, 5715, 5831, 5861, 5866, 6357, 6358, 8051, 8053}

// band returns what the vertical system says of the values.
func (k geoKeys) band() Band {
	band := Band{Unit: lengthUnits[cmp.Or(k.epsg(keyVerticalUnits), verticalUnits[k.codes[keyVertical]])].name, scale: 1}
	if band.Unit == "" && k.epsg(keyVertical) != 0 {
		band.Unit = "m"
	}
	band.down = slices.Contains(depthSystems, k.codes[keyVertical])
	return band
}

var ellipsoids = map[int]proj.Ellipsoid{7019: proj.GRS80, 7030: proj.WGS84, 7035: proj.Sphere(6371000)}

const reproject = "reproject the file with gdalwarp -t_srs EPSG:4326"

type geoKeys struct {
	codes   map[int]int
	numbers map[int][]float64
	// citations is all the keys' text.
	citations string
}

func readGeoKeys(d *directory) geoKeys {
	keys := geoKeys{map[int]int{}, map[int][]float64{}, d.text(tagGeoText)}
	table, doubles := d.integers(tagGeoKeys), d.doubles(tagGeoDoubles)
	for i := 4; i+4 <= len(table); i += 4 {
		key, location, count, value := int(table[i]), table[i+1], table[i+2]&0xffff, table[i+3]&0xffff
		switch {
		case location == 0:
			keys.codes[key] = int(value)
		case location != tagGeoDoubles || count == 0:
		case value+count > uint64(len(doubles)):
			d.failf("corrupt: GeoTIFF key %d has no value", key)
		default:
			keys.numbers[key] = doubles[value : value+count]
		}
	}
	return keys
}

// number returns the value of the first of the keys that the file has, or 0.
func (k geoKeys) number(keys ...int) float64 {
	for _, key := range keys {
		if values := k.numbers[key]; values != nil {
			return values[0]
		}
	}
	return 0
}

// epsg returns a key's code, or 0 when it has none from the register.
func (k geoKeys) epsg(key int) int {
	if k.codes[key] == userDefined {
		return 0
	}
	return k.codes[key]
}

func readFrame(d *directory, keys geoKeys, size image.Point) (frame *proj.Frame, assumed bool, err error) {
	affine := readAffine(d, keys.codes[keyRasterType] != pixelIsPoint)
	if d.err != nil {
		return nil, false, d.err
	}
	def, unit, err := keys.definition()
	if err != nil {
		return nil, false, err
	}
	for _, term := range []*float64{&affine.X0, &affine.XColumn, &affine.XRow, &affine.Y0, &affine.YColumn, &affine.YRow} {
		*term *= unit
	}
	assumed = def.Kind == proj.LatLon && keys.codes[keyModel] == 0 && keys.codes[keyGeographic] == 0
	if frame, err = proj.NewFrame(def, affine, size.X, size.Y); err != nil && assumed {
		err = errors.New("the file names no coordinate system: give it one with gdal_translate -a_srs")
	}
	return frame, assumed, err
}

// readAffine places the centres of cells. The file places their corners when they are areas.
func readAffine(d *directory, areas bool) (a proj.Affine) {
	var column, row float64
	switch scale, tie, m := d.doubles(tagPixelScale), d.doubles(tagTiepoints), d.doubles(tagTransformation); {
	case len(scale) >= 2 && len(tie) >= 6:
		column, row, a = -tie[0], -tie[1], proj.Affine{X0: tie[3], XColumn: scale[0], Y0: tie[4], YRow: -scale[1]}
	case len(m) == 16:
		a = proj.Affine{X0: m[3], XColumn: m[0], XRow: m[1], Y0: m[7], YColumn: m[4], YRow: m[5]}
	case len(tie) > 6:
		d.failf("the image is placed only by control points: %s", reproject)
	default:
		d.failf("this TIFF is not georeferenced: if a world file comes with it, make a GeoTIFF with gdal_translate -a_srs")
	}
	if areas {
		column, row = column+0.5, row+0.5
	}
	a.X0, a.Y0 = a.X0+column*a.XColumn+row*a.XRow, a.Y0+column*a.YColumn+row*a.YRow
	return a
}

// definition also returns the size of the file's unit in the projection's.
func (k geoKeys) definition() (def proj.Definition, unit float64, err error) {
	unit = cmp.Or(lengthUnits[k.codes[keyLinearUnits]].metres, k.number(keyLinearUnitSize))
	if code := k.epsg(keyLinearUnits); unit == 0 && code != 0 {
		return def, 0, fmt.Errorf("the unit EPSG:%d is not supported: %s", code, reproject)
	}
	unit = cmp.Or(unit, 1)
	projected := k.codes[keyModel] != modelGeographic && k.codes[keyProjected]+k.codes[keyTransform]+k.codes[keyProjection] != 0
	if def, known := proj.FromEPSG(k.codes[keyProjected]); known && projected {
		return def, unit, nil
	}
	if citations := strings.ToLower(k.citations); strings.Contains(citations, "pseudo-mercator") || strings.Contains(citations, "auxiliary_sphere") {
		return proj.WebMercator(), 1, nil
	}
	if code := k.epsg(keyProjected); projected && code != 0 && k.codes[keyTransform] == 0 {
		return def, 0, fmt.Errorf("the coordinate system EPSG:%d is not supported: %s", code, reproject)
	}
	datum, err := k.datum()
	switch {
	case err != nil:
		return def, 0, err
	case !projected && k.codes[keyModel] != 0 && k.codes[keyModel] != modelGeographic:
		return def, 0, fmt.Errorf("the coordinate system %.60q is not supported: %s", k.citations, reproject)
	case !projected:
		return datum, 1, nil
	}
	def, err = k.projection(unit)
	def.Earth, def.DatumShift = datum.Earth, datum.DatumShift
	return def, unit, err
}

// datum returns the geographic system. An unknown one is taken to lie on WGS 84, as
// they all do within a few hundred metres unless they count from another meridian.
func (k geoKeys) datum() (proj.Definition, error) {
	// A datum's code is its geographic system's plus 2000.
	code := cmp.Or(k.epsg(keyGeographic), k.epsg(keyDatum)-2000)
	units := cmp.Or(k.epsg(keyAngularUnits), epsgDegree)
	if k.number(keyPrimeMeridian) != 0 || code > 4800 && code <= 4821 || units != epsgDegree && units != 9122 {
		return proj.Definition{}, fmt.Errorf("only degrees from Greenwich are supported: %s", reproject)
	}
	def, known := proj.FromEPSG(code)
	if known && def.Kind == proj.LatLon {
		return def, nil
	}
	def = proj.Definition{Kind: proj.LatLon, Earth: ellipsoids[k.codes[keyEllipsoid]]}
	if major := k.number(keySemiMajor); major != 0 {
		def.Earth = proj.FromAxes(major, cmp.Or(k.number(keySemiMinor), major))
		if inverse := k.number(keyInverseFlattening); inverse != 0 {
			def.Earth.Flattening = 1 / inverse
		}
	}
	copy(def.DatumShift[:], k.numbers[keyToWGS84])
	return def, nil
}

func (k geoKeys) projection(unit float64) (proj.Definition, error) {
	const firstUTM, zonesApart = 16000, 100
	if code := k.codes[keyProjection] - firstUTM; code > 0 && code < 2*zonesApart && code%zonesApart >= 1 && code%zonesApart <= 60 {
		return proj.UTM(code%zonesApart, code > zonesApart), nil
	}
	def := proj.Definition{
		Kind:      transforms[k.codes[keyTransform]],
		Lat0:      k.number(keyOriginLat, keyFalseOriginLat, keyCentreLat),
		Lon0:      k.number(keyPoleLon, keyOriginLon, keyFalseOriginLon, keyCentreLon),
		Parallel1: k.number(keyParallel1), Parallel2: k.number(keyParallel2, keyParallel1),
		Scale:         k.number(keyOriginScale, keyCentreScale),
		FalseEasting:  unit * k.number(keyFalseEasting, keyFalseOriginEast, keyCentreEast),
		FalseNorthing: unit * k.number(keyFalseNorthing, keyFalseOriginNorth, keyCentreNorth),
	}
	switch {
	case def.Kind == "":
		return def, fmt.Errorf("the projection (GeoTIFF transform %d) is not supported: %s", k.codes[keyTransform], reproject)
	case k.codes[keyTransform] == conicOneParallel:
		def.Parallel1, def.Parallel2 = def.Lat0, def.Lat0
	case def.Kind == proj.PolarStereographic:
		def.Parallel1, def.Lat0 = cmp.Or(def.Parallel1, def.Lat0), math.Copysign(90, cmp.Or(def.Lat0, def.Parallel1))
	case def.Kind == proj.Mercator:
		def.Parallel1 = cmp.Or(def.Parallel1, def.Lat0)
	}
	return def, nil
}
