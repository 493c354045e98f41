package calib

import (
	"math"
	"testing"
)

func TestCensoredLogisticMatchesItsQuantiles(t *testing.T) {
	const count = 200_000
	for _, mean := range []float64{-2, 0, 0.4, 6} {
		for _, squared := range []bool{false, true} {
			d, observed := newCensoredLogistic(mean, 1.3, squared), max(mean, 0)
			var first, second, pinball float64
			for i := range count {
				p := (float64(i) + 0.5) / count
				x := d.Quantile(p)
				if x > 0 && math.Abs(d.CDF(x)-p) > 1e-9 || x == 0 && d.CDF(0) < p {
					t.Fatalf("%+v: CDF(Quantile(%g)) = %g", d, p, d.CDF(x))
				}
				first += x / count
				second += x * x / count
				pinball += 2 * max(p*(observed-x), (1-p)*(x-observed)) / count
			}
			got := []float64{d.Mean(), d.StdDev(), d.CRPS(observed)}
			for k, want := range []float64{first, math.Sqrt(second - first*first), pinball} {
				if math.Abs(got[k]-want) > 0.01*want {
					t.Errorf("%+v: mean, sd and CRPS are %v, but number %d should be %g", d, got, k, want)
				}
			}
		}
	}
}
