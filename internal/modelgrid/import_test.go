package modelgrid_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var firstKey = store.Key{Model: model, Variable: weather.Temperature, Run: firstRun, Lead: 24 * hour}

func TestMembersJoinAcrossFilesAndImports(t *testing.T) {
	t.Parallel()
	s, rules := newSite(t, "A,48.1,10.2"), alps.rules().Set("shortName='2t'; step=24")
	rules.Set("number=10").Write(alps.ramp(-40)).Set("number=2").Write(alps.ramp(-50)).Set("number=3").Write(alps.ramp(-47)).Write(alps.ramp(-44))
	m := rules.Set("parameterNumber=2").Write(alps.ramp(-55)).Messages(t, "GRIB2")

	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	testenv.Must(zipper.Write(slices.Concat(m[1], m[4])))
	testenv.Must(0, zipper.Close())
	if report := s.load(m[0], zipped.Bytes()); report.Fields.Added != 2 || !noted(report, "skipped pt") {
		t.Errorf("first import: %+v", report)
	}
	if report := s.load(m[1], m[0], m[0]); report.Fields != (ingest.Counts{Unchanged: 2}) || report.Forecasts != (ingest.Counts{Unchanged: 1}) {
		t.Errorf("repeated import: %+v", report)
	}
	if e := s.expect(weather.Temperature, 24*hour, "A", 8.3, 18.3); e.Version != 1 || !slices.Equal(e.Members, []string{"2", "10"}) {
		t.Errorf("after a repeated import: %+v", e)
	}
	s.load(m[2])
	if e := s.expect(weather.Temperature, 24*hour, "A", 8.3, 18.3, 11.3); e.Version != 2 {
		t.Errorf("after a late member: %+v", e)
	}
	before := s.publish(firstKey, calib.Raw)
	if report := s.load(m[3]); report.Fields.Updated != 1 {
		t.Errorf("corrected member: %+v", report)
	}
	s.expect(weather.Temperature, 24*hour, "A", 8.3, 18.3, 14.3)

	// The replaced member lives as long as the forecast that was published with it.
	after, at := s.publish(firstKey, calib.Raw), geostat.LatLon{Lat: 48, Lon: 10.1}
	if deleted := testenv.Must(s.DeleteUnusedGridFields(t.Context())); deleted != 2 {
		t.Errorf("deleted %d fields, want the two earlier means", deleted)
	}
	for want, p := range map[float64]published{11.1: before, 14.1: after} {
		if got := s.reload(p).local(at).Members[2]; math.Abs(got-want) > 0.006 {
			t.Errorf("revision %d has %g, want %g", p.Revision, got, want)
		}
	}
	testenv.Must(0, s.DeleteModel(t.Context(), model))
	if deleted := testenv.Must(s.DeleteUnusedGridFields(t.Context())); deleted != 5 {
		t.Errorf("deleted %d fields with the model, want 5", deleted)
	}
}

func TestLaterStationsGetTheirHistory(t *testing.T) {
	t.Parallel()
	s, rules := newSite(t, "A,48.1,10.2"), alps.rules().Set("shortName='2t'; step=24")
	m := rules.Set("number=1").Write(alps.ramp(-50)).Set("number=2").Write(alps.ramp(-49)).Messages(t, "GRIB2")
	s.load(m[0])
	s.addStations("B,48.3,10.4", "Far,49.8,12.8", "A,48.0,10.0")
	s.expect(weather.Temperature, 24*hour, "B", 8.7)
	s.expect(weather.Temperature, 24*hour, "A", 8)
	s.expect(weather.Temperature, 24*hour, "Far")

	// The next member is cropped to the wider region, and the two still make one ensemble.
	s.load(m[1])
	p := s.publish(firstKey, calib.Raw)
	near, far := p.local(geostat.LatLon{Lat: 48.2, Lon: 10.1}).Members, p.local(geostat.LatLon{Lat: 49.7, Lon: 12.7}).Members
	if math.Abs(near[0]-8.3) > 0.006 || math.Abs(near[1]-9.3) > 0.006 || !math.IsNaN(far[0]) || math.Abs(far[1]-13.4) > 0.006 {
		t.Errorf("members near the first station %v, and far from it %v", near, far)
	}
}

