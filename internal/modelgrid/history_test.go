package modelgrid_test

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

const days, members = 35, testweather.Members

// memberOn is a forecast for the day after a run, in kelvin. Packing keeps its 64ths exactly.
func memberOn(day, member int, at geostat.LatLon) float64 {
	return math.Round(64*(273.15+testweather.Member(calib.Temperature, at, firstRun.AddDate(0, 0, day+1), member))) / 64
}

func fieldOn(day, member int) []float64 {
	return alps.field(func(at geostat.LatLon) float64 { return memberOn(day, member, at) })
}

func netCDFOn(day int) []byte {
	var dataset netcdf.Dataset
	add := func(name, standardName, unit string, values []float64, dimensions ...string) {
		if slices.Equal(dimensions, []string{name}) {
			dataset.Dimensions = append(dataset.Dimensions, netcdf.Dimension{Name: name, Length: len(values)})
		}
		dataset.Variables = append(dataset.Variables, netcdf.Variable{Name: name, Dimensions: dimensions, Doubles: values, Attributes: []netcdf.Attribute{
			{Name: "standard_name", Value: standardName}, {Name: "units", Value: unit}, {Name: "coordinates", Value: "run time"},
		}})
	}
	add("run", "forecast_reference_time", "days since 2025-03-01", []float64{float64(day)})
	add("time", "time", "days since 2025-03-01", []float64{float64(day + 1)})
	add("member", "realization", "1", grid.Steps(0, 1, members), "member")
	add("lat", "latitude", "degrees_north", grid.Steps(alps.north, -alps.step, alps.rows), "lat")
	add("lon", "longitude", "degrees_east", grid.Steps(alps.west, alps.step, alps.columns), "lon")
	var values []float64
	for member := range members {
		values = append(values, fieldOn(day, member)...)
	}
	add("tas", "air_temperature", "K", values, "member", "lat", "lon")
	var file bytes.Buffer
	return testenv.Must(&file, netcdf.Write(&file, dataset)).Bytes()
}

func observedSite(t *testing.T) site {
	s := newSite(t)
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Stations}, testweather.Stations())
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Observations}, testweather.Observations(calib.Temperature, firstRun, lastKey.Run))
	return s
}

var lastKey = store.Key{Model: model, Variable: calib.Temperature, Run: firstRun.AddDate(0, 0, days-1), Lead: 24 * hour}

func TestGRIBAndNetCDFGiveTheSameQuantiles(t *testing.T) {
	t.Parallel()
	rules := alps.rules().Set("shortName='2t'; step=24")
	var files [][]byte
	for day := range days {
		for member := range members {
			rules.Set("dataDate=%s; number=%d", firstRun.AddDate(0, 0, day).Format("20060102"), member).Write(fieldOn(day, member))
		}
		files = append(files, netCDFOn(day))
	}
	fromGRIB, fromNetCDF := observedSite(t), observedSite(t)
	fromGRIB.load(slices.Concat(rules.Messages(t, "GRIB2")...))
	fromNetCDF.load(files...)
	a, b := fromGRIB.publish(lastKey, ""), fromNetCDF.publish(lastKey, "")
	if !a.Calibrated || a.Method != calib.Auto {
		t.Fatalf("fitted %s, calibrated %t", a.Method, a.Calibrated)
	}
	for _, at := range []geostat.LatLon{{Lat: 47.3, Lon: 9.4}, {Lat: 48, Lon: 10.5}, {Lat: 48.8, Lon: 11.9}} {
		for _, p := range []float64{0.05, 0.5, 0.9} {
			if x, y := a.predict(at, 500).Quantile(p), b.predict(at, 500).Quantile(p); !(math.Abs(x-y) < 1e-9) {
				t.Errorf("quantile %g at %v: %g from GRIB, %g from NetCDF", p, at, x, y)
			}
		}
	}
}

func TestWindowMeansAverageTheTrainingRuns(t *testing.T) {
	t.Parallel()
	s, at := observedSite(t), geostat.LatLon{Lat: 48, Lon: 10.5}
	fixture.ImportText(t, s.Store, ingest.Request{Kind: ingest.Forecasts, Model: model},
		testweather.Forecasts(calib.Temperature, firstRun, lastKey.Run, members, 24))
	var files [][]byte
	for day := range days {
		files = append(files, netCDFOn(day))
	}
	s.load(files[20:]...)
	if local := s.publish(lastKey, calib.Adaptive).local(at); len(local.Members) != members || len(local.WindowMeans) != 0 {
		t.Errorf("with half the window on a grid: %+v", local)
	}

	s.load(files[:20]...)
	check := func(groups ...[]int) {
		p := s.publish(lastKey, calib.Adaptive)
		runs, got := p.Fitted.TrainingRuns(), p.local(at).WindowMeans
		for _, group := range groups {
			var want float64
			for _, run := range runs {
				for _, member := range group {
					want += (memberOn(int(run.Sub(firstRun)/(24*time.Hour)), member, at) - 273.15) / float64(len(runs)*len(group))
				}
			}
			if len(runs) != 30 || len(got) != members || math.Abs(got[group[0]]-want) > 0.008 {
				t.Errorf("f̄ over %d runs is %v, want %g for members %v", len(runs), got, want, group)
			}
		}
	}
	check([]int{0, 1, 2, 3, 4})
	control := s.publish(lastKey, calib.Raw).Fitted.MemberNames()[0]
	testenv.Must(s.UpdateModel(t.Context(), model, func(settings *store.ModelSettings) { settings.Groups = [][]string{{control}, {"*"}} }))
	check([]int{0}, []int{1, 2, 3, 4})
}
