package scenario

import (
	"cmp"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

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

// nightsOfNetherlands scores the minimum over leads at each station, on the runs that
// have 25 earlier ones in their window. With 6-hourly leads, the fits see no others.
// bias is that of the scenarios' mean.
func nightsOfNetherlands(t *testing.T, hours []int) (s score, bias float64) {
	archive := refdata.Open(t, "netherlands", weather.Temperature)
	if hours[1]-hours[0] == 6 {
		archive.Leads = slices.DeleteFunc(archive.Leads, func(lead time.Duration) bool { return lead%(6*time.Hour) != 0 })
	}
	var inputs []*calib.Input
	for _, lead := range hours {
		input := archive.Lead(time.Duration(lead) * time.Hour)
		input.Past = archive.Related(input.Lead)
		inputs = append(inputs, input)
	}
	history := inputs[0].History
	for d := 25; d < len(history); d++ {
		run := history[d].Run
		if run.Sub(history[d-25].Run) > 30*24*time.Hour {
			continue
		}
		var forecasts []*calib.Forecast
		var observed [][]float64
		for _, input := range inputs {
			input = refdata.At(t, input, run)
			forecast, err := calib.Fit(t.Context(), calib.Auto, input)
			if err != nil {
				t.Fatal(err)
			}
			forecasts = append(forecasts, forecast)
			observed = append(observed, input.Current.Observed)
		}
		for i, station := range inputs[0].Stations {
			var leads []Lead
			lowest := math.Inf(1)
			for l, forecast := range forecasts {
				prediction, _ := forecast.AtStation(station.ID)
				leads = append(leads, Lead{Ahead: inputs[l].Lead, Forecast: forecast, Predictions: []calib.Prediction{prediction}})
				lowest = min(lowest, observed[l][i])
			}
			if math.IsNaN(lowest) {
				continue
			}
			set, _, err := Draw(t.Context(), []geostat.Site{{LatLon: station.LatLon}}, leads, 500, uint64(10*d+i))
			if err != nil {
				t.Fatal(err)
			}
			minima := set.Summarise().Min
			s.add(minima, lowest)
			bias += stat.Mean(minima, nil) - lowest
		}
	}
	return s, bias / s.cases
}

var allNights = flag.Bool("all-nights", false, "score more sets of leads on netherlands")

func TestTheMinimumOverLeadsIsCalibrated(t *testing.T) {
	cases := [][]int{{18, 24, 30}}
	if *allNights {
		cases = append(cases, []int{24, 30, 36, 42, 48}, []int{18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30})
	}
	for _, hours := range cases {
		s, bias := nightsOfNetherlands(t, hours)
		coverage := s.covered / s.cases
		t.Logf("leads %v, %g cases: CRPS %.3f, bias %+.2f, 81%% coverage %.1f%%", hours, s.cases, s.crps/s.cases, bias, 100*coverage)
		if !(math.Abs(bias) <= 0.15 && coverage >= 0.76 && coverage <= 0.86) {
			t.Errorf("leads %v: want a bias within 0.15, and coverage between 76 and 86%%", hours)
		}
	}
}