func TestRegionsAcrossTheMeridians(t *testing.T) {
	t.Parallel()
	for _, centre := range []float64{0, 180} {
		// The grid's seam runs through the region.
		globe := area{centre, 90, 5, 72, 37}
		rules := globe.rules().Set("shortName='2t'; step=24").Write(globe.field(func(at geostat.LatLon) float64 {
			return 273.15 + geo.NormalLon(at.Lon-centre)/4
		}))
		rules.Set("shortName='z'; typeOfFirstFixedSurface=1").Write(globe.constant(9806.65))
		s := newSite(t, map[float64][]string{0: {"W,-17,-2", "E,-18,3"}, 180: {"W,-17,178", "E,-18,-177"}}[centre]...)
		s.load(rules.Messages(t, "GRIB2")...)
		s.expect(weather.Temperature, 24*hour, "W", -0.5)
		s.expect(weather.Temperature, 24*hour, "E", 0.75)
		p := s.publish(firstKey, calib.Raw)
		local := p.local(geostat.LatLon{Lat: -17.5, Lon: geo.NormalLon(centre - 1)})
		if p.grid.Points() != 6 || math.Abs(local.Members[0]+0.25) > 0.006 || math.Abs(local.ModelElevation-1000) > 0.1 {
			t.Errorf("at %g: %d points, and %+v", centre, p.grid.Points(), local)
		}
		if elevation := p.Fitted.Stations()[0].ModelElevation; math.Abs(elevation-1000) > 0.1 {
			t.Errorf("the fit has a model elevation of %g", elevation)
		}
	}
}

func TestWindFromComponents(t *testing.T) {
	t.Parallel()
	s, rules := newSite(t, "A,48.1,10.2"), alps.rules().Set("step=6; shortName='10u'")
	rules.Set("number=1").Write(alps.constant(-3)).Set("number=2").Write(alps.constant(5))
	m := rules.Set("shortName='10v'").Write(alps.constant(-12)).Set("number=1").Write(alps.constant(4)).Messages(t, "GRIB2")
	if report := s.load(m[0], m[1], m[3]); !noted(report, "for others to complete wind_speed: 1") {
		t.Errorf("notes: %q", report.Notes)
	}
	s.expect(weather.WindSpeed, 6*hour, "A", 5)
	s.load(m[2])
	s.load(m...)
	if e := s.expect(weather.WindSpeed, 6*hour, "A", 5, 13); e.Version != 2 {
		t.Errorf("version %d after a late component and a repeated import", e.Version)
	}
}

func TestPrecipitationIsSummedOverPeriods(t *testing.T) {
	t.Parallel()
	// 1, 2, 4 and 8 mm fall in the first four steps of 3 h.
	ecmwf := alps.rules().Set("productDefinitionTemplateNumber=11; shortName='tp'; localTablesVersion=1; parameterNumber=193")
	gefs := alps.rules().Set("productDefinitionTemplateNumber=11; shortName='tp'; centre=7; parameterNumber=8")
	for i, metres := range []float64{0, 0.001, 0.003, 0.007, 0.015} {
		ecmwf.Set("stepRange='0-%d'", 3*i).Write(alps.constant(metres))
	}
	for i, bucket := range []string{"0-3", "0-6", "6-9", "6-12"} {
		gefs.Set("stepRange='%s'", bucket).Write(alps.constant([]float64{1, 3, 4, 12}[i]))
	}
	for name, m := range map[string][][]byte{"from the start": ecmwf.Messages(t, "GRIB2"), "buckets": gefs.Messages(t, "GRIB2")} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "A,48.1,10.2")
			for _, message := range slices.Backward(m[len(m)-4:]) {
				s.load(message)
			}
			for i, want := range []float64{1, 2, 4, 8} {
				if e := s.expect(weather.Precipitation, 3*hour*time.Duration(i+1), "A", want); e.Period != 3*hour {
					t.Errorf("as they come: a period of %s", e.Period)
				}
			}
			if report := s.load(m...); report.Fields != (ingest.Counts{Unchanged: 4}) {
				t.Errorf("repeated import: %+v", report.Fields)
			}
			testenv.Must(s.UpdateModel(t.Context(), model, func(settings *store.ModelSettings) { settings.AccumulationHours = 6 }))
			s.load(m...)
			s.expect(weather.Precipitation, 9*hour, "A", 6)
			if e := s.expect(weather.Precipitation, 12*hour, "A", 12); e.Period != 6*hour {
				t.Errorf("with the setting: a period of %s", e.Period)
			}

			s = newSite(t, "A,48.1,10.2")
			fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Observations, Period: 12 * hour}, "station,time,precipitation\nA,2025-02-27T12:00Z,3")
			s.load(m...)
			s.expect(weather.Precipitation, 12*hour, "A", 15)
		})
	}
}

