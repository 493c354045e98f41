package calib_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// saga is a long simulated history that ends with worldRun, in which a test writes the rule that
// links forecasts and observations. The stations stand in rows, 0.2° apart.
type saga struct {
	// variable is temperature, and stations 1, unless given.
	variable       calib.Variable
	stations, days int
	seed           uint64
	// rule changes a case in which the forecast is right but for noise.
	rule func(c *sagaCase)
}

// sagaCase is one station on one day. The members are forecast ± spread.
type sagaCase struct {
	station int
	// age is 0 for the current run.
	age              int
	forecast, spread float64
	// What is observed is truth plus noise, which starts as standard normal.
	truth, noise float64
	// extra is standard normal and otherwise unused. shared is too, and is the same at all stations.
	extra, shared float64
	related       map[calib.Relation]float64
}

func (s saga) input() *calib.Input {
	rng := rand.New(rand.NewPCG(s.seed, 11))
	in := &calib.Input{Variable: cmp.Or(s.variable, calib.Temperature), Lead: 24 * time.Hour, Members: []string{"m1", "m2", "m3"}}
	for i := range max(s.stations, 1) {
		place := placeAt(46+0.2*float64(i/20), 8+0.2*float64(i%20), 100)
		in.Stations = append(in.Stations, calib.Station{ID: fmt.Sprint("s", i), Place: place, ModelElevation: math.NaN()})
	}
	least := weather.Of(in.Variable).Limits.Least
	for age := s.days; age >= 0; age-- {
		day := calib.Day{Run: worldRun.AddDate(0, 0, -age)}
		summary := calib.Summary{Run: day.Run}
		forecast, shared := 10+3*rng.NormFloat64(), rng.NormFloat64()
		for i := range in.Stations {
			c := sagaCase{
				station: i, age: age, forecast: forecast, spread: 0.5, truth: forecast,
				noise: rng.NormFloat64(), extra: rng.NormFloat64(), shared: shared, related: map[calib.Relation]float64{},
			}
			if s.rule != nil {
				s.rule(&c)
			}
			day.Members = append(day.Members, max(c.forecast-c.spread, least), max(c.forecast, least), max(c.forecast+c.spread, least))
			day.Observed = append(day.Observed, max(c.truth+c.noise, least))
			for relation, value := range c.related {
				summary.Related[relation] = append(summary.Related[relation], float32(value))
			}
		}
		in.History, in.Past, in.Current = append(in.History, day), append(in.Past, summary), day
	}
	return in
}

// today returns the forecast of auto at the first station.
func (s saga) today(t *testing.T) calib.Distribution {
	t.Helper()
	p, _ := fitOrFail(t, calib.Auto, s.input()).AtStation("s0")
	return p.Distribution
}
