package calib_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
)

// tally sums the scores of one group of cases.
type tally struct{ cases, crpsSum, covered float64 }

func (s *tally) add(p calib.Prediction, observed float64) {
	s.cases, s.crpsSum = s.cases+1, s.crpsSum+p.Distribution.CRPS(observed)
	// An observation on a point mass is spread evenly over it.
	const low, high = 0.095, 0.905
	from, to := p.Distribution.CDF(math.Nextafter(observed, math.Inf(-1))), p.Distribution.CDF(observed)
	if to-from > 1e-9 {
		s.covered += max(min(to, high)-max(from, low), 0) / (to - from)
	} else if to >= low && to <= high {
		s.covered++
	}
}

func (s *tally) join(other tally) {
	s.cases += other.cases
	s.crpsSum += other.crpsSum
	s.covered += other.covered
}

func (s tally) crps() float64     { return s.crpsSum / s.cases }
func (s tally) coverage() float64 { return s.covered / s.cases }

// replay scores a method on the runs of a history.
type replay struct {
	method  calib.Method
	heldOut map[string]bool
	// absent removes the held-out stations' forecasts as well as their observations.
	absent bool
	// Every stride'th run from the first'th is scored, if it is valid from the given time on.
	from          time.Time
	first, stride int
	patchSize     int
}

func (r replay) score(t *testing.T, all *calib.Input) (fitted, heldOut tally) {
	t.Helper()
	training := refdata.Hide(all, r.heldOut)
	for d := 0; r.absent && d < len(training.History); d++ {
		training.History[d].Members = slices.Clone(training.History[d].Members)
		for s, station := range all.Stations {
			if r.heldOut[station.ID] {
				fill(training.History[d].Members[s*len(all.Members):][:len(all.Members)], math.NaN())
			}
		}
	}
	for d := r.first; d < len(all.History); d += max(r.stride, 1) {
		day := all.History[d]
		if day.Run.Add(all.Lead).Before(r.from) {
			continue
		}
		cases := casesOf(all, d)
		if cases == nil {
			continue
		}
		forecast, err := calib.FitInPatches(t.Context(), r.method, refdata.At(t, training, day.Run), r.patchSize)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range cases {
			station := all.Stations[s]
			if r.heldOut[station.ID] && r.absent {
				heldOut.add(forecast.Predict(station.Place, nil), day.Observed[s])
			} else if p, _ := forecast.AtStation(station.ID); r.heldOut[station.ID] {
				heldOut.add(p, day.Observed[s])
			} else {
				fitted.add(p, day.Observed[s])
			}
		}
	}
	return fitted, heldOut
}

// casesOf lists the stations with a pair on day d and ten more in its window.
func casesOf(in *calib.Input, d int) (stations []int) {
	paired := func(day calib.Day, s int) bool { return !math.IsNaN(day.Observed[s] + day.Members[s*len(in.Members)]) }
	window := slices.DeleteFunc(slices.Clone(in.History[max(d-60, 0):d]), func(day calib.Day) bool {
		age := in.History[d].Run.Sub(day.Run) - in.Lead
		return age < 0 || age >= 30*24*time.Hour
	})
	for s := range in.Stations {
		pairs := 0
		for _, day := range window {
			if paired(day, s) {
				pairs++
			}
		}
		if pairs >= 10 && paired(in.History[d], s) {
			stations = append(stations, s)
		}
	}
	return stations
}

// pnwBenchmark returns the pnw data and the replay of its published scores.
func pnwBenchmark(t *testing.T, method calib.Method) (*calib.Input, replay) {
	return refdata.Load(t, "pnw", calib.Temperature, 48*time.Hour),
		replay{method: method, heldOut: refdata.Holdout(t), from: time.Date(2004, 2, 1, 0, 0, 0, 0, time.UTC)}
}
