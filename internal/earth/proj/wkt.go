package proj

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	wktMethod    = regexp.MustCompile(`projection\["([^"]*)"`)
	wktParameter = regexp.MustCompile(`parameter\["([^"]*)", ?([^\],]+)`)
	wktSpheroid  = regexp.MustCompile(`spheroid\["[^"]*", ?([^\],]+), ?([^\],]+)`)
	wktMeridian  = regexp.MustCompile(`primem\["[^"]*", ?([^\],]+)`)
	wktUnit      = regexp.MustCompile(`unit\["[^"]*", ?([^\],]+)`)
	wktDatum     = regexp.MustCompile(`datum\["([^"]*)"`)
)

// wktKinds goes by a part of the method's name, as ESRI and OGC spell it.
var wktKinds = []struct {
	word string
	kind Kind
}{
	{"transverse_mercator", TransverseMercator}, {"gauss_kruger", TransverseMercator}, {"lambert_conformal_conic", LambertConformal},
	{"albers", Albers}, {"lambert_azimuthal", LambertAzimuthal}, {"double_stereographic", ObliqueStereographic},
	{"oblique_stereographic", ObliqueStereographic}, {"azimuth_center", SwissMercator},
}

// wktDatums goes by a part of the datum's name.
var wktDatums = map[string]Definition{
	"amersfoort": amersfoort, "ch1903": ch1903, "hauptdreiecksnetz": dhdn, "european_1950": ed50, "european_datum_1950": ed50,
	"d_mgi": mgi, "geographische_institut": mgi, "american_1927": nad27, "american_datum_1927": nad27, "osgb": osgb36, "great_britain_1936": osgb36,
}

// FromWKT reads the horizontal part of a well-known text of version 1, as a .prj file holds it.
// It also returns the size of the coordinates' unit in metres or degrees.
func FromWKT(text string) (def Definition, unit float64, err error) {
	text, _, _ = strings.Cut(strings.ToLower(text), ",vert")
	number := func(text string) float64 {
		value, _ := strconv.ParseFloat(strings.TrimSpace(text), 64) // what is left out is 0
		return value
	}
	first := func(pattern *regexp.Regexp) []string { return append(pattern.FindStringSubmatch(text), "", "", "") }
	units, spheroid, method := wktUnit.FindAllStringSubmatch(text, -1), first(wktSpheroid), first(wktMethod)[1]
	if units == nil || spheroid[1] == "" || number(first(wktMeridian)[1]) != 0 || math.Abs(number(units[0][1])-math.Pi/180) > 1e-9 {
		return def, 0, fmt.Errorf("the coordinate system %.60q is not supported", text)
	}
	def = Definition{Kind: LatLon, Earth: Sphere(number(spheroid[1]))}
	if inverse := number(spheroid[2]); inverse != 0 {
		def.Earth.Flattening = 1 / inverse
	}
	for word, datum := range wktDatums {
		if strings.Contains(first(wktDatum)[1], word) {
			def.DatumShift = datum.DatumShift
		}
	}
	if method == "" && !strings.Contains(text, "projcs") {
		return def, 1, nil
	}
	if strings.Contains(text, "auxiliary_sphere") || strings.Contains(text, "pseudo-mercator") {
		return WebMercator(), 1, nil
	}
	p := map[string]float64{}
	for _, match := range wktParameter.FindAllStringSubmatch(text, -1) {
		p[match[1]] = number(match[2])
	}
	unit = number(units[len(units)-1][1])
	def.Lat0 = cmp.Or(p["latitude_of_origin"], p["latitude_of_center"])
	def.Lon0 = cmp.Or(p["central_meridian"], p["longitude_of_center"])
	def.Scale = p["scale_factor"]
	def.FalseEasting, def.FalseNorthing = unit*p["false_easting"], unit*p["false_northing"]
	for _, known := range wktKinds {
		if strings.Contains(method, known.word) && !strings.Contains(method, "south") && (known.kind != SwissMercator || p["azimuth"] == 90) {
			if def.Kind = known.kind; def.Kind == LambertConformal || def.Kind == Albers {
				def.Parallel1 = cmp.Or(p["standard_parallel_1"], def.Lat0)
				def.Parallel2 = cmp.Or(p["standard_parallel_2"], def.Parallel1)
			}
			return def, unit, nil
		}
	}
	return def, 0, fmt.Errorf("the projection %.60q is not supported", method)
}
