package demo

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var testNow = time.Date(2026, 4, 20, 9, 0, 0, 0, time.UTC)

func TestTheTerrainIsInItsPlace(t *testing.T) {
	for name, c := range map[string]struct{ lat, lon, low, high float64 }{
		"the German Bight": {54.5, 7, -60, -10},
		"Berlin":           {52.5, 13.4, 10, 90},
		"Munich":           {48.14, 11.58, 450, 620},
		"the Ötztal Alps":  {46.85, 10.85, 2200, 3500},
	} {
		if height := terrainAt(geostat.LatLon{Lat: c.lat, Lon: c.lon}); height < c.low || height > c.high {
			t.Errorf("%s is at %g m", name, height)
		}
	}
}

// The simulated model must have faults that calibration mends, in a run whose outcome is known.
func TestCalibrationImprovesTheSimulatedEnsemble(t *testing.T) {
	world, st, ctx := Germany(testNow), storetest.New(t), t.Context()
	world.Stations, world.Members, world.Columns, world.Rows, world.Leads = 120, 8, 21, 20, []time.Duration{24 * time.Hour}
	if err := world.Start(ctx, st, FirstVariables...); err != nil {
		t.Fatal(err)
	}
	s := newSimulation(world)
	for _, variable := range FirstVariables {
		crps := map[calib.Method]float64{}
		for _, run := range world.Runs()[world.Days-4 : world.Days-1] {
			key := world.keys(run, variable)[0]
			for _, method := range []calib.Method{calib.Raw, calib.Auto} {
				result, err := publish.Lead(ctx, st, key, publish.Options{Method: method})
				if err != nil || result.Method != method {
					t.Fatalf("%s: fitted %s: %v", key, result.Method, err)
				}
				ensemble, err := modelgrid.Load(ctx, st, result.ID)
				if local := new(calib.Local); err != nil || !ensemble.At(s.stations[0].LatLon, local) ||
					math.IsNaN(local.ModelElevation) || method == calib.Auto && len(local.WindowMeans) == 0 {
					t.Fatalf("%s: the grid gives %+v: %v", key, local, err)
				}
				for i, observed := range s.observe(variable, key.Valid(), s.biases(variable)) {
					if prediction, known := result.Fitted.AtStation(s.stations[i].id); known && !math.IsNaN(observed) {
						crps[method] += prediction.Distribution.CRPS(observed)
					}
				}
			}
		}
		if !(crps[calib.Auto] < 0.95*crps[calib.Raw]) {
			t.Errorf("%s: the summed CRPS are %v", variable, crps)
		}
	}
}

func TestTheDemoComesToHaveEveryProduct(t *testing.T) {
	world, st, ctx := Germany(testNow), storetest.New(t), t.Context()
	world.Stations, world.Members, world.Columns, world.Rows, world.Days = 12, 4, 11, 11, 20
	world.Leads, world.LastLead, world.HourlyTo = []time.Duration{period}, 2*day, 10
	if err := world.Start(ctx, st, FirstVariables...); err != nil {
		t.Fatal(err)
	}
	if err := world.Extend(ctx, st, 1); err != nil {
		t.Fatal(err)
	}
	published, err := catalog.Open(ctx, st, catalog.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, model := range []string{Model, Blend} {
		scored, err := st.LastScored(ctx, store.VerificationQuery{Model: model, Variable: weather.TemperatureNightMin, Until: testNow})
		if err != nil || scored.IsZero() {
			t.Errorf("%s has no score for last night's low: %v", model, err)
		}
		for _, variable := range weather.Variables() {
			run, err := published.Index().Resolve(model, string(variable), "latest")
			if err != nil {
				t.Error(err)
				continue
			}
			if hourly := len(run.Hours) > len(run.Published); hourly != (weather.Of(variable).Over == weather.Instant) {
				t.Errorf("%s %s has hours between its leads: %v", model, variable, hourly)
			}
			updated := slices.ContainsFunc(run.Hours, func(lead *catalog.Lead) bool { return lead.Issued.Equal(testNow) })
			if variable == weather.Temperature && !updated {
				t.Errorf("%s has no update from the newest observations", model)
			}
			if i := slices.IndexFunc(run.Hours, func(lead *catalog.Lead) bool { return !lead.Calibrated }); i >= 0 {
				t.Errorf("%s is not calibrated", run.Hours[i].Key)
			}
		}
	}
}

// BenchmarkStart is the demo's work between starting its database and serving.
func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		world, st := Germany(testNow), storetest.New(b)
		if err := world.Start(b.Context(), st, FirstVariables...); err != nil {
			b.Fatal(err)
		}
	}
}
