package modelgrid_test

import (
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func shared(tb testing.TB, name string) []byte {
	return testenv.Must(os.ReadFile(testenv.Shared(tb, name)))
}

// Each station stands on a grid point whose value a trusted decoder has read.
func TestRealEnsembles(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "grib_set", "libeccodes-tools")
	testenv.Tool(t, "nccopy", "netcdf-bin")
	for _, c := range []struct {
		file, station, run string
		lead               time.Duration
		members, member    int
		kelvin             float64
	}{
		{"grib/eccc_geps_21members_2t_jpeg2000.grib2", "A,59,-124.5", "2019081112", 24 * hour, 21, 7, 280.1477},
		{"netcdf/metoffice_mogreps_uk_12members_laea.nc", "A,51.106603,-2.928145", "2017060503", 12 * hour, 12, 5, 286.1233},
		{"netcdf/metno_meps_3members_lambert.nc", "A,61.868202,11.853314", "2017052206", hour, 2, 1, 274.7903},
		{"netcdf/metoffice_mogreps_uk_sites.nc", "A,52.65,0.567", "2020121203", 12 * hour, 3, 1, 280.6953},
	} {
		s, run := newSite(t, c.station), testenv.Must(store.ParseRun(c.run))
		s.load(shared(t, "formats/"+c.file))
		members := s.publish(store.Key{Model: model, Variable: weather.Temperature, Run: run, Lead: c.lead}, calib.Raw).Fitted.Stations()
		ensemble := testenv.Must(s.Ensembles(t.Context(), model, weather.Temperature, c.lead, run, run))[0]
		testenv.Must(0, s.EachStationEnsemble(t.Context(), []int64{ensemble.ID}, func(_ int64, _ int32, values []float32) {
			if len(values) != c.members || math.Abs(float64(values[c.member])+273.15-c.kelvin) > 0.006 {
				t.Errorf("%s: members %v are %v", c.file, ensemble.Members, values)
			}
		}))
		if len(members) != 1 {
			t.Errorf("%s: %d stations have a forecast", c.file, len(members))
		}
	}
}

func TestOneGridBesideAStationHistoryDoesNoHarm(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "nccopy", "netcdf-bin")
	s, heldOut := newSite(t), strings.Fields(string(shared(t, "data/pnw/holdout.txt")))
	hidden := map[ingest.Kind][][]string{}
	for _, kind := range []ingest.Kind{ingest.Stations, ingest.Observations, ingest.Forecasts} {
		var kept strings.Builder
		for line := range strings.Lines(string(shared(t, "data/pnw/"+string(kind)+".csv"))) {
			if id, _, _ := strings.Cut(line, ","); slices.Contains(heldOut, id) {
				hidden[kind] = append(hidden[kind], testenv.Must(csv.NewReader(strings.NewReader(line)).Read()))
			} else {
				kept.WriteString(line)
			}
		}
		fixture.ImportText(t, s.Store, ingest.Request{Kind: kind, Model: model}, kept.String())
	}
	key := store.Key{Model: model, Variable: weather.Temperature, Run: testenv.Must(store.ParseRun("2004012900")), Lead: 48 * hour}
	score := func(p published) (crps float64) {
		number := func(text string) float64 { return testenv.Must(strconv.ParseFloat(text, 64)) }
		var cases float64
		for _, observation := range hidden[ingest.Observations] {
			if observation[1] != key.Valid().Format(time.RFC3339) {
				continue
			}
			station := hidden[ingest.Stations][slices.IndexFunc(hidden[ingest.Stations], func(row []string) bool { return row[0] == observation[0] })]
			forecast := p.predict(geostat.LatLon{Lat: number(station[1]), Lon: number(station[2])}, number(station[3]))
			crps, cases = crps+forecast.CRPS(number(observation[2])-273.15), cases+1
		}
		return crps / cases
	}
	before := s.publish(key, "")
	for range 2 {
		if report := s.load(shared(t, "data/pnw/grid-2004012900.nc")); !noted(report, "the grid differs by") {
			t.Errorf("no word of the grid being 2 K warmer than the table: %q", report.Warnings)
		}
	}
	after := s.publish(key, "")
	if !slices.Equal(after.Fitted.MemberNames(), before.Fitted.MemberNames()) {
		t.Errorf("the members became %v", after.Fitted.MemberNames())
	}
	t.Logf("CRPS at held-out stations: %.4f before, %.4f after", score(before), score(after))
	if !(score(after) <= 1.01*score(before)) {
		t.Error("the grid made the forecast worse")
	}
}

// BenchmarkImportGlobalEnsemble imports 50 different members of a CCSDS-packed 0.25° field.
func BenchmarkImportGlobalEnsemble(b *testing.B) {
	rules, path := filepath.Join(b.TempDir(), "rules"), filepath.Join(b.TempDir(), "members")
	script := `set shortName="2t";`
	for member := range 50 {
		script += fmt.Sprintf("set number=%d; write;", member)
	}
	testenv.Must(0, os.WriteFile(rules, []byte(script), 0o600))
	gribtest.Run(b, "grib_filter", "-o", path, rules, testenv.Shared(b, "formats/grib/ecmwf_aifs_ens_cf_t500_ccsds.grib2"))
	// A reference value of its own makes each member differ, without packing it again.
	messages := testenv.Must(os.ReadFile(path))
	at := testenv.Must(strconv.Atoi(strings.Fields(gribtest.Run(b, "grib_get", "-p", "offsetSection5", path))[0])) + 11
	for member := range 50 {
		binary.BigEndian.PutUint32(messages[member*len(messages)/50+at:], math.Float32bits(float32(200+member)))
	}
	testenv.Must(0, os.WriteFile(path, messages, 0o600))
	for name, stations := range map[string][]string{"cropped": {"A,47,6", "B,55,15"}, "whole": nil} {
		b.Run(name, func(b *testing.B) {
			s, report := newSite(b, stations...), testenv.Measure(b)
			for i := 0; b.Loop(); i++ {
				fixture.ImportFile(b, s.Store, ingest.Request{Kind: ingest.Forecasts, Model: fmt.Sprint(model, i)}, path)
			}
			report()
		})
	}
}
