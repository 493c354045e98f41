package netcdf

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// generate has ncgen make a file of a kind from the inside of a CDL text.
func generate(tb testing.TB, kind, cdl string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "made.nc")
	testenv.Run(tb, "netcdf-bin", "netcdf made {"+cdl+"}", "ncgen", "-k", kind, "-o", path)
	return path
}

// summary gives a line for each grid, and one for each of the first fields.
func summary(f *File) (string, error) {
	var text strings.Builder
	var last grid.Geometry
	for range 100 {
		field, err := f.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return "", err
		}
		values, err := field.Values(nil)
		if err != nil {
			return "", err
		}
		if g := field.Geometry; g != last {
			last = g
			fmt.Fprintf(&text, "%T to %.3f", g, g.Position(g.Len()-1))
			if sites, ok := g.(*grid.Sites); ok {
				fmt.Fprintf(&text, " %q %q %v", sites.IDs, sites.Names, sites.Elevations)
			}
			text.WriteString("\n")
		}
		fmt.Fprintf(&text, "%s=%s%s #%s %s %s", field.Name, field.Quantity, field.Unusable, field.Member, field.Run.Format("060102T15"), field.Valid.Format("060102T15"))
		if field.Period != 0 || field.PeriodUnknown {
			fmt.Fprintf(&text, " over %v", field.Period.Hours())
		}
		if field.Habit == grid.FromRun {
			text.WriteString(" from the run")
		}
		fmt.Fprintf(&text, " %.6g\n", values[:min(len(values), 8)])
	}
	return strings.NewReplacer(" 010101T00", " -", "*grid.", "").Replace(text.String()), nil
}

