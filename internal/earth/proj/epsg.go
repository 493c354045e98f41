package proj

// Older ellipsoids, and the mean shifts of their datums, which are good to about 10 m.
var (
	airy          = Ellipsoid{6377563.396, 1 / 299.3249646}
	bessel        = Ellipsoid{6377397.155, 1 / 299.1528128}
	clarke1866    = FromAxes(6378206.4, 6356583.8)
	international = Ellipsoid{6378388, 1 / 297.0}

	amersfoort = Definition{Kind: LatLon, Earth: bessel, DatumShift: [3]float64{593.16, 26.15, 478.54}}
	ch1903     = Definition{Kind: LatLon, Earth: bessel, DatumShift: [3]float64{674.374, 15.056, 405.346}}
	dhdn       = Definition{Kind: LatLon, Earth: bessel, DatumShift: [3]float64{634, 24, 450}}
	ed50       = Definition{Kind: LatLon, Earth: international, DatumShift: [3]float64{-87, -98, -121}}
	mgi        = Definition{Kind: LatLon, Earth: bessel, DatumShift: [3]float64{592, 80, 460}}
	nad27      = Definition{Kind: LatLon, Earth: clarke1866, DatumShift: [3]float64{-8, 160, 176}}
	osgb36     = Definition{Kind: LatLon, Earth: airy, DatumShift: [3]float64{375, -111, 431}}
	// modern stands for every datum within a metre or two of WGS 84.
	modern = Definition{Kind: LatLon}
)

// on returns the projection with the ellipsoid and shift of a datum.
func (d Definition) on(datum Definition) Definition {
	d.Earth, d.DatumShift = datum.Earth, datum.DatumShift
	return d
}

func centred(kind Kind, lat0, lon0, scale, easting, northing float64) Definition {
	return Definition{Kind: kind, Lat0: lat0, Lon0: lon0, Scale: scale, FalseEasting: easting, FalseNorthing: northing}
}

func conic(kind Kind, lat0, lon0, parallel1, parallel2, easting, northing float64) Definition {
	d := centred(kind, lat0, lon0, 0, easting, northing)
	d.Parallel1, d.Parallel2 = parallel1, parallel2
	return d
}

