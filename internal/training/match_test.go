package training

import (
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

func TestPick(t *testing.T) {
	noon := time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)
	type observation struct{ minutesAfter, periodHours, value int }
	for name, c := range map[string]struct {
		periodHours  int
		observations []observation
		want         float64 // -1 for none
	}{
		"the nearest":               {0, []observation{{-20, 0, 1}, {10, 0, 2}, {25, 0, 3}}, 2},
		"the earlier of two":        {0, []observation{{-10, 0, 1}, {10, 0, 2}}, 1},
		"at the tolerance":          {0, []observation{{30, 0, 1}}, 1},
		"past the tolerance":        {0, []observation{{-31, 0, 1}, {31, 0, 2}}, -1},
		"the same period":           {6, []observation{{0, 12, 9}, {0, 6, 4}, {0, 1, 1}}, 4},
		"only a longer period":      {6, []observation{{0, 12, 9}}, -1},
		"an unstated period":        {6, []observation{{-180, 0, 9}, {0, 0, 4}}, 4},
		"hours added up":            {3, []observation{{-180, 1, 8}, {-120, 1, 1}, {-60, 1, 2}, {0, 1, 4}}, 7},
		"hours that end early":      {2, []observation{{-67, 1, 2}, {-7, 1, 4}}, 6},
		"an hour missing":           {3, []observation{{-120, 1, 1}, {0, 1, 4}}, -1},
		"mixed periods":             {6, []observation{{-180, 3, 5}, {-180, 1, 1}, {0, 3, 2}}, 7},
		"sums that reach too early": {6, []observation{{-180, 6, 5}, {0, 3, 2}}, -1},
	} {
		var observations []store.Observation
		for _, o := range c.observations {
			observations = append(observations, store.Observation{
				Time: noon.Add(time.Duration(o.minutesAfter) * time.Minute), Period: time.Duration(o.periodHours) * time.Hour, Value: float32(o.value),
			})
		}
		got, found := Matching{Period: time.Duration(c.periodHours) * time.Hour, Tolerance: 30 * time.Minute}.pick(observations, noon)
		if found != (c.want >= 0) || found && got.Value != c.want {
			t.Errorf("%s: got %v, %t; want %g", name, got.Value, found, c.want)
		}
	}
}
