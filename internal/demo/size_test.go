package demo

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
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
	s, st, ctx := newSimulation(world), storetest.New(b), b.Context()
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	check(s.importGround(ctx, st))
	check(s.importObservations(ctx, st, variable, period))
	stations, err := st.Stations(ctx)
	check(err)
	// Of an earlier run's grids a calibration reads only the mean, whatever the number of
	// members. So those runs get one member on the grid, and the others at the stations.
	runs := world.Runs()
	for _, run := range runs[:world.Days-1] {
		check(s.importRuns(ctx, st, variable, 1, run))
		_, err := st.MergeEnsembles(ctx, s.otherMembers(variable, run, stations))
		check(err)
	}
	for lead := range slices.Chunk(world.Leads, 3) {
		part := *s
		part.Leads = lead
		check(part.importRuns(ctx, st, variable, world.Members, runs[world.Days-1]))
	}
	_, err = st.Pool().Exec(ctx, "ANALYZE")
	check(err)

	report := testenv.Measure(b)
	for b.Loop() {
		_, err := st.Pool().Exec(ctx, "DELETE FROM forecasts")
		check(err)
		check(world.publishLatest(ctx, st, variable))
	}
	report()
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
