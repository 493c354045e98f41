package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pelletier/go-toml/v2"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

const casesFolder = "testdata/cases"

// importCase is an entry of cases.toml, whose first lines give the notation, or of layouts.toml.
type importCase struct {
	Import  string
	Right   []string
	Or, Why string

	// Text is the file's, where Import names none. Says lists what the command must print.
	Name, Text string
	Says       []string
	Fails      bool
}

// settled gives the cases of cases.toml that state no right values the flags and the outcome
// that their reasons ask for.
var settled = map[string][]importCase{
	"meteostat.csv":        {{Says: []string{`wind_speed: from "wspd", in m/s (assumed), 18 to 18 m/s`}}, {Import: "--unit km/h", Right: []string{"X wind_speed 202401150000 5"}}},
	"hourly-rain.csv":      {{Right: []string{"X precipitation/1h 202401150100 1", "X precipitation/1h 202401150600 1"}}},
	"dry-is-minus-one.csv": {{Fails: true, Says: []string{"--dry=-1"}}, {Import: "--dry=-1", Right: []string{"X precipitation/1h 202401170000 0", "X precipitation/1h 202401170100 0.4"}}},
	"quality-flag.csv": {
		{Right: []string{"X temperature 202401160000 1.5", "X temperature 202401160100 none"}, Says: []string{`1 value flagged "bad"`}},
		{Import: "--keep-flag bad", Right: []string{"X temperature 202401160100 9.5"}},
		{Import: "--where temp_flag!=good", Right: []string{"X temperature 202401160000 none", "X temperature 202401160100 9.5"}},
	},
	"flag-letter.csv": {
		{Right: []string{"X temperature 202401180000 none", "X temperature 202401180100 5"}, Says: []string{`1 value flagged "s"`}},
		{Import: "--keep-flag s", Right: []string{"X temperature 202401180000 5"}},
	},
	"z500.nc":      {{Says: []string{"is not the ground"}}},
	"icon-time.nc": {{Right: []string{"A temperature 2024030100+6 any"}}},
	"store.zarr":   {{Fails: true, Says: []string{"Zarr", "to_netcdf"}}},
}

// One case runs by the name of its last file: go test -run 'TestImportCases/tables/knmi'.
func TestImportCases(t *testing.T) {
	t.Parallel()
	bench := newCaseBench(t)
	for _, c := range readCases(t, "cases.toml") {
		files := caseFile.FindAllString(c.Import, -1)
		name := files[len(files)-1]
		runs := []importCase{{Right: c.Right, Or: c.Or}}
		if c.Right == nil {
			runs = settled[filepath.Base(name)]
		}
		t.Run(name, func(t *testing.T) {
			if len(runs) == 0 {
				t.Fatal("nothing says what is right")
			}
			for _, run := range runs {
				run.Import, run.Why = caseFile.ReplaceAllString(c.Import, casesFolder+"/$0")+" "+run.Import, c.Why
				bench.check(t, run)
			}
		})
	}
}

func TestProvidersLayouts(t *testing.T) {
	t.Parallel()
	bench := newCaseBench(t)
	for _, c := range readCases(t, "layouts.toml") {
		t.Run(c.Name, func(t *testing.T) {
			path := testenv.TempFile(t, "file", c.Text)
			c.Import += " '" + path + "'"
			bench.check(t, c)
		})
	}
}

var (
	caseFile  = regexp.MustCompile(`\b(tables|grids|terrain)/\S+`)
	shellWord = regexp.MustCompile(`'[^']*'|\S+`)
)

func readCases(t *testing.T, name string) []importCase {
	var file struct{ Case []importCase }
	text, err := os.ReadFile(filepath.Join(casesFolder, name))
	if err == nil {
		err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&file)
	}
	if err != nil || len(file.Case) == 0 {
		t.Fatalf("%s has no cases: %v", name, err)
	}
	return file.Case
}

// caseBench runs cases one after another in a database.
type caseBench struct {
	url string
	st  *store.Store
}

func newCaseBench(t *testing.T) caseBench {
	u := newTerminal(t)
	u.do("import", "stations", casesFolder+"/stations.csv")
	return caseBench{u.url, u.store()}
}

func (b caseBench) run(t *testing.T, line string) (output string, err error) {
	args := []string{"--database-url", b.url, "import"}
	for _, word := range shellWord.FindAllString(line, -1) {
		args = append(args, strings.Trim(word, "'"))
	}
	var out bytes.Buffer
	if err = run(t.Context(), args, strings.NewReader(""), &out, &out); err != nil {
		out.WriteString(err.Error())
	}
	return out.String(), err
}

