package demo

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// BenchmarkPublishPaperSize times an imported run's way to 21 published leads.
func BenchmarkPublishPaperSize(b *testing.B) {
	world := Germany(testNow)
	world.Columns, world.Rows = 421, 461
	benchmarkPublish(b, world)
}

// BenchmarkPublishTenTimesTheSize has the same density of stations and grid points. It
// takes minutes to set up, and some gigabytes of disk.
func BenchmarkPublishTenTimesTheSize(b *testing.B) {
	world := Germany(testNow)
	world.Extent, world.Columns, world.Rows, world.Stations = geo.NewExtent(-5, 35, 27, 65), 1331, 1458, 5000
	benchmarkPublish(b, world)
}

// benchmarkPublish reports this process's CPU time and peak memory, without the database's.
func benchmarkPublish(b *testing.B, world World) {
	const variable = weather.Temperature
	world.Leads = nil
	for lead := range 21 {
		world.Leads = append(world.Leads, time.Duration(lead)*period)
	}
	world.Days = 36 // the longest lead's window is full
	st := imported(b, world, period, variable)
	report := testenv.Measure(b)
	for b.Loop() {
		forget(b, st)
		must(b, world.publishLatest(b.Context(), st, variable))
	}
	report()
}

// BenchmarkWholeRun publishes all of one run: five variables with their hours, days and nights.
// With two cores, the database's processes may use both in either case.
func BenchmarkWholeRun(b *testing.B) {
	world := Germany(testNow)
	world.Members, world.LastLead, world.Leads = 51, 2*day, nil
	st := imported(b, world, time.Hour, weather.Temperature, weather.DewPoint, weather.WindSpeed, weather.WindGust, weather.Precipitation)
	stored, derived, err := publish.Selection{}.Stages(b.Context(), st)
	must(b, err)
	var onTwo time.Duration
	for _, cores := range []int{2, 1} {
		b.Run(fmt.Sprint("cores=", cores), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			defer testenv.Measure(b)()
			for b.Loop() {
				forget(b, st)
				for _, keys := range [][]store.Key{stored, derived} {
					must(b, publish.All(b.Context(), st, keys, publish.Options{}, func(_ store.Key, _ publish.Result, err error) { must(b, err) }))
				}
			}
			b.ReportMetric(float64(len(stored)+len(derived)), "forecasts")
			if cores == 2 {
				onTwo = b.Elapsed()
			} else if onTwo > 0 {
				b.ReportMetric(b.Elapsed().Seconds()/onTwo.Seconds(), "x-two-cores")
			}
		})
	}
}

// BenchmarkStations crowds ten times the stations into one area. It calibrates one lead, and asks
// for the stations' forecasts in turn.
func BenchmarkStations(b *testing.B) {
	for _, variable := range FirstVariables {
		tenth := map[string]float64{}
		compare := func(b *testing.B, name string, value float64) {
			if tenth[name] > 0 {
				b.ReportMetric(value/tenth[name], "x-"+name)
			}
			tenth[name] = value
		}
		for _, stations := range []int{5000, 50_000} {
			b.Run(fmt.Sprint(variable, "/", stations), func(b *testing.B) {
				defer debug.SetGCPercent(debug.SetGCPercent(100)) // which a large fit lowers
				world := Germany(testNow)
				world.Stations, world.Leads = stations, []time.Duration{day}
				st := imported(b, world, day, variable)
				b.Run("calibrate", func(b *testing.B) {
					report := testenv.Measure(b)
					for b.Loop() {
						forget(b, st)
						must(b, world.publishLatest(b.Context(), st, variable))
					}
					compare(b, "memory", report())
					compare(b, "time", b.Elapsed().Seconds()/float64(b.N))
				})
				b.Run("forecast", func(b *testing.B) {
					handler := apitest.Serve(b, st).Handler
					ask := func(station int) {
						request := httptest.NewRequest(http.MethodGet, fmt.Sprintf("/v1/stations/SIM%03d/forecast?lead=24", 1+station%stations), nil)
						request.RemoteAddr = "127.0.0.1:1" // which has no rate limit
						reply := httptest.NewRecorder()
						if handler.ServeHTTP(reply, request); reply.Code != http.StatusOK {
							b.Fatal(reply.Body)
						}
					}
					began := time.Now()
					ask(0)
					first := time.Since(began)
					const requests = 5000
					for b.Loop() {
						for i := range requests {
							ask(7919 * i)
						}
					}
					b.ReportMetric(first.Seconds()*1000, "first-ms")
					b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*requests), "ms/request")
					compare(b, "request", b.Elapsed().Seconds()/float64(b.N))
				})
			})
		}
	}
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func forget(b *testing.B, st *store.Store) {
	_, err := st.Pool().Exec(b.Context(), "DELETE FROM forecasts")
	must(b, err)
}

// imported returns a database with the world's runs, and observations at the given step or that
// of the variable's period. A world that names no leads gets all.
func imported(b *testing.B, world World, step time.Duration, variables ...weather.Variable) *store.Store {
	s, st, ctx := newSimulation(world), storetest.New(b), b.Context()
	must(b, s.importGround(ctx, st))
	stations, err := st.Stations(ctx)
	must(b, err)
	for _, variable := range variables {
		if world.Leads == nil {
			s.Leads = world.allLeads(variable)
		}
		if weather.Of(variable).Over == weather.Instant {
			must(b, s.importObservations(ctx, st, variable, step))
		} else {
			must(b, s.importObservations(ctx, st, variable, max(step, period)))
		}
		// Of an earlier run's grids a calibration reads only the mean, whatever the number of
		// members. So those runs get one member on the grid, and the others at the stations.
		runs := world.Runs()
		for earlier := range slices.Chunk(runs[:world.Days-1], 12) {
			must(b, s.importRuns(ctx, st, variable, 1, earlier...))
		}
		for _, run := range runs[:world.Days-1] {
			_, err := st.MergeEnsembles(ctx, s.otherMembers(variable, run, stations))
			must(b, err)
		}
		for leads := range slices.Chunk(s.Leads, 3) {
			part := *s
			part.Leads = leads
			must(b, part.importRuns(ctx, st, variable, world.Members, runs[world.Days-1]))
		}
	}
	_, err = st.Pool().Exec(ctx, "ANALYZE")
	must(b, err)
	return st
}

func (s *simulation) otherMembers(variable weather.Variable, run time.Time, stored []store.Station) (batch []store.EnsembleValues) {
	keys := map[string]int32{}
	for _, station := range stored {
		keys[station.ID] = station.Key
	}
	for _, key := range s.keys(run, variable) {
		values, shared, now := store.EnsembleValues{Key: key}, s.sharedState(variable, run, key.Lead), momentAt(key.Valid())
		var own []waves
		for member := 2; member <= s.Members; member++ {
			values.Members, own = append(values.Members, fmt.Sprint(member)), append(own, s.forecastError(variable, run, key.Lead, member))
		}
		for _, at := range s.stations {
			values.Stations = append(values.Stations, keys[at.id])
			state := shared.at(at.LatLon)
			for _, deviation := range own {
				values.Values = append(values.Values, float32(now.modelled(variable, state+deviation.at(at.LatLon), at.Lat, at.modelHeight)))
			}
		}
		batch = append(batch, values)
	}
	return batch
}
