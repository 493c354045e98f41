// Package proj converts between positions and the coordinates of weather grids and
// terrain files. Equation numbers are those of Snyder (1987), Map Projections: A Working Manual.
package proj

import (
	"errors"
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Kind names a family of projections. The names are stored.
type Kind string

// The coordinates of LatLon and RotatedPole are degrees; all others are metres.
const (
	LatLon               Kind = "latlon"
	RotatedPole          Kind = "rotated_pole"
	LambertConformal     Kind = "lambert_conformal"
	PolarStereographic   Kind = "polar_stereographic"
	Mercator             Kind = "mercator"
	TransverseMercator   Kind = "transverse_mercator"
	LambertAzimuthal     Kind = "lambert_azimuthal_equal_area"
	Albers               Kind = "albers_equal_area"
	Sinusoidal           Kind = "sinusoidal"
	ObliqueStereographic Kind = "oblique_stereographic" // the Dutch grid
	SwissMercator        Kind = "swiss_oblique_mercator"
)

// Definition describes a projection. Angles are in degrees and lengths in metres.
// It is comparable, and its JSON form is stored.
type Definition struct {
	Kind Kind `json:"kind"`
	// Earth is WGS 84 when left zero.
	Earth Ellipsoid `json:"earth,omitzero"`
	// Lat0 and Lon0 are the origin. For RotatedPole they are the grid's north pole
	// (GRIB's south pole gives Lat0 = -lat, Lon0 = lon-180). For PolarStereographic
	// Lat0 is ±90 and Lon0 is the meridian parallel to the y axis.
	Lat0 float64 `json:"lat0,omitempty"`
	Lon0 float64 `json:"lon0,omitempty"`
	// Parallel1 and Parallel2 are a cone's standard parallels, equal for a tangent cone.
	// Parallel1 is also the latitude of true scale of Mercator and PolarStereographic,
	// where zero leaves the choice to Scale.
	Parallel1 float64 `json:"parallel1,omitempty"`
	Parallel2 float64 `json:"parallel2,omitempty"`
	// Scale is the scale factor at the origin. Zero means 1.
	Scale         float64 `json:"scale,omitempty"`
	FalseEasting  float64 `json:"false_easting,omitempty"`
	FalseNorthing float64 `json:"false_northing,omitempty"`
	// Rotation is the longitude of the true north pole in a rotated grid.
	Rotation float64 `json:"rotation,omitempty"`
	// DatumShift moves geocentric X, Y and Z from the projection's datum to WGS 84.
	DatumShift [3]float64 `json:"datum_shift,omitzero"`
}

// UTM returns a zone of the Universal Transverse Mercator grid on WGS 84.
func UTM(zone int, south bool) Definition {
	def := Definition{Kind: TransverseMercator, Lon0: float64(6*zone - 183), Scale: 0.9996, FalseEasting: 500e3}
	if south {
		def.FalseNorthing = 10000e3
	}
	return def
}

// WebMercator returns the projection of web map tiles.
func WebMercator() Definition { return Definition{Kind: Mercator, Earth: Sphere(WGS84.SemiMajor)} }

// Angular reports whether coordinates are degrees, with x repeating every 360.
func (d Definition) Angular() bool { return d.Kind == LatLon || d.Kind == RotatedPole }

// formulas map latitude and longitude from the origin's meridian, in radians, to the
// plane of an ellipsoid whose semi-major axis is 1, and back.
type formulas struct {
	forward func(lat, lon float64) (x, y float64)
	inverse func(x, y float64) (lat, lon float64)
}

var families = map[Kind]func(Definition, shape) (formulas, error){
	RotatedPole:          rotatedPole,
	LambertConformal:     lambertConformal,
	PolarStereographic:   polarStereographic,
	Mercator:             mercator,
	TransverseMercator:   transverseMercator,
	LambertAzimuthal:     lambertAzimuthal,
	Albers:               albers,
	Sinusoidal:           sinusoidal,
	ObliqueStereographic: obliqueStereographic,
	SwissMercator:        swissMercator,
}

const radians = math.Pi / 180

// Projection is a Definition made ready for use. It is safe for concurrent use.
type Projection struct {
	def Definition
	formulas
	// unit is the length in coordinates of 1 in the formulas' plane.
	unit float64
}

// New checks a definition and prepares its constants.
func New(def Definition) (*Projection, error) {
	if def.Earth == (Ellipsoid{}) {
		def.Earth = WGS84
	}
	if def.Scale == 0 {
		def.Scale = 1
	}
	if err := def.check(); err != nil {
		return nil, fmt.Errorf("%s projection: %w", def.Kind, err)
	}
	p := &Projection{def: def, unit: def.Earth.SemiMajor * def.Scale}
	if def.Kind == LatLon {
		return p, nil
	}
	if def.Kind == RotatedPole {
		p.unit = 1 / radians
	}
	family, known := families[def.Kind]
	if !known {
		return nil, fmt.Errorf("unknown projection %q", def.Kind)
	}
	var err error
	if p.formulas, err = family(def, def.Earth.shape()); err != nil {
		return nil, fmt.Errorf("%s projection: %w", def.Kind, err)
	}
	return p, nil
}

func (d Definition) check() error {
	switch {
	case !(d.Earth.SemiMajor > 6e6 && d.Earth.SemiMajor < 7e6 && d.Earth.Flattening >= 0 && d.Earth.Flattening < 0.01):
		return fmt.Errorf("a radius of %g m and a flattening of %g are not the Earth's", d.Earth.SemiMajor, d.Earth.Flattening)
	case !(max(math.Abs(d.Lat0), math.Abs(d.Parallel1), math.Abs(d.Parallel2)) <= 90):
		return errors.New("a latitude lies beyond the poles")
	case !(d.Scale > 0.1 && d.Scale < 10):
		return fmt.Errorf("the scale factor %g is far from 1", d.Scale)
	case !(max(math.Abs(d.Lon0), math.Abs(d.Rotation)) <= 720):
		return errors.New("a longitude is out of range")
	case !(max(math.Abs(d.FalseEasting), math.Abs(d.FalseNorthing)) < 1e9):
		return errors.New("the false origin is out of range")
	case !(math.Abs(d.DatumShift[0])+math.Abs(d.DatumShift[1])+math.Abs(d.DatumShift[2]) < 1e4):
		return errors.New("the datum shift is out of range")
	}
	return nil
}

// Forward returns a position's coordinates, which are not finite where the projection has
// none. LatLon returns the longitude as given; RotatedPole returns x within ±180.
func (p *Projection) Forward(position geostat.LatLon) (x, y float64) {
	position = shiftDatum(position, WGS84, p.def.Earth, p.def.DatumShift, -1)
	if p.def.Kind == LatLon {
		return position.Lon, position.Lat
	}
	x, y = p.forward(position.Lat*radians, geo.NormalLon(position.Lon-p.def.Lon0)*radians)
	return x*p.unit + p.def.FalseEasting, y*p.unit + p.def.FalseNorthing
}

// Inverse returns the position of coordinates, with its longitude in [-180, 180).
// It holds a NaN where the coordinates are off the globe.
func (p *Projection) Inverse(x, y float64) geostat.LatLon {
	position := geostat.LatLon{Lat: y, Lon: x}
	if p.def.Kind != LatLon {
		lat, lon := p.inverse((x-p.def.FalseEasting)/p.unit, (y-p.def.FalseNorthing)/p.unit)
		position = geostat.LatLon{Lat: lat / radians, Lon: lon/radians + p.def.Lon0}
	}
	position = shiftDatum(position, p.def.Earth, WGS84, p.def.DatumShift, 1)
	position.Lon = geo.NormalLon(position.Lon)
	return position
}
