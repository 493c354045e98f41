package grib

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// roughField has calm, smooth and rough stretches, so that a coder uses all its options.
func roughField(count int, withGaps bool) []float64 {
	random, values := rand.New(rand.NewPCG(1, uint64(count))), make([]float64, count)
	for i := range values {
		switch stretch := 8 * i / count; {
		case withGaps && (stretch == 6 || random.IntN(9) == 0):
			values[i] = math.NaN()
		case stretch < 2:
			values[i] = 250
		case stretch == 2:
			values[i] = 250 + 0.02*float64(random.IntN(8)/7)
		case stretch == 3:
			values[i] = 250 + 60*random.Float64()
		default:
			values[i] = 280 + 20*math.Sin(float64(i)/30) + random.Float64()
		}
	}
	return values
}

func latLon(columns, rows int) string {
	return fmt.Sprintf("Ni=%d; Nj=%d", columns, rows) + corners(55, 350, 45, 12)
}

func corners(lat1, lon1, lat2, lon2 float64) string {
	return fmt.Sprintf("; latitudeOfFirstGridPointInDegrees=%g; longitudeOfFirstGridPointInDegrees=%g"+
		"; latitudeOfLastGridPointInDegrees=%g; longitudeOfLastGridPointInDegrees=%g", lat1, lon1, lat2, lon2)
}

func packedMessages(tb testing.TB, columns, rows int) (messages [][]byte) {
	rules := new(gribtest.Rules).Set("%s", latLon(columns, rows)).Write(roughField(columns*rows, false))
	for _, packing := range []string{"simple", "ccsds", "png", "jpeg"} {
		for _, bits := range []int{1, 4, 8, 11, 16, 17, 24} {
			gaps := bits == 11 || bits == 16
			rules.Set("packingType='grid_%s'; bitmapPresent=%d; bitsPerValue=%d", packing, map[bool]int{true: 1}[gaps], bits)
			rules.Write(roughField(columns*rows, gaps))
		}
	}
	rules.Set("packingType='grid_ccsds'; bitsPerValue=12; ccsdsBlockSize=8; ccsdsRsi=70").Write(roughField(columns*rows, false))
	rules.Set("ccsdsFlags=6; ccsdsBlockSize=16; ccsdsRsi=3").Write(roughField(columns*rows, false))
	rules.Set("packingType='grid_simple'; bitsPerValue=32").Write(roughField(columns*rows, false))
	rules.Set("decimalScaleFactor=2; bitsPerValue=14").Write(roughField(columns*rows, false))
	rules.Write(slices.Repeat([]float64{271.5}, columns*rows))
	rules.Set("packingType='grid_ieee'; precision=1").Write(roughField(columns*rows, false))
	rules.Set("precision=2").Write(roughField(columns*rows, false))
	messages = rules.Messages(tb, "GRIB2")

	rules = new(gribtest.Rules).Set("%s; bitsPerValue=13", latLon(columns, rows)).Write(roughField(columns*rows, false))
	rules.Set("bitmapPresent=1; decimalScaleFactor=-1").Write(roughField(columns*rows, true))
	return slices.Concat(messages, rules.Messages(tb, "GRIB1"), complexMessages(tb, columns, rows))
}

// complexMessages come from GDAL, whose encoder is NCEP's. It marks gaps within the packing.
func complexMessages(tb testing.TB, columns, rows int) (messages [][]byte) {
	dir := tb.TempDir()
	for order, header := range []string{"NODATA_value 9999\n", "", "NODATA_value 9999\n"} {
		text := fmt.Sprintf("ncols %d\nnrows %d\nxllcorner 0\nyllcorner 0\ncellsize 0.5\n%s", columns, rows, header)
		text += strings.NewReplacer("NaN", "9999", "[", "", "]", "").Replace(fmt.Sprintf("%.2f", roughField(columns*rows, header != "")))
		out := filepath.Join(dir, "out.grib2")
		testenv.Run(tb, "gdal-bin", "", "gdal_translate", "-q", "-of", "GRIB", "-a_srs", "EPSG:4326", "-co", "DATA_ENCODING=COMPLEX_PACKING", "-co", "DECIMAL_SCALE_FACTOR=2",
			"-co", fmt.Sprint("SPATIAL_DIFFERENCING_ORDER=", order), testenv.TempFile(tb, "file", text), out)
		messages = append(messages, testenv.Must(os.ReadFile(out)))
	}
	return messages
}

