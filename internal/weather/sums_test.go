package weather

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestLedgerMakesEveryPeriodFromAnyBuckets(t *testing.T) {
	const hours = 24
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var total [hours + 1]float64
		var spans []Span
		// The bucket is emptied never (a running total), always (steps), or now and then.
		emptied, chance := 0, []float64{0, 1, 0.3}[random.IntN(3)]
		for hour := 1; hour <= hours; hour++ {
			total[hour] = total[hour-1] + float64(random.IntN(9))
			spans = append(spans, Span{time.Duration(emptied), time.Duration(hour)})
			if random.Float64() < chance {
				emptied = hour
			}
		}
		random.Shuffle(hours, func(i, j int) { spans[i], spans[j] = spans[j], spans[i] })
		start := time.Duration(random.IntN(hours))
		wanted := Span{start, start + 1 + time.Duration(random.IntN(hours-int(start)))}
		terms := NewLedger(spans).Over(wanted)
		got := Total(terms, func(i int) float64 { return total[spans[i].End] - total[spans[i].Start] })
		if want := total[wanted.End] - total[wanted.Start]; terms == nil || got != want {
			t.Fatalf("%v from %v: %g by %v, want %g", wanted, spans, got, terms, want)
		}
	}
}

func TestLedgerBridgesNoGap(t *testing.T) {
	ledger := NewLedger([]Span{{0, 3}, {4, 6}, {6, 6}})
	if terms := ledger.Over(Span{0, 6}); terms != nil {
		t.Errorf("a period with a gap was made of %v", terms)
	}
	if made := ledger.EndingAt(6); len(made) != 1 || len(made[2]) != 1 {
		t.Errorf("ending at 6: %v", made)
	}
}