func (b caseBench) check(t *testing.T, c importCase) {
	_, err := b.st.Pool().Exec(t.Context(), `DELETE FROM observations; DELETE FROM models; DELETE FROM stations; DELETE FROM rasters; DELETE FROM raster_pieces`)
	if _, importErr := b.run(t, "stations "+casesFolder+"/stations.csv"); err != nil || importErr != nil {
		t.Fatal(err, importErr)
	}
	output, err := b.run(t, c.Import)
	var faults []string
	if (err != nil) != c.Fails {
		faults = append(faults, fmt.Sprintf("the error is %v", err))
	}
	for _, text := range c.Says {
		if !strings.Contains(output, text) {
			faults = append(faults, fmt.Sprintf("it does not say %q", text))
		}
	}
	for _, right := range c.Right {
		fields := strings.Fields(right)
		if got := b.stored(t, fields); !agrees(got, fields[len(fields)-1], fields[0] == "terrain") {
			faults = append(faults, fmt.Sprintf("want %s, got %v", right, got))
		}
	}
	_, warnings, _ := strings.Cut(output, "warning")
	excused := c.Or != "" && err != nil && strings.Contains(err.Error(), "--") || c.Or == "warned" && strings.Contains(warnings, "--")
	if faults != nil && !excused {
		t.Errorf("%s\n%s\nimport %s\n%s", c.Why, strings.Join(faults, "\n"), c.Import, output)
	}
}

// stored looks up what a line of right is about. A variable may have its period, as in precipitation/6h.
func (b caseBench) stored(t *testing.T, fields []string) (values []float64) {
	variable, period, _ := strings.Cut(fields[1], "/")
	length, _ := time.ParseDuration(period) // none is zero, which matches any
	when, lead, isForecast := strings.Cut(fields[2], "+")
	var err error
	switch row := b.st.Pool().QueryRow; {
	case fields[0] == "terrain":
		return b.height(t, numbersIn(fields[1]))
	case fields[1] == "at":
		err = row(t.Context(), `SELECT ARRAY[lat, lon, coalesce(elevation, 'NaN')]::float8[] FROM stations WHERE id = $1`, fields[0]).Scan(&values)
		values = values[:min(len(values), len(numbersIn(fields[2])))]
	case isForecast:
		err = row(t.Context(), `
			SELECT array_remove(v.members, 'NaN')::float8[] FROM ensembles e JOIN station_ensembles v ON e.id = ensemble_id JOIN stations s ON key = station_key
			WHERE s.id = $1 AND variable = $2 AND to_char(run, 'YYYYMMDDHH24') = $3 AND lead_minutes = 60 * $4::text::int AND $5 IN (0, period_minutes)`,
			fields[0], variable, when, lead, int(length.Minutes())).Scan(&values)
	default:
		err = row(t.Context(), `
			SELECT array_agg(value)::float8[] FROM observations JOIN stations ON key = station_key
			WHERE id = $1 AND variable = $2 AND to_char(time, 'YYYYMMDDHH24MI') = $3 AND $4 IN (0, period_minutes)`,
			fields[0], variable, when, int(length.Minutes())).Scan(&values)
	}
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		t.Fatal(err)
	}
	return values
}

func (b caseBench) height(t *testing.T, place []float64) []float64 {
	set, err := terrain.Load(t.Context(), b.st, terrain.NewCache(0), terrain.Latest)
	if err != nil {
		t.Fatal(err)
	}
	if set.Terrain() == nil {
		return nil
	}
	metres, err := set.Terrain().At(t.Context(), geostat.LatLon{Lat: place[0], Lon: place[1]})
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc([]float64{metres}, math.IsNaN)
}

func numbersIn(text string) (numbers []float64) {
	for part := range strings.SplitSeq(text, ",") {
		if number, err := strconv.ParseFloat(part, 64); err == nil {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func agrees(got []float64, want string, isHeight bool) bool {
	if want == "none" || want == "any" {
		return (len(got) > 0) == (want == "any")
	}
	tolerance := 0.011 // the cases give two decimals, and whole metres
	if isHeight {
		tolerance = 1
	}
	numbers := numbersIn(want)
	if strings.HasSuffix(want, "...") {
		got = got[:min(len(got), len(numbers))]
	}
	return slices.EqualFunc(got, numbers, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}
