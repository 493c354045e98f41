package grib

import (
	"bytes"
	"compress/bzip2"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// nthField counts from 1.
func nthField(t *testing.T, path string, n int) (field *grid.Field) {
	t.Helper()
	var source io.Reader = bytes.NewReader(testenv.Must(os.ReadFile(path)))
	if strings.HasSuffix(path, ".bz2") {
		source = bzip2.NewReader(source)
	}
	reader := NewReader(t.Context(), source)
	for range n {
		var err error
		if field, err = reader.Next(); err != nil {
			t.Fatal(err)
		}
	}
	return field
}

func TestRealFilesGiveTheExpectedValues(t *testing.T) {
	table := csv.NewReader(bytes.NewReader(testenv.Must(os.ReadFile(testenv.Shared(t, "formats/expected.tsv")))))
	table.Comma = '\t'
	rows := testenv.Must(table.ReadAll())
	for _, cells := range rows[1:] {
		row := map[string]string{}
		for i, name := range rows[0] {
			row[name] = cells[i]
		}
		if !strings.HasPrefix(row["file"], "grib/") {
			continue
		}
		t.Run(row["file"]+" "+row["message_or_variable"], func(t *testing.T) {
			if row["packing"] == "grid_jpeg" {
				testenv.Tool(t, "grib_set", "libeccodes-tools")
			}
			n := testenv.Must(strconv.Atoi(strings.TrimPrefix(row["message_or_variable"], "field ")))
			field := nthField(t, testenv.Shared(t, "formats/"+row["file"]), n)
			checkDescription(t, field, row["description"])
			checkValues(t, field, row)
		})
	}
}

var description = regexp.MustCompile(`\[(.*)\].* run (\d+ \d+), step (?:(\d+)-)?(\d+) \w+(?:, number (\d+))?`)

func checkDescription(t *testing.T, field *grid.Field, text string) {
	want := description.FindStringSubmatch(text)
	if want[3] == "" {
		want[3] = want[4]
	}
	unit := time.Hour
	if strings.Contains(t.Name(), "icon_global") {
		unit = time.Minute // ecCodes gives a step in the file's unit
	}
	steps := func(d time.Duration) string { return fmt.Sprint(float64(d) / float64(unit)) }
	got := []string{field.Unit, field.Run.Format("20060102 1504"), steps(field.Lead() - field.Period), steps(field.Lead()), field.Member}
	if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want[1:]) {
		t.Errorf("described as %q, want %q", got, want[1:])
	}
}

func checkValues(t *testing.T, field *grid.Field, row map[string]string) {
	number := func(column string) float64 { return testenv.Must(strconv.ParseFloat(row[column], 64)) }
	check := func(column string, got float64) {
		if want := number(column); !(math.Abs(got-want) <= 1e-8*math.Abs(want)) {
			t.Errorf("%s is %.10g, want %.10g", column, got, want)
		}
	}
	values, err := field.Values(nil)
	if err != nil {
		t.Fatal(err)
	}
	least, most, sum, missing := math.Inf(1), math.Inf(-1), 0.0, 0.0
	for _, value := range values {
		if math.IsNaN(value) {
			missing++
		} else {
			least, most, sum = min(least, value), max(most, value), sum+value
		}
	}
	points := float64(len(values))
	for column, got := range map[string]float64{"points": points, "missing": missing, "min": least, "max": most, "mean": sum / (points - missing)} {
		check(column, got)
	}
	for _, probe := range []string{"p1_", "p2_", "p3_"} {
		index := int(number(probe + "index"))
		if row[probe+"lat"] != "NA" {
			at := geostat.LatLon{Lat: number(probe + "lat"), Lon: number(probe + "lon")}
			index, _ = grid.Nearest(field.Geometry, at)
			if km := geostat.ChordKm(at, field.Geometry.Position(index)); !(km < 0.005) {
				t.Errorf("the nearest point to %v is %g km away", at, km)
			}
		}
		check(probe+"value", values[index])
	}
}

