package sources

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// BenchmarkPastMembers scores forecasts of 50 members on Sylt, from 2011 on, that were trained on
// the first few members of the days before. It is the reason for trainingMembers.
func BenchmarkPastMembers(b *testing.B) {
	all := refdata.Load(b, "sylt", weather.Default, 24*time.Hour)
	first := slices.IndexFunc(all.History, func(past calib.Day) bool { return past.Run.Year() >= 2011 })
	for _, members := range []int{1, 2, 4, 6, 10, 50} {
		b.Run(fmt.Sprintf("members=%d", members), func(b *testing.B) {
			thinned := slices.Clone(all.History)
			for i := range thinned {
				absent := slices.Repeat([]float64{math.NaN()}, len(all.Members)-members)
				thinned[i].Members = slices.Concat(thinned[i].Members[:members], absent)
			}
			var cases, crps, covered float64
			for i := first; i < len(thinned); i++ {
				in := *all
				in.Current, in.History = all.History[i], thinned[i-trainingDays:i]
				forecast, err := calib.Fit(b.Context(), calib.Auto, &in)
				if err != nil {
					b.Fatal(err)
				}
				prediction, known := forecast.AtStation(in.Stations[0].ID)
				observed := in.Current.Observed[0]
				if !known || math.IsNaN(observed) {
					continue
				}
				cases++
				crps += prediction.Distribution.CRPS(observed)
				if p := prediction.Distribution.CDF(observed); p >= 0.1 && p <= 0.9 {
					covered++
				}
			}
			b.ReportMetric(crps/cases, "CRPS")
			b.ReportMetric(100*covered/cases, "%-in-80%")
			b.ReportMetric(cases, "cases")
		})
	}
}
