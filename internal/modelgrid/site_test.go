package modelgrid_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	model = "m"
	hour  = time.Hour
)

var firstRun = time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)

// site is a database with stations.
type site struct {
	tb testing.TB
	*store.Store
}

// newSite takes stations as "id,lat,lon".
func newSite(tb testing.TB, stations ...string) site {
	s := site{tb, storetest.New(tb)}
	if stations != nil {
		s.addStations(stations...)
	}
	return s
}

func (s site) addStations(stations ...string) {
	fixture.ImportText(s.tb, s.Store, ingest.Request{Kind: ingest.Stations}, "station,lat,lon\n"+strings.Join(stations, "\n"))
}

func (s site) try(request ingest.Request, files ...[]byte) (ingest.Report, error) {
	request.Kind, request.Model = ingest.Forecasts, model
	for i, data := range files {
		path := testenv.TempFile(s.tb, "file", data)
		request.Files = append(request.Files, ingest.File{Name: fmt.Sprint("file ", i+1), Path: path})
	}
	return ingest.Import(s.tb.Context(), s.Store, request)
}

func (s site) load(files ...[]byte) ingest.Report {
	s.tb.Helper()
	report, err := s.try(ingest.Request{}, files...)
	if err != nil {
		s.tb.Fatal(err)
	}
	return report
}

// ensemble returns the first run's ensemble, with its members at each station.
func (s site) ensemble(variable weather.Variable, lead time.Duration) (ensemble store.Ensemble, at map[string][]float32) {
	found := testenv.Must(s.Ensembles(s.tb.Context(), model, variable, lead, firstRun, firstRun))
	if len(found) == 0 {
		return ensemble, nil
	}
	ids, at := map[int32]string{}, map[string][]float32{}
	for _, station := range testenv.Must(s.Stations(s.tb.Context())) {
		ids[station.Key] = station.ID
	}
	err := s.EachStationEnsemble(s.tb.Context(), []int64{found[0].ID}, func(_ int64, key int32, members []float32) {
		at[ids[key]] = slices.Clone(members)
	})
	return testenv.Must(found[0], err), at
}

func (s site) expect(variable weather.Variable, lead time.Duration, station string, want ...float64) store.Ensemble {
	s.tb.Helper()
	ensemble, at := s.ensemble(variable, lead)
	if !slices.EqualFunc(at[station], want, func(a float32, b float64) bool { return math.Abs(float64(a)-b) < 0.011 }) {
		s.tb.Errorf("%s at %s, +%s: %v, want %v", variable, station, lead, at[station], want)
	}
	return ensemble
}

// published is a forecast with its grid.
type published struct {
	publish.Result
	grid *modelgrid.Ensemble
}

func (s site) publish(key store.Key, method calib.Method) published {
	return s.reload(published{Result: testenv.Must(publish.Lead(s.tb.Context(), s.Store, key, publish.Options{Method: method, Force: true}))})
}

func (s site) reload(p published) published {
	return published{p.Result, testenv.Must(modelgrid.Load(s.tb.Context(), s.Store, p.ID))}
}

// local is nil where there is no grid.
func (p published) local(at geostat.LatLon) *calib.Local {
	if local := new(calib.Local); p.grid.At(at, local) {
		return local
	}
	return nil
}

func (p published) predict(at geostat.LatLon, elevation float64) calib.Distribution {
	return p.Fitted.Predict(calib.Place{LatLon: at, Elevation: elevation}, p.local(at)).Distribution
}

// area is a regular grid that runs from its north-west corner.
type area struct {
	west, north, step float64
	columns, rows     int
}

var alps = area{8, 50, 0.5, 11, 9}

// rules starts a script for members of the first run on the grid.
func (a area) rules() *gribtest.Rules {
	return a.rulesOfAnyEdition().Set("productDefinitionTemplateNumber=1")
}

func (a area) rulesOfAnyEdition() *gribtest.Rules {
	return new(gribtest.Rules).Set("dataDate=20250301; dataTime=0; bitsPerValue=24; Ni=%d; Nj=%d;"+
		"latitudeOfFirstGridPointInDegrees=%g; longitudeOfFirstGridPointInDegrees=%g; latitudeOfLastGridPointInDegrees=%g; longitudeOfLastGridPointInDegrees=%g",
		a.columns, a.rows, a.north, a.west, a.north-a.step*float64(a.rows-1), a.west+a.step*float64(a.columns-1))
}

func (a area) field(value func(at geostat.LatLon) float64) []float64 {
	values := make([]float64, a.columns*a.rows)
	for i := range values {
		values[i] = value(geostat.LatLon{Lat: a.north - a.step*float64(i/a.columns), Lon: a.west + a.step*float64(i%a.columns)})
	}
	return values
}

// ramp is lat + lon + offset in °C, given in kelvin.
func (a area) ramp(offset float64) []float64 {
	return a.field(func(at geostat.LatLon) float64 { return 273.15 + at.Lat + at.Lon + offset })
}

func (a area) constant(value float64) []float64 {
	return slices.Repeat([]float64{value}, a.columns*a.rows)
}

func noted(report ingest.Report, text string) bool {
	return strings.Contains(strings.Join(append(report.Notes, report.Warnings...), "\n"), text)
}
