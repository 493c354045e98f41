package modelgrid_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// layout is one entry of testdata/layouts.toml, which explains the keys.
type layout struct {
	Kind, Name string
	Files      []layoutFile

	Variable, Unit, Members string
	Period                  int
	Cumulative              bool
	MemberFromName          bool `toml:"member_from_name"`
	OneByOne                bool `toml:"one_by_one"`

	Right           []string
	Refused, Warned string
}

type layoutFile struct{ Name, CDL, GRIB, Edition string }

// netCDF has ncgen make a file from the inside of a CDL text.
func netCDF(tb testing.TB, cdl string) []byte {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "made.nc")
	testenv.Run(tb, "netcdf-bin", "netcdf made {"+cdl+"}", "ncgen", "-k", "cdf5", "-o", path)
	return testenv.Must(os.ReadFile(path))
}

// gribOf makes a message of each line "keys => value". Keys keep their values.
func gribOf(tb testing.TB, edition, script string) []byte {
	rules := alps.rules()
	if edition == "1" {
		rules = alps.rulesOfAnyEdition()
	}
	for line := range strings.Lines(strings.TrimSpace(script)) {
		keys, value, _ := strings.Cut(line, "=>")
		rules.Set("%s", strings.TrimSpace(keys)).Write(alps.constant(testenv.Must(strconv.ParseFloat(strings.TrimSpace(value), 64))))
	}
	return bytes.Join(rules.Messages(tb, "GRIB"+cmp.Or(edition, "2")), nil)
}

// stored lists all of a model's ensembles at a station, as "variable run+lead/period values".
func (s site) stored(model, station string) (lines []string) {
	stations := testenv.Must(s.Stations(s.tb.Context()))
	wanted := stations[slices.IndexFunc(stations, func(other store.Station) bool { return other.ID == station })].Key
	for _, gridded := range testenv.Must(s.AllGridEnsembles(s.tb.Context(), model)) {
		ensemble := testenv.Must(s.Ensembles(s.tb.Context(), model, gridded.Variable, gridded.Lead, gridded.Run, gridded.Run))[0]
		line := fmt.Sprintf("%s %s+%g", gridded.Variable, strings.TrimPrefix(store.FormatRun(gridded.Run), store.FormatRun(firstRun)), gridded.Lead.Hours())
		if gridded.Period > 0 {
			line += fmt.Sprint("/", gridded.Period.Hours())
		}
		testenv.Must(0, s.EachStationEnsemble(s.tb.Context(), []int64{ensemble.ID}, func(_ int64, key int32, members []float32) {
			if key == wanted {
				for _, value := range members {
					line += fmt.Sprint(" ", math.Round(10*float64(value))/10+0)
				}
				lines = append(lines, line)
			}
		}))
	}
	slices.Sort(lines)
	return lines
}

func (l layout) run(t *testing.T, s site, model string) (warnings string, err error) {
	request := ingest.Request{
		Kind: ingest.Forecasts, Model: model, Variable: weather.Variable(l.Variable), Unit: l.Unit,
		Period: time.Duration(l.Period) * hour, Cumulative: l.Cumulative, MemberFromName: l.MemberFromName,
	}
	request.Members = strings.Fields(l.Members)
	var files []ingest.File
	for _, file := range l.Files {
		path := filepath.Join(t.TempDir(), "file")
		if file.CDL != "" {
			testenv.Must(0, os.WriteFile(path, netCDF(t, file.CDL), 0o600))
		} else {
			testenv.Must(0, os.WriteFile(path, gribOf(t, file.Edition, file.GRIB), 0o600))
		}
		files = append(files, ingest.File{Name: cmp.Or(file.Name, "file"), Path: path})
	}
	size := len(files)
	if l.OneByOne {
		size = 1
	}
	for request.Files = range slices.Chunk(files, size) {
		report, err := ingest.Import(t.Context(), s.Store, request)
		if err != nil {
			return "", err
		}
		warnings += strings.Join(report.Warnings, "\n")
	}
	return warnings, nil
}

func TestProvidersLayouts(t *testing.T) {
	t.Parallel()
	var all struct{ Layout []layout }
	testenv.Must(0, toml.NewDecoder(bytes.NewReader(testenv.Must(os.ReadFile("testdata/layouts.toml")))).DisallowUnknownFields().Decode(&all))
	s := newSite(t, "A,48,10")
	for i, l := range all.Layout {
		t.Run(l.Kind+"/"+l.Name, func(t *testing.T) {
			model := fmt.Sprint("m", i)
			warnings, err := l.run(t, s, model)
			if _, isInput := errors.AsType[*ingest.InputError](err); err != nil || l.Refused != "" {
				if !isInput || l.Refused == "" || !strings.Contains(err.Error(), l.Refused) {
					t.Errorf("got %v, want the refusal %q", err, l.Refused)
				}
				return
			}
			if got := s.stored(model, "A"); !slices.Equal(got, slices.Sorted(slices.Values(l.Right))) {
				t.Errorf("stored\n%q, want\n%q", got, l.Right)
			}
			if !strings.Contains(warnings, l.Warned) || l.Warned == "" && warnings != "" {
				t.Errorf("warned %q, want %q", warnings, l.Warned)
			}
		})
	}
}
