package netcdf

import (
	"bytes"
	"image"
	"io"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func written(tb testing.TB) []byte {
	var file bytes.Buffer
	err := Write(&file, Dataset{
		Dimensions: []Dimension{{"time", 2}, {"lat", 2}, {"lon", 3}},
		Attributes: []Attribute{{"title", "a sample"}},
		Variables: []Variable{
			{Name: "time", Dimensions: []string{"time"}, Attributes: []Attribute{{"units", "hours since 2020-01-01"}}, Doubles: []float64{6, 12}},
			{Name: "lat", Dimensions: []string{"lat"}, Doubles: []float64{51, 50}},
			{Name: "lon", Dimensions: []string{"lon"}, Doubles: []float64{7, 8, 9}},
			{Name: "tas", Dimensions: []string{"time", "lat", "lon"}, Attributes: []Attribute{{"_FillValue", float32(2)}, {"add_offset", 0.5}},
				Floats: func(part int) ([]float32, error) { return []float32{float32(part), 1, 2, 3, 4, 5}, nil }},
		},
	})
	if err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func summariseClassic(data []byte) (string, error) {
	var f File
	if err := f.readClassic(bytes.NewReader(data), int64(len(data))); err != nil {
		return "", err
	}
	if im, err := f.Image("", true); err == nil {
		if err := im.Read(image.Rect(0, 0, 1, 1), make([]float64, 1)); err != nil {
			return "", err
		}
	}
	return summary(&f)
}

func TestWriteGivesTheBytesThatTheLibraryDoes(t *testing.T) {
	copied := filepath.Join(t.TempDir(), "copied.nc")
	testenv.Run(t, "netcdf-bin", "", "nccopy", testenv.TempFile(t, "saved.nc", written(t)), copied)
	if !bytes.Equal(testenv.ReadFile(t, copied), written(t)) {
		t.Error("nccopy changes the file")
	}
	const want = "Rectilinear to {50.000 9.000}\n" +
		"tas=temperature # - 200101T06 [0.5 1.5 NaN 3.5 4.5 5.5]\ntas=temperature # - 200101T12 [1.5 1.5 NaN 3.5 4.5 5.5]\n"
	if got, err := summariseClassic(written(t)); got != want {
		t.Errorf("%s(%v)", got, err)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	good := written(t)
	for length := range len(good) {
		if _, err := summariseClassic(good[:length]); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Fatalf("cut to %d of %d bytes: %v", length, len(good), err)
		}
	}
}

func TestBadFilesAreRefusedCheaply(t *testing.T) {
	replaced := func(old, with string) string {
		return testenv.TempFile(t, "saved.nc", bytes.Replace(written(t), []byte(old), []byte(with), 1))
	}
	hdf := testenv.ReadFile(t, generate(t, "nc4", packedEnsemble))
	damaged := slices.Clone(hdf)
	clear(damaged[100:400])
	for cause, path := range map[string]string{
		"not a NetCDF file":               testenv.TempFile(t, "saved.nc", []byte("station,time\n")),
		"unknown NetCDF version":          replaced("CDF\x02", "CDF\x03"),
		`"lat" needs 17179869`:            replaced("lat\x00\x00\x00\x00\x02", "lat\x00\x7f\xff\xff\xff"),
		"within the header's dimensions":  replaced("\x0a\x00\x00\x00\x03", "\x0a\x7f\x00\x00\x03"),
		"within the header's attributes":  replaced("\x00\x00\x00\x08a sample", "\x7f\x00\x00\x08a sample"),
		"truncated: the file ends":        testenv.TempFile(t, "saved.nc", hdf[:len(hdf)/2]),
		"corrupt or unsupported NetCDF-4": testenv.TempFile(t, "saved.nc", damaged),
		"claims 40000000000 bytes":        generate(t, "nc4", `dimensions: y = 100000; x = 100000; variables: float tas(y, x); tas:_ChunkSizes = 10, 10;`),
		"in groups":                       generate(t, "nc4", `group: a { variables: int b; }`),
		"no variable has latitudes":       generate(t, "nc3", `dimensions: a = 2; variables: float tas(a);`),
		`"geostationary" is not supported`: generate(t, "nc3", `dimensions: y = 1; x = 1;
			variables: float y(y); float x(x); float tas(y, x); int crs; crs:grid_mapping_name = "geostationary";`),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := summarise(t, path)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), cause) || after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%v after allocating %d bytes, want %q", err, after.TotalAlloc-before.TotalAlloc, cause)
		}
	}
}

func TestMissingToolNamesItsPackage(t *testing.T) {
	path := generate(t, "nc4", packedEnsemble)
	t.Setenv("PATH", t.TempDir())
	if _, err := summarise(t, path); err == nil || !strings.Contains(err.Error(), "netcdf-bin") {
		t.Error(err)
	}
}

func FuzzClassic(f *testing.F) {
	f.Add(written(f))
	if _, err := exec.LookPath("ncgen"); err == nil {
		f.Add(testenv.ReadFile(f, generate(f, "cdf5", packedEnsemble)))
		for _, c := range fieldCases {
			if strings.Contains(c.kinds, "nc3") {
				f.Add(testenv.ReadFile(f, generate(f, "nc3", c.cdl)))
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := summariseClassic(data); err == nil && text == "" {
			t.Error("neither a field nor an error")
		}
	})
}

func FuzzCDL(f *testing.F) {
	f.Add("netcdf a {\nvariables:\n\tflo") // cut off within a word
	f.Add("netcdf a {\ndimensions:\n\tx = UNLIMITED ; // (2 currently)\nvariables:\n\tchar \\2c(x) ;\n\t\tstring \\2c:u = \"a\\n\\303\", \"b\" ;\n" +
		"\tfloat f(x) ;\n\n// global attributes:\n\t\t:n = 1.f, NaN, 2UB ;\ndata:\n\n \\2c = \"ab\" ;\n f = 1, _ ;\n}\n")
	f.Fuzz(func(t *testing.T, text string) {
		var file File
		if file.readCDLHeader(strings.NewReader(text)) != nil || slices.ContainsFunc(file.variables, func(v *variable) bool { return v.length() > 1000 }) {
			return
		}
		d := newDumper(io.Discard)
		err := readCDLData(strings.NewReader(text), func(name string, value token) error { return d.take(file.byName[name], value) })
		for v, count := range d.counts {
			if err == nil && float64(count) > v.length() {
				t.Errorf("%s took %d values", v.name, count)
			}
		}
	})
}