// compareWithEcCodes checks each point that grib_get_data prints. It finds the point by its
// position, or else takes them in their order.
func compareWithEcCodes(t *testing.T, messages [][]byte, byPosition bool) {
	data := slices.Concat(messages...)
	printed := gribtest.Run(t, "grib_get_data", "-m", "NaN", "-F", "%.12g", "-L", "%.6f %.6f", testenv.TempFile(t, "file", data))
	reader, tables := NewReader(t.Context(), bytes.NewReader(data)), strings.Split(printed, "Latitude Longitude Value")[1:]
	if len(tables) != len(messages) {
		t.Fatalf("ecCodes printed %d of %d messages", len(tables), len(messages))
	}
	for n, table := range tables {
		field := testenv.Must(reader.Next())
		values, numbers := testenv.Must(field.Values(nil)), strings.Fields(table)
		if len(numbers) != 3*len(values) {
			t.Fatalf("message %d has %d values, want %d", n+1, len(values), len(numbers)/3)
		}
		for i := range values {
			number := func(k int) float64 { return testenv.Must(strconv.ParseFloat(numbers[3*i+k], 64)) }
			at, want, index := geostat.LatLon{Lat: number(0), Lon: number(1)}, number(2), i
			if byPosition {
				if index, _ = grid.Nearest(field.Geometry, at); !(geostat.ChordKm(at, field.Geometry.Position(index)) < 0.01) {
					t.Errorf("message %d (%s) has no point at %v, but at %v", n+1, field.Geometry, at, field.Geometry.Position(index))
					break
				}
			}
			if got := values[index]; math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-8 {
				t.Errorf("message %d (%s, %s): point %d is %g, want %g", n+1, field.Packing, field.Geometry, i, got, want)
				break
			}
		}
	}
}

func TestPackingsAgainstEcCodes(t *testing.T) {
	compareWithEcCodes(t, packedMessages(t, 61, 47), false)
}

