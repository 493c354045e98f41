package calib_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
)

func TestObservationChecks(t *testing.T) {
	set := func(from, to int, value float64) func(*calib.Input) {
		return func(in *calib.Input) {
			for _, day := range in.History[from:to] {
				day.Observed[0] = value
			}
		}
	}
	coldPool := func(reachKm float64) func(*calib.Input) {
		return func(in *calib.Input) {
			for s, station := range in.Stations {
				if geostat.ChordKm(station.LatLon, in.Stations[0].LatLon) <= reachKm {
					in.History[20].Observed[s] -= 15
				}
			}
		}
	}
	cases := map[string]struct {
		variable calib.Variable
		spoil    func(*calib.Input)
		reason   calib.FlagReason
		count    int
	}{
		"sound temperature": {variable: calib.Temperature},
		"sound wind":        {variable: calib.WindSpeed},
		"sound rain":        {variable: calib.Precipitation},
		"kelvin":            {calib.Temperature, set(20, 21, 281), calib.FlagImpossible, 1},
		"negative rain":     {calib.Precipitation, set(20, 21, -1), calib.FlagImpossible, 1},
		"stuck thermometer": {calib.Temperature, set(12, 20, 4), calib.FlagStuck, 8},
		"frozen anemometer": {calib.WindSpeed, set(10, 30, 0), calib.FlagStuck, 20},
		"lone cold value":   {calib.Temperature, coldPool(0), calib.FlagOutlier, 1},
		"lone flood":        {calib.Precipitation, set(20, 21, 300), calib.FlagOutlier, 1},
		"shared cold pool":  {variable: calib.Temperature, spoil: coldPool(70)},
		"wrong forecast": {variable: calib.Temperature, spoil: func(in *calib.Input) {
			fill(in.History[20].Members[:6], 35)
		}},
		"steady offset": {variable: calib.Temperature, spoil: func(in *calib.Input) {
			eachDay(in, func(day calib.Day) { day.Observed[0] += 12 })
		}},
	}
	for name, c := range cases {
		w := ordinaryWorld(80)
		w.variable = c.variable
		in := w.input()
		if c.spoil != nil {
			c.spoil(in)
		}
		flags, err := calib.CheckObservations(in)
		if err != nil || len(flags) != c.count || !slices.Equal(flags, fitOrFail(t, calib.Raw, in).Flags()) {
			t.Errorf("%s: flags %+v, error %v; want %d from the checks and the fit alike", name, flags, err, c.count)
		}
		for _, flag := range flags {
			if flag.Station != "s0" || flag.Reason != c.reason || flag.Detail == "" {
				t.Errorf("%s: %+v", name, flag)
			}
		}
	}
}

func TestOnlyAutoLeavesOutADoubtfulValue(t *testing.T) {
	for method, same := range map[calib.Method]bool{calib.Auto: true, calib.Adaptive: false} {
		in := ordinaryWorld(30).input()
		answer := func(observed float64) []float64 {
			in.History[20].Observed[0] = observed
			p, _ := fitOrFail(t, method, in).AtStation("s0")
			return numbers(p)
		}
		if wild, missing := answer(45), answer(math.NaN()); slices.Equal(wild, missing) != same {
			t.Errorf("%s: %v with the value, %v without", method, wild, missing)
		}
	}
}