func TestRealFieldsAreRecognised(t *testing.T) {
	for _, c := range []struct {
		file     string
		n        int
		quantity grid.Quantity
		unusable string
	}{
		{"eccc_geps_21members_2t_jpeg2000.grib2", 21, grid.Temperature, ""},
		{"ecmwf_2t_bitmap.grib1", 1, grid.Temperature, ""},
		{"metno_arome_arctic_lambert.grib1", 1, "", "at 0 m above ground"},
		{"metno_arome_arctic_lambert.grib1", 2, grid.Geopotential, ""},
		{"metno_arome_arctic_lambert.grib1", 3, grid.Temperature, ""},
		{"metno_arome_arctic_lambert.grib1", 146, grid.Precipitation, ""},
		{"ecmwf_10u_reduced_gaussian.grib1", 1, grid.WindU, ""},
		{"cosmo_leps_rotated_constant.grib2", 5, grid.WindV, ""},
		{"dwd_icon_eu_eps_hsurf_icosahedral.grib2", 1, grid.Orography, ""},
		{"ecmwf_ifs_0p4_10msgs_ccsds.grib2", 1, "", "at 250 hPa"},
		{"ecmwf_ifs_0p4_10msgs_ccsds.grib2", 3, grid.Precipitation, ""},
		{"ecmwf_s2s_cf_2t_tp_pdt11.grib2", 1, "", "24 h mean"},
		{"ecmwf_s2s_cf_2t_tp_pdt11.grib2", 8, grid.Precipitation, ""},
		{"noaa_gefs_mean_2t_complex.grib2", 1, "", "ensemble mean"},
		{"ecmwf_ens_50members_gust.grib1", 1, grid.WindGust, ""},
	} {
		field := nthField(t, testenv.Shared(t, "formats/grib/"+c.file), c.n)
		if field.Quantity != c.quantity || field.Unusable != c.unusable {
			t.Errorf("%s field %d is %q, %q; want %q, %q", c.file, c.n, field.Quantity, field.Unusable, c.quantity, c.unusable)
		}
	}
}

// decodeAll returns the sum of the values, so that the decoding is not idle.
func decodeAll(reader *Reader, maxPoints int) (sum float64, err error) {
	var values []float64
	for {
		field, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return sum, nil
		} else if err != nil {
			return 0, err
		}
		if field.Geometry.Len() > maxPoints {
			continue
		}
		if values, err = field.Values(values); err != nil {
			return 0, err
		}
		for _, value := range values {
			sum += value
		}
	}
}

// BenchmarkDecode reports the CPU time to decode a file, subprocesses included, over that of
// ecCodes' grib_get. The tool's time to start and to parse the headers is taken off its side.
func BenchmarkDecode(b *testing.B) {
	tool := testenv.Tool(b, "grib_get", "libeccodes-tools")
	for _, c := range []struct {
		packing, file string
		copies        int
	}{
		{"simple", "dwd_icon_d2_10u_regular_bitmap.grib2", 30},
		{"edition1", "ecmwf_era5_10members_t_z.grib1", 10},
		{"differencing", "noaa_gefs_mean_2t_complex.grib2", 60},
		{"ccsds", "ecmwf_aifs_ens_cf_t500_ccsds.grib2", 30},
		{"jpeg2000", "eccc_geps_21members_2t_jpeg2000.grib2", 1},
	} {
		b.Run(c.packing, func(b *testing.B) {
			path := b.TempDir() + "/fields"
			data := bytes.Repeat(testenv.Must(os.ReadFile(testenv.Shared(b, "formats/grib/"+c.file))), c.copies)
			testenv.WriteFile(b, path, data)
			timed := func(work func()) time.Duration {
				before := testenv.CPUTime()
				work()
				return testenv.CPUTime() - before
			}
			var ours, theirs time.Duration
			for b.Loop() {
				ours += timed(func() { testenv.Must(decodeAll(NewReader(b.Context(), bytes.NewReader(data)), grid.MaxPoints)) })
				b.StopTimer()
				theirs += timed(func() { testenv.Must(exec.Command(tool, "-p", "max", path).Output()) })
				theirs -= timed(func() { testenv.Must(exec.Command(tool, "-p", "edition", path).Output()) })
				b.StartTimer()
			}
			b.ReportMetric(float64(ours)/float64(theirs), "×ecCodes")
		})
	}
}