func gridMessages(tb testing.TB, edition int) [][]byte {
	const plane = "Nx=7; Ny=5; DxInMetres=50000; DyInMetres=40000; jScansPositively=1; latitudeOfFirstGridPointInDegrees=%d; longitudeOfFirstGridPointInDegrees=%d"
	rules, values := new(gribtest.Rules).Set("bitsPerValue=16; Ni=7; Nj=5; iDirectionIncrementInDegrees=2; jDirectionIncrementInDegrees=1"), grid.Steps(1, 1, 35)
	rules.Set("%s", corners(50, 354, 46, 6)).Write(values)
	rules.Set("jScansPositively=1%s", corners(-46, 174, -42, 186)).Write(values)
	rules.Set("iScansNegatively=1%s", corners(46, 6, 50, 354)).Write(values)
	rules.Set("iScansNegatively=0; jPointsAreConsecutive=1%s", corners(46, 10, 50, 22)).Write(values)
	rules.Set("jPointsAreConsecutive=0; gridType='rotated_ll'; latitudeOfSouthernPoleInDegrees=-40; longitudeOfSouthernPoleInDegrees=10%s", corners(-2, 354, 2, 6)).Write(values)
	rules.Set("gridType='lambert'; LoVInDegrees=265; Latin1InDegrees=33; Latin2InDegrees=45;"+plane, 30, 250)
	if edition == 2 {
		rules.Set("LaDInDegrees=33; shapeOfTheEarth=5").Write(values).Set("shapeOfTheEarth=6")
	}
	rules.Write(values)
	rules.Set("gridType='polar_stereographic'; orientationOfTheGridInDegrees=255;"+plane, 60, 170)
	if edition == 2 {
		rules.Set("LaDInDegrees=60").Write(values).Set("projectionCentreFlag=128; LaDInDegrees=-71;"+plane, -60, 20).Write(values)
		rules.Set("gridType='lambert_azimuthal_equal_area'; standardParallelInDegrees=55; centralLongitudeInDegrees=3; xDirectionGridLengthInMillimetres=2000000;" +
			"yDirectionGridLengthInMillimetres=3000000; Nx=7; Ny=5; jScansPositively=1; latitudeOfFirstGridPointInDegrees=50; longitudeOfFirstGridPointInDegrees=1").Write(values)
		rules.Set("gridType='mercator'; Ni=7; Nj=5; LaDInDegrees=20; DiInMetres=90000; DjInMetres=90000; orientationOfTheGrid=0; jScansPositively=1%s", corners(18, 178, 21, 183))
	}
	messages := rules.Write(values).Messages(tb, fmt.Sprint("GRIB", edition))

	rules = new(gribtest.Rules).Set("bitsPerValue=16").Write(roughField(6114, false))
	messages = append(messages, rules.Messages(tb, fmt.Sprint("reduced_gg_pl_32_grib", edition))...)
	rules = new(gribtest.Rules).Set("bitsPerValue=16").Write(roughField(128*64, false))
	rules.Set("Ni=7; Nj=5; jScansPositively=1%s", corners(40.464, 0, 51.626, 16.875)).Write(values)
	return append(messages, rules.Messages(tb, fmt.Sprint("regular_gg_sfc_grib", edition))...)
}

func TestGridsAgainstEcCodes(t *testing.T) {
	compareWithEcCodes(t, append(gridMessages(t, 1), gridMessages(t, 2)...), true)
}

// ecCodes misplaces some modes, so the order comes from code table 3.4 itself.
func TestEveryScanningMode(t *testing.T) {
	const columns, rows = 4, 3
	rules := new(gribtest.Rules).Set("Ni=%d; Nj=%d; bitsPerValue=16", columns, rows)
	for mode := 0; mode < 256; mode += 16 {
		lons, lats := []float64{10, 11, 12, 13}, []float64{52, 51, 50}
		if mode&scanWestward != 0 {
			slices.Reverse(lons)
		}
		if mode&scanNorthward != 0 {
			slices.Reverse(lats)
		}
		values := make([]float64, columns*rows)
		for k := range values {
			length := map[bool]int{false: columns, true: rows}[mode&scanByColumn != 0]
			line, along := k/length, k%length
			if mode&scanAlternating != 0 && line%2 == 1 {
				along = length - 1 - along
			}
			if mode&scanByColumn != 0 {
				line, along = along, line
			}
			values[k] = 100*lats[line] + lons[along]
		}
		rules.Set("scanningMode=%d%s", mode, corners(lats[0], lons[0], lats[rows-1], lons[columns-1])).Write(values)
	}
	for n, message := range rules.Messages(t, "GRIB2") {
		field := testenv.Must(NewReader(t.Context(), bytes.NewReader(message)).Next())
		for i, value := range testenv.Must(field.Values(nil)) {
			if at := field.Geometry.Position(i); value != 100*at.Lat+at.Lon {
				t.Fatalf("mode %d puts %g at %v", 16*n, value, at)
			}
		}
	}
}