var byCode = map[int]Definition{
	4326: modern, 4979: modern, 4258: modern, 4269: modern, 4283: modern, 4617: modern, 4167: modern,
	4171: modern, 4152: modern, 4490: modern, 4612: modern, 4619: modern, 4674: modern, 4759: modern,
	4937: modern, 6318: modern, 6668: modern, 7844: modern, 4148: modern, 4737: modern,
	4289: amersfoort, 4149: ch1903, 4150: ch1903, 4314: dhdn, 4230: ed50, 4312: mgi, 4267: nad27, 4277: osgb36,

	3857: WebMercator(),
	3395: {Kind: Mercator},

	2154:  conic(LambertConformal, 46.5, 3, 49, 44, 700e3, 6600e3),
	3034:  conic(LambertConformal, 52, 10, 35, 65, 4000e3, 2800e3),
	3057:  conic(LambertConformal, 65, -19, 64.25, 65.75, 500e3, 500e3),
	3112:  conic(LambertConformal, 0, 134, -18, -36, 0, 0),
	3347:  conic(LambertConformal, 63.390675, -91-52.0/60, 49, 77, 6200e3, 3000e3),
	3416:  conic(LambertConformal, 47.5, 13+1.0/3, 49, 46, 400e3, 400e3),
	3812:  conic(LambertConformal, 50.797815, 4.35921583333333, 49+5.0/6, 51+1.0/6, 649328, 665262),
	3978:  conic(LambertConformal, 49, -95, 49, 77, 0, 0),
	3979:  conic(LambertConformal, 49, -95, 49, 77, 0, 0),
	31287: conic(LambertConformal, 47.5, 13+1.0/3, 49, 46, 400e3, 400e3).on(mgi),

	3005: conic(Albers, 45, -126, 50, 58.5, 1000e3, 0),
	3310: conic(Albers, 0, -120, 34, 40.5, 0, -4000e3),
	3338: conic(Albers, 50, -154, 55, 65, 0, 0),
	3577: conic(Albers, 0, 132, -18, -36, 0, 0),
	5070: conic(Albers, 23, -96, 29.5, 45.5, 0, 0),
	6350: conic(Albers, 23, -96, 29.5, 45.5, 0, 0),

	3031: conic(PolarStereographic, -90, 0, -71, 0, 0, 0),
	3413: conic(PolarStereographic, 90, -45, 70, 0, 0, 0),
	3976: conic(PolarStereographic, -90, 0, -70, 0, 0, 0),
	3995: conic(PolarStereographic, 90, 0, 71, 0, 0, 0),
	5041: centred(PolarStereographic, 90, 0, 0.994, 2000e3, 2000e3),
	5042: centred(PolarStereographic, -90, 0, 0.994, 2000e3, 2000e3),

	3035: centred(LambertAzimuthal, 52, 10, 1, 4321e3, 3210e3),
	6931: centred(LambertAzimuthal, 90, 0, 1, 0, 0),
	6932: centred(LambertAzimuthal, -90, 0, 1, 0, 0),

	2157:  centred(TransverseMercator, 53.5, -8, 0.99982, 600e3, 750e3),
	2180:  centred(TransverseMercator, 0, 19, 0.9993, 500e3, -5300e3),
	2193:  centred(TransverseMercator, 0, 173, 0.9996, 1600e3, 10000e3),
	3006:  UTM(33, false),
	3067:  UTM(35, false),
	3763:  centred(TransverseMercator, 39.6682583333333, -8.13310833333333, 1, 0, 0),
	3794:  centred(TransverseMercator, 0, 15, 0.9999, 500e3, -5000e3),
	27700: centred(TransverseMercator, 49, -2, 0.9996012717, 400e3, -100e3).on(osgb36),
	31466: centred(TransverseMercator, 0, 6, 1, 2500e3, 0).on(dhdn),
	31467: centred(TransverseMercator, 0, 9, 1, 3500e3, 0).on(dhdn),
	31468: centred(TransverseMercator, 0, 12, 1, 4500e3, 0).on(dhdn),
	31469: centred(TransverseMercator, 0, 15, 1, 5500e3, 0).on(dhdn),

	2056:  centred(SwissMercator, 46.9524055555556, 7.43958333333333, 1, 2600e3, 1200e3).on(ch1903),
	21781: centred(SwissMercator, 46.9524055555556, 7.43958333333333, 1, 600e3, 200e3).on(ch1903),
	28992: centred(ObliqueStereographic, 52.1561605555556, 5.38763888888889, 0.9999079, 155e3, 463e3).on(amersfoort),
}

// utmSeries lists runs of codes that are consecutive UTM zones.
var utmSeries = []struct {
	firstCode, firstZone, lastZone int
	south                          bool
	datum                          Definition
}{
	{32601, 1, 60, false, modern}, {32701, 1, 60, true, modern}, // WGS 84
	{25828, 28, 37, false, modern}, {3040, 28, 37, false, modern}, // ETRS89
	{26901, 1, 23, false, modern}, {6330, 1, 19, false, modern}, // NAD83
	{28348, 48, 58, true, modern}, {7846, 46, 59, true, modern}, // Australia
	{31965, 11, 22, false, modern}, {31977, 17, 25, true, modern}, // SIRGAS 2000
	{6707, 32, 34, false, modern}, {6688, 51, 55, false, modern}, // Italy, Japan
	{23028, 28, 38, false, ed50}, {26710, 10, 19, false, nad27},
}

// FromEPSG returns the definition of a common coordinate system by its EPSG code.
func FromEPSG(code int) (Definition, bool) {
	for _, series := range utmSeries {
		if zone := code - series.firstCode + series.firstZone; zone >= series.firstZone && zone <= series.lastZone {
			return UTM(zone, series.south).on(series.datum), true
		}
	}
	def, known := byCode[code]
	return def, known
}