func summarise(tb testing.TB, path string) (string, error) {
	f, err := Open(tb.Context(), path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	return summary(f)
}

const packedEnsemble = `
	dimensions: time = UNLIMITED; number = 2; lat = 1; lon = 3;
	variables:
		float lat(lat); float lon(lon); int number(number);
		double time(time); time:units = "hours since 2024-3-1 1:00 +01:00";
		double reftime; reftime:units = "days since 2024-03-01T00:00:00Z";
		short t2m(time, number, lat, lon); t2m:scale_factor = 0.5; t2m:add_offset = 270.; t2m:_FillValue = -1s; t2m:missing_value = -2s, -3s;
		byte cover(time, lat, lon); cover:_Unsigned = "true"; cover:valid_range = 1b, -6b; cover:comment = "a \"b\"; c\nd";
	data: lat = 50.1; lon = 358, 359, 0; number = 4, 7; time = 6, 12; reftime = 0;
		t2m = 0, 1, 2, 3, -1, 5, 6, -3, 8, 9, 10, -32767; cover = 0, 1, -56, -5, -6, 7;`

const packedEnsembleFields = `Rectilinear to {50.100 0.000}
	t2m=temperature #4 240301T00 240301T06 [270 270.5 271]
	t2m=temperature #7 240301T00 240301T06 [271.5 NaN 272.5]
	t2m=temperature #4 240301T00 240301T12 [273 NaN 274]
	t2m=temperature #7 240301T00 240301T12 [274.5 275 -16113.5]
	cover= # 240301T00 240301T06 [NaN 1 200]
	cover= # 240301T00 240301T12 [NaN 250 7]`

const point = `float lat(lat); float lon(lon);`

var fieldCases = []struct{ name, kinds, cdl, want string }{
	{"packed", "nc3 nc6 cdf5 nc4 nc7", packedEnsemble, packedEnsembleFields},
	{"string attributes and a group", "nc4",
		strings.Replace(packedEnsemble, "time:units", "string time:units", 1) + `group: more { variables: int t2m; data: t2m = 1; }`, packedEnsembleFields},
	{"one record variable, unpadded", "nc3", `
			dimensions: member = UNLIMITED; lat = 1; lon = 3;
			variables: ` + point + ` short tas(member, lat, lon);
			data: lat = 1; lon = 1, 2, 3; tas = 1, 2, 3, 4, _, 6;`,
		`Rectilinear to {1.000 3.000}
			tas=temperature #0 - - [1 2 3]
			tas=temperature #1 - - [4 NaN 6]`},
	{"named members last, columns first", "nc4", `
			dimensions: lon = 2; lat = 2; ens = 2;
			variables: ` + point + ` string ens(ens); float \2t(lon, lat, ens); int64 time; time:units = "hours since 1-1-1 00:00:0.0";
			data: lat = 1, 2; lon = 3, 4; ens = "é a", "b"; time = 17067072; \2t = 1, 10, 2, 20, 3, 30, 4, 40;`,
		`Rectilinear to {2.000 4.000}
			2t=temperature #é a - 480101T00 [1 3 2 4]
			2t=temperature #b - 480101T00 [10 30 20 40]`},
	{"runs and steps", "nc3", `
			dimensions: time = 2; step = 1; lat = 1; lon = 1;
			variables: ` + point + ` int time(time); time:units = "days since 2020-01-01"; float step(step); step:units = "hours";
				float tp(time, step, lat, lon); tp:units = "m"; float precip(step, lat, lon);
			data: lat = 1; lon = 2; time = 0, 1; step = 30; tp = 1, 2; precip = 3;`,
		`Rectilinear to {1.000 2.000}
			tp=precipitation # 200101T00 200102T06 over 0 from the run [1]
			tp=precipitation # 200102T00 200103T06 over 0 from the run [2]
			precip=precipitation # - - over 0 [3]`},
	{"bounds and statistics", "nc3", `
			dimensions: time = 1; two = 2; lat = 1; lon = 1; percentile = 2;
			variables: ` + point + ` int time(time); time:units = "hours since 2020-01-01"; time:bounds = "edges"; int edges(time, two);
				int forecast_period; forecast_period:units = "seconds";
				float rr(time, lat, lon); rr:standard_name = "precipitation_amount";
				float t2m(time, lat, lon); t2m:cell_methods = "time: maximum";
				float tas(lat, lon); tas:cell_methods = "realization: mean";
				float si10(percentile, lat, lon);
			data: lat = 1; lon = 2; time = 9; edges = 6, 12; forecast_period = 32400; rr = 1; t2m = 2; tas = 3; si10 = 4, 5;`,
		`Rectilinear to {1.000 2.000}
			rr=precipitation # 200101T00 200101T12 over 6 [1]
			t2m=temperature_max # 200101T00 200101T12 over 6 [2]
			tas=ensemble mean # - - [3]
			si10=varies along "percentile", which is no member, time or height: if it holds the members, name it with --members # - - [4]
			si10=varies along "percentile", which is no member, time or height: if it holds the members, name it with --members # - - [5]`},
	{"levels", "nc3", `
			dimensions: height = 2; plev = 1; lat = 1; lon = 1; time = 1;
			variables: ` + point + ` float height(height); height:units = "m"; float plev(plev); plev:units = "hPa";
				float time(time); time:units = "days since 2000-1-1"; time:calendar = "360_day";
				float ta(height, lat, lon); ta:standard_name = "air_temperature"; float u(height, lat, lon);
				float z(plev, lat, lon); float orog(lat, lon); float tas(time, lat, lon);
			data: lat = 1; lon = 2; height = 2, 10; plev = 500; time = 0; ta = 1, 2; u = 3, 4; z = 5; orog = 6; tas = 7;`,
		`Rectilinear to {1.000 2.000}
			ta=temperature # - - [1]
			ta=at 10 m # - - [2]
			u=at 2 m # - - [3]
			u=wind_u # - - [4]
			z=at 500 hPa # - - [5]
			orog=orography # - - [6]
			tas=time is in the calendar "360_day", not the real one # - - [7]`},
	{"rotated pole", "nc3", `
			dimensions: rlat = 1; rlon = 2;
			variables: float rlat(rlat); float rlon(rlon); float T_2M(rlat, rlon); T_2M:grid_mapping = "pole"; char pole;
				pole:grid_mapping_name = "rotated_latitude_longitude"; pole:grid_north_pole_latitude = 40.; pole:grid_north_pole_longitude = -170.;
			data: rlat = 2; rlon = -1, 0; T_2M = 1, 2;`,
		`Rectilinear to {52.000 10.000}
			T_2M=temperature # - - [1 2]`},
	{"kilometres", "nc3", `
			dimensions: y = 1; x = 2;
			variables: float y(y); y:units = "km"; float x(x); x:units = "km"; float tas(y, x); int crs;
				crs:grid_mapping_name = "mercator"; crs:earth_radius = 6371.; crs:false_easting = 100.; crs:longitude_of_projection_origin = 20.;
			data: y = 0; x = 0, 211.195; tas = 1, 2;`,
		`Rectilinear to {0.000 21.000}
			tas=temperature # - - [1 2]`},
	{"positions that contradict the mapping", "nc3", `
			dimensions: y = 2; x = 2;
			variables: float y(y); float x(x); float tas(y, x); float lat(x, y); float lon(x, y); int crs; crs:grid_mapping_name = "mercator";
			data: y = 0, 1; x = 0, 1; tas = 1, 2, 3, 4; lat = 5, 6, 5, 6; lon = 7, 7, 8, 8;`,
		`Curvilinear to {6.000 8.000}
			tas=temperature # - - [1 2 3 4]`},
	{"time series", "nc3 nc4", `
			dimensions: station = UNLIMITED; time = 2; letters = 5;
			variables: float lat(station); float lon(station); float alt(station); int station(station);
				char code(station, letters); code:cf_role = "timeseries_id"; char station_name(station, letters);
				int time(time); time:units = "minutes since 2020-01-01 00:00 UTC"; float tas(station, time);
			data: lat = 1, 2; lon = 3, 190; alt = 5, _; station = 0, 1; code = "007", "ab  "; station_name = "K\366ln", "";
				time = 0, 60; tas = 1, 2, 3, 4;`,
		`Sites to {2.000 -170.000} ["007" "ab"] ["Köln" ""] [5 NaN]
			tas=temperature # - 200101T00 [1 3]
			tas=temperature # - 200101T01 [2 4]`},
	{"mesh in radians", "nc3", `
			dimensions: cell = 2;
			variables: double clat(cell); clat:units = "radian"; clat:bounds = "corners"; double clon(cell); clon:units = "radian"; float tas(cell);
			data: clat = 0, 1; clon = 0, -1; tas = 1, 2;`,
		`Mesh to {57.296 -57.296}
			tas=temperature # - - [1 2]`},
}

func TestFields(t *testing.T) {
	for _, c := range fieldCases {
		for kind := range strings.FieldsSeq(c.kinds) {
			t.Run(c.name+"/"+kind, func(t *testing.T) {
				got, err := summarise(t, generate(t, kind, c.cdl))
				if want := strings.ReplaceAll(c.want, "\t", "") + "\n"; err != nil || got != want {
					t.Errorf("got %v\n%swant\n%s", err, got, want)
				}
			})
		}
	}
}