func TestProducts(t *testing.T) {
	type meaning struct {
		quantity         grid.Quantity
		unusable, member string
		lead, period     time.Duration
	}
	const h = time.Hour
	for sample, cases := range map[string][]struct {
		keys string
		want meaning
	}{
		"GRIB2": {
			{"shortName='2t'; step=48", meaning{grid.Temperature, "", "", 48 * h, 0}},
			{"scaleFactorOfFirstFixedSurface=1; scaledValueOfFirstFixedSurface=15", meaning{grid.Temperature, "", "", 48 * h, 0}},
			{"scaledValueOfFirstFixedSurface=800", meaning{"", "at 80 m above ground", "", 48 * h, 0}},
			{"productDefinitionTemplateNumber=1; number=7; shortName='10v'; indicatorOfUnitOfTimeRange=0; forecastTime=90", meaning{grid.WindV, "", "7", 3 * h / 2, 0}},
			{"centre=34; typeOfEnsembleForecast=2", meaning{grid.WindV, "", "1007", 3 * h / 2, 0}},
			{"centre=98; indicatorOfUnitOfTimeRange=1; productDefinitionTemplateNumber=11; number=9; shortName='tp'; stepUnits=1; stepRange='6-9'", meaning{grid.Precipitation, "", "9", 9 * h, 3 * h}},
			{"productDefinitionTemplateNumber=61", meaning{grid.Precipitation, "", "9", 9 * h, 3 * h}},
			{"productDefinitionTemplateNumber=8; shortName='2t'; typeOfStatisticalProcessing=2", meaning{grid.TemperatureMax, "", "", 9 * h, 3 * h}},
			{"typeOfStatisticalProcessing=0", meaning{"", "3 h mean", "", 9 * h, 3 * h}},
			{"productDefinitionTemplateNumber=12; derivedForecast=4", meaning{"", "ensemble statistic", "", 9 * h, 3 * h}},
			{"productDefinitionTemplateNumber=9", meaning{"", "probability", "", 9 * h, 3 * h}},
		},
		"GRIB1": {
			{"shortName='2t'; marsType='pf'; number=50; step=360", meaning{grid.Temperature, "", "50", 360 * h, 0}},
			{"shortName='tp'; timeRangeIndicator=0; step=12", meaning{grid.Precipitation, "", "50", 12 * h, 12 * h}},
			{"timeRangeIndicator=4; unitOfTimeRange=11; P1=2; P2=3", meaning{grid.Precipitation, "", "50", 18 * h, 6 * h}},
			{"localDefinitionNumber=15; number=300", meaning{grid.Precipitation, "", "300", 18 * h, 6 * h}},
			{"marsType='em'", meaning{"", "ensemble mean", "", 18 * h, 6 * h}},
		},
	} {
		rules := new(gribtest.Rules).Set("%s; dataDate=20000229; dataTime=1230", latLon(2, 2))
		for _, c := range cases {
			rules.Set("%s", c.keys).Write([]float64{1, 2, 3, 4})
		}
		for n, message := range rules.Messages(t, sample) {
			f := testenv.Must(NewReader(t.Context(), bytes.NewReader(message)).Next())
			if got := (meaning{f.Quantity, f.Unusable, f.Member, f.Lead(), f.Period}); got != cases[n].want || f.Run.Format(time.DateTime) != "2000-02-29 12:30:00" {
				t.Errorf("%s with %s: %+v of run %s, want %+v", sample, cases[n].keys, got, f.Run, cases[n].want)
			}
		}
	}
}

func TestLargeMessageOfEdition1(t *testing.T) {
	constant := new(gribtest.Rules).Set("%s", latLon(3000, 2000)).Write([]float64{7}).Messages(t, "GRIB1")
	path := testenv.TempFile(t, "file", "")
	t.Setenv("ECCODES_GRIB_LARGE_CONSTANT_FIELDS", "1")
	gribtest.Run(t, "grib_set", "-s", "bitsPerValue=24", "-d", "7", testenv.TempFile(t, "file", constant[0]), path)
	data := testenv.Must(os.ReadFile(path))
	if sum, err := decodeAll(NewReader(t.Context(), bytes.NewReader(data)), grid.MaxPoints); len(data) < 1<<24 || err != nil || sum != 7*3000*2000 {
		t.Errorf("%d bytes gave a sum of %g: %v", len(data), sum, err)
	}
}
