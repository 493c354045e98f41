package scenario

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/weather"
)

type score struct{ crps, covered, cases float64 }

func (s *score) add(drawn sample.Sorted, observed float64) {
	s.crps += drawn.CRPS(observed)
	if observed >= drawn.ParentQuantile(0.095) && observed <= drawn.ParentQuantile(0.905) {
		s.covered++
	}
	s.cases++
}

// neighbourGroups cuts stations into groups of 15, each the westernmost one left and those nearest to it.
func neighbourGroups(all []calib.Station, stations []int) (groups [][]int) {
	for len(stations) >= 10 {
		first := all[slices.MinFunc(stations, func(a, b int) int { return cmp.Compare(all[a].Lon, all[b].Lon) })].LatLon
		slices.SortFunc(stations, func(a, b int) int {
			return cmp.Compare(geostat.ChordKm(first, all[a].LatLon), geostat.ChordKm(first, all[b].LatLon))
		})
		size := min(15, len(stations))
		groups, stations = append(groups, stations[:size]), stations[size:]
	}
	return groups
}

func independentDraws(lead Lead, draws int, random *rand.Rand) Set {
	fields := make([][]float64, draws)
	for d := range fields {
		for _, prediction := range lead.Predictions {
			fields[d] = append(fields[d], prediction.Distribution.Quantile(max(random.Float64(), 1e-9)))
		}
	}
	return Set{fields}
}

func TestScenariosBeatIndependentDrawsOverHeldOutStations(t *testing.T) {
	const draws = 500
	truth, heldOut := refdata.Load(t, "pnw", weather.Temperature, 48*time.Hour), refdata.Holdout(t)
	hidden := refdata.Hide(truth, heldOut)
	random := rand.New(rand.NewPCG(7, 8))
	var scores [2][2]score // minimum and mean; joint and independent
	for d, day := range truth.History {
		if day.Run.Before(time.Date(2004, 1, 30, 0, 0, 0, 0, time.UTC)) {
			continue
		}
		forecast, err := calib.Fit(t.Context(), calib.Auto, refdata.At(t, hidden, day.Run))
		if err != nil {
			t.Fatal(err)
		}
		var observing []int
		for s, station := range truth.Stations {
			if heldOut[station.ID] && !math.IsNaN(day.Observed[s]) {
				observing = append(observing, s)
			}
		}
		for g, group := range neighbourGroups(truth.Stations, observing) {
			lead := Lead{Forecast: forecast}
			var sites []geostat.Site
			var observed []float64
			for _, s := range group {
				station := truth.Stations[s]
				prediction, _ := forecast.AtStation(station.ID)
				sites = append(sites, geostat.Site{LatLon: station.LatLon, Elevation: station.Elevation})
				lead.Predictions, observed = append(lead.Predictions, prediction), append(observed, day.Observed[s])
			}
			joint, _, err := Draw(t.Context(), sites, []Lead{lead}, draws, uint64(100*d+g))
			if err != nil {
				t.Fatal(err)
			}
			happened := Set{{observed}}.Summarise()
			for kind, set := range []Set{joint, independentDraws(lead, draws, random)} {
				summary := set.Summarise()
				scores[0][kind].add(summary.Min, happened.Min[0])
				scores[1][kind].add(summary.Mean, happened.Mean[0])
			}
		}
	}
	for i, name := range []string{"minimum", "mean"} {
		joint, independent := scores[i][0], scores[i][1]
		coverage := joint.covered / joint.cases
		t.Logf("%s of %g groups: CRPS %.3f and 81%% coverage %.1f%%; drawn independently %.3f and %.1f%%", name, joint.cases,
			joint.crps/joint.cases, 100*coverage, independent.crps/joint.cases, 100*independent.covered/joint.cases)
		if joint.crps >= independent.crps || coverage < 0.74 || coverage > 0.88 {
			t.Errorf("%s: want a lower CRPS than independent draws, and coverage between 74 and 88%%", name)
		}
	}
}
