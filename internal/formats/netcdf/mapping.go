package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

var mappings = map[string]proj.Kind{
	"latitude_longitude": proj.LatLon, "rotated_latitude_longitude": proj.RotatedPole,
	"lambert_conformal_conic": proj.LambertConformal, "albers_conical_equal_area": proj.Albers,
	"polar_stereographic": proj.PolarStereographic, "stereographic": proj.PolarStereographic,
	"mercator": proj.Mercator, "transverse_mercator": proj.TransverseMercator,
	"lambert_azimuthal_equal_area": proj.LambertAzimuthal, "sinusoidal": proj.Sinusoidal,
}

// ownCode finds the EPSG code that ends a well-known text, or stands alone.
var ownCode = regexp.MustCompile(`(?:^EPSG:(\d+)|"EPSG", ?"?(\d+)"?\]\])$`)

// mappingOf returns a variable's grid mapping, or the file's only one, or nil.
func (f *File) mappingOf(v *variable) *variable {
	if names := strings.Fields(v.text("grid_mapping")); len(names) > 0 {
		return f.byName[strings.TrimSuffix(names[0], ":")]
	}
	var only *variable
	for _, other := range f.variables {
		if other.text("grid_mapping_name") != "" {
			if only != nil {
				return nil
			}
			only = other
		}
	}
	return only
}

// definitionOf reads a grid mapping (CF appendix F). Its false origin is in the unit of the
// coordinates, of which the size is given.
func definitionOf(m *variable, unit float64) (proj.Definition, error) {
	for _, name := range []string{"epsg_code", "crs_wkt", "spatial_ref"} {
		if match := ownCode.FindStringSubmatch(m.text(name)); match != nil {
			code, _ := strconv.Atoi(match[1] + match[2]) // too large a code is unknown
			if def, known := proj.FromEPSG(code); known {
				return def, nil
			}
		}
	}
	def := proj.Definition{
		Kind: mappings[m.lower("grid_mapping_name")], Earth: earthOf(m),
		Lat0:         m.number("latitude_of_projection_origin", "grid_north_pole_latitude"),
		Lon0:         m.number("straight_vertical_longitude_from_pole", "longitude_of_central_meridian", "longitude_of_projection_origin", "grid_north_pole_longitude"),
		Scale:        m.number("scale_factor_at_projection_origin", "scale_factor_at_central_meridian"),
		Rotation:     m.number("north_pole_grid_longitude"),
		FalseEasting: unit * m.number("false_easting"), FalseNorthing: unit * m.number("false_northing"),
	}
	def.Lon0 += m.number("longitude_of_prime_meridian")
	copy(def.DatumShift[:], m.numbers("towgs84"))
	if parallels := m.numbers("standard_parallel"); len(parallels) > 0 {
		def.Parallel1, def.Parallel2 = parallels[0], parallels[len(parallels)-1]
		if m.numbers("latitude_of_projection_origin") == nil {
			def.Lat0 = def.Parallel1
		}
	}
	if def.Kind == proj.PolarStereographic && def.Parallel1 != 0 {
		def.Lat0, def.Scale = math.Copysign(90, def.Lat0), 0
	}
	if def.Kind == "" {
		return def, fmt.Errorf("the grid mapping %.60q is not supported: add latitudes and longitudes to the file", cmp.Or(m.text("grid_mapping_name"), m.name))
	}
	return def, nil
}

// earthOf gives zero, and so WGS 84, when the mapping does not say.
func earthOf(m *variable) proj.Ellipsoid {
	major := m.number("semi_major_axis", "earth_radius")
	if major == 0 {
		return proj.Ellipsoid{}
	}
	earth := proj.FromAxes(major, cmp.Or(m.number("semi_minor_axis"), major))
	if inverse := m.number("inverse_flattening"); inverse != 0 {
		earth.Flattening = 1 / inverse
	}
	if major < 1e4 {
		earth.SemiMajor *= 1000 // some write kilometres
	}
	return earth
}

// axisUnit returns the size of a coordinate's unit in metres or degrees.
func axisUnit(v *variable) float64 {
	switch units := v.lower("units"); {
	case among(units, "km kilometer kilometers kilometre kilometres"):
		return 1000
	case among(units, "ft foot feet"):
		return 0.3048
	case units == "us_survey_foot":
		return 1200.0 / 3937
	case among(units, "radian radians rad"):
		return 180 / math.Pi
	}
	return 1
}

// axisValues returns a horizontal coordinate in metres or degrees.
func axisValues(v *variable) ([]float64, error) {
	stored, err := v.all()
	values, unit := make([]float64, len(stored)), axisUnit(v)
	for i, value := range stored {
		// As a float, 47.1 is 47.099998. Its shortest decimal is what was meant.
		if v.kind == float32Kind && len(v.dims) == 1 && float64(float32(value)) == value {
			value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', -1, 32), 64)
		}
		values[i] = value * unit
	}
	return values, err
}