func TestMeshWithSeparateCoordinates(t *testing.T) {
	t.Parallel()
	mesh := area{8, 50, 0.1, 40, 30}
	rules := new(gribtest.Rules).Set("productDefinitionTemplateNumber=1; dataDate=20250301; dataTime=0; step=24; bitsPerValue=24; shortName='2t';" +
		"gridDefinitionTemplateNumber=101; numberOfGridUsed=47; numberOfDataPoints=1200")
	rules.Set("number=1").Write(mesh.ramp(-50)).Set("number=2").Write(mesh.ramp(-49))
	rules.Set("parameterCategory=191; parameterNumber=1").Write(mesh.field(func(at geostat.LatLon) float64 { return at.Lat }))
	m := rules.Set("parameterNumber=2").Write(mesh.field(func(at geostat.LatLon) float64 { return at.Lon })).Messages(t, "GRIB2")

	s := newSite(t, "A,48.1,10.2")
	if _, err := s.try(ingest.Request{}, m[0], m[2]); err == nil || !strings.Contains(err.Error(), "CLAT and CLON") {
		t.Errorf("without longitudes: %v", err)
	}
	s.load(m[0], m[2], m[3])
	s.load(m[1])
	s.expect(weather.Temperature, 24*hour, "A", 8.3, 9.3)
	p := s.publish(firstKey, calib.Raw)
	if got := p.local(geostat.LatLon{Lat: 48.23, Lon: 10.05}).Members[0]; math.Abs(got-8.28) > 0.03 || p.grid.Points() >= 1200 {
		t.Errorf("between %d cells: %g, want 8.28", p.grid.Points(), got)
	}
}

func TestBadFilesStoreNothing(t *testing.T) {
	t.Parallel()
	s, rules := newSite(t, "A,48.1,10.2"), alps.rules().Set("shortName='2t'; step=24")
	rules.Write(alps.ramp(-50)).Write(alps.ramp(-49)).Set("number=5").Write(alps.constant(12))
	rules.Set("latitudeOfFirstGridPointInDegrees=4; latitudeOfLastGridPointInDegrees=0").Write(alps.ramp(-50))
	m := rules.Set("productDefinitionTemplateNumber=2; derivedForecast=0").Write(alps.ramp(-50)).Messages(t, "GRIB2")
	for cause, files := range map[string][][]byte{
		"file 2: GRIB message 1: the file is truncated": {m[0], m[1][:200]},
		"comes twice with different values":             {m[0], m[1]},
		"12 K, which is impossible":                     {m[0], m[2]},
		"the grid covers 8,0,13,4":                      {m[0], m[3]},
		"2t (ensemble mean)":                            {m[4]},
	} {
		var input *ingest.InputError
		if _, err := s.try(ingest.Request{}, files...); !errors.As(err, &input) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	if models, fields := testenv.Must(s.Models(t.Context())), testenv.Must(s.DeleteUnusedGridFields(t.Context())); len(models) != 0 || fields != 0 {
		t.Errorf("%d models and %d fields were left", len(models), fields)
	}
	testenv.Must(s.try(ingest.Request{Unit: "degC"}, m[2]))
	s.expect(weather.Temperature, 24*hour, "A", 12)
}
