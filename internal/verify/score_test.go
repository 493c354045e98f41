package verify

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// An ensemble drawn like the observation must look calibrated, though most values tie at zero.
func TestPointMassesKeepHistogramsFlat(t *testing.T) {
	const size = 99
	rng := rand.New(rand.NewPCG(3, 4))
	rain := func() float64 { return max(0, rng.NormFloat64()-0.5) }
	in := &calib.Input{Variable: calib.Precipitation, Members: make([]string, size)}
	raw, cases := must(calib.Fit(t.Context(), calib.Raw, in))(t), make([]store.Case, 10000)
	for i := range cases {
		members := make([]float64, size)
		for k := range members {
			members[k] = rain()
		}
		s := score(raw.Predict(calib.Place{}, &calib.Local{Members: members}).Distribution, rain())
		cases[i] = store.Case{Members: size, Forecast: s, Raw: s}
	}
	total, unit := newTally(), units.Own(calib.Precipitation)
	total.add(store.Key{}, cases)
	if got := total.all.means(unit); math.Abs(got.Coverage81-0.81) > 0.015 || math.Abs(got.Coverage905-0.905) > 0.015 {
		t.Errorf("coverage %g and %g", got.Coverage81, got.Coverage905)
	}
	details := total.details(nil, unit)
	if pit := details.PITHistogram; floats.Min(pit) < 0.085 || floats.Max(pit) > 0.115 {
		t.Errorf("PIT histogram %v", pit)
	}
	if ranks := details.RankHistogram; len(ranks) != size+1 || floats.Min(ranks) < 0.006 || floats.Max(ranks) > 0.014 {
		t.Errorf("rank histogram %v", ranks)
	}
}

func TestSkillIntervalCoversTheTruthWithCorrelatedDays(t *testing.T) {
	const trials, skill = 200, 0.3
	rng, covered := rand.New(rand.NewPCG(5, 6)), 0
	for range trials {
		days, weather := make([]sums, 90), 0.0
		for i := range days {
			weather = 0.5*weather + 0.1*rng.NormFloat64()
			days[i] = sums{crps: 1 - skill + weather, rawCRPS: 1}
		}
		if interval := skillInterval(days); interval.Low < skill && skill < interval.High {
			covered++
		}
	}
	// Resampling single days would cover about 74%.
	if share := float64(covered) / trials; share < 0.84 || share > 0.99 {
		t.Errorf("covered %g of the time", share)
	}
}

func TestHoldoutListHoweverItWasSaved(t *testing.T) {
	stations := []store.Station{{ID: "007"}, {ID: "B, west"}, {ID: "C"}}
	for name, text := range map[string]string{
		"plain":          "C\n007",
		"Windows":        "\ufeffC \r\n\r\n007\r\n",
		"UTF-16":         "\xff\xfeC\x00\r\x00\n\x000\x000\x007\x00",
		"R":              "\"x\"\n\"C  \"\n\"007\"\n",
		"table":          "station;lat\nC;1\n007;2\n",
		"with a comment": "# the coast\nC\n007\nC\n",
	} {
		holdout, unknown, err := ReadHoldout(testenv.TempFile(t, "holdout.txt", text), stations)
		if got := slices.Sorted(maps.Keys(holdout)); err != nil || unknown != nil || !slices.Equal(got, []string{"007", "C"}) {
			t.Errorf("%s: %q, unknown %q, error %v", name, got, unknown, err)
		}
	}
	if holdout, unknown, _ := ReadHoldout(testenv.TempFile(t, "holdout.txt", "B, west\n7\n"), stations); !holdout["B, west"] || !slices.Equal(unknown, []string{"7"}) {
		t.Errorf("got %v, unknown %q", holdout, unknown)
	}
	if _, _, err := ReadHoldout(testenv.TempFile(t, "holdout.txt", "D\n"), stations); err == nil {
		t.Error("a list of no known station was accepted")
	}
}
