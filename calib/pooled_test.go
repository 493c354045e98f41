package calib_test

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestEMOSMatchesEnsembleMOS(t *testing.T) {
	var peer struct {
		EMOS struct {
			Pairs   int
			A, C, D float64
			B       map[string]float64
			CRPS    float64 `json:"training_crps"`
		}
	}
	testenv.ReadJSON(t, testenv.Shared(t, "data/pnw/expected-fit.json"), &peer)
	in := referenceWindow(t)
	got, want := fitOrFail(t, calib.EMOS, in).Parameters(), peer.EMOS
	if got["pairs"] != want.Pairs || got["converged"] != true {
		t.Errorf("got %v, want convergence on %d pairs", got, want.Pairs)
	}
	wantNear(t, "training CRPS", got["training_crps"].(float64), want.CRPS, 1e-5)
	wantNear(t, "a", got["a"].(float64), want.A, 1e-3)
	wantNear(t, "c", got["c"].(float64), want.C, 1e-2)
	wantNear(t, "d", got["d"].(float64), want.D, 1e-2)
	for _, member := range in.Members {
		wantNear(t, member, got["b"].(map[string]float64)[member], want.B[member], 1e-3)
	}
}

func TestBMAMatchesEnsembleBMA(t *testing.T) {
	var want struct {
		Members                     []string
		Intercepts, Slopes, Weights []float64
		SD                          float64
	}
	testenv.ReadJSON(t, testenv.Shared(t, "data/pnw/expected-bma.json"), &want)
	got := fitOrFail(t, calib.BMA, referenceWindow(t)).Parameters()
	if got["converged"] != true {
		t.Errorf("did not converge: %v", got)
	}
	wantNear(t, "sd", got["sd"].(float64), want.SD, 1e-3)
	for k, member := range want.Members {
		wantNear(t, member+" intercept", got["intercepts"].(map[string]float64)[member], want.Intercepts[k], 1e-5)
		wantNear(t, member+" slope", got["slopes"].(map[string]float64)[member], want.Slopes[k], 1e-5)
		// The peer stops its EM while the weights still creep.
		wantNear(t, member+" weight", got["weights"].(map[string]float64)[member], want.Weights[k], 0.01)
	}
}

// splitScore fits to the training pairs, whatever their times, and returns the mean CRPS on the
// test pairs. A pair is an observation and then its members.
func splitScore(t *testing.T, method calib.Method, variable calib.Variable, members []string, train, test [][]float64) float64 {
	run := time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)
	past := calib.Day{Run: run.AddDate(0, 0, -1)}
	in := &calib.Input{Variable: variable, Members: members, Current: calib.Day{Run: run}}
	for s, pair := range train {
		station := calib.Station{ID: strconv.Itoa(s)}
		station.Lat, station.Lon = float64(s/50), float64(s%50)
		in.Stations = append(in.Stations, station)
		past.Observed, past.Members = append(past.Observed, pair[0]), append(past.Members, pair[1:]...)
	}
	in.History = []calib.Day{past}
	forecast, sum := fitOrFail(t, method, in), 0.0
	for _, pair := range test {
		sum += forecast.Predict(calib.Place{}, &calib.Local{Members: pair[1:]}).Distribution.CRPS(pair[0])
	}
	t.Logf("%s %s: CRPS %.4f on %d pairs, trained on %d", method, variable, sum/float64(len(test)), len(test), len(train))
	return sum / float64(len(test))
}

func TestPooledWindScoresAsThePeer(t *testing.T) {
	in := refdata.Load(t, "nordic", calib.WindSpeed, 6*time.Hour)
	var halves [2][][]float64
	for _, day := range in.History {
		for s, observed := range day.Observed {
			pair := append([]float64{observed}, day.Members[s*len(in.Members):][:len(in.Members)]...)
			if half := day.Run.Hour() / 12; !slices.ContainsFunc(pair, math.IsNaN) {
				halves[half] = append(halves[half], pair)
			}
		}
	}
	wantNear(t, "raw CRPS", splitScore(t, calib.Raw, calib.WindSpeed, in.Members, halves[0], halves[1]), 1.002, 1e-3)
	wantNear(t, "CRPS", splitScore(t, calib.EMOS, calib.WindSpeed, in.Members, halves[0], halves[1]), 0.879, 0.01*0.879)
}

func TestPooledPrecipitationScoresAsThePeer(t *testing.T) {
	rows := refdata.Rows(t, "pnw-precip/pairs.csv")
	months := map[string][][]float64{}
	for _, row := range rows[1:] {
		var pair []float64
		for _, cell := range row[2:] {
			pair = append(pair, refdata.Number(cell))
		}
		months[row[0][:7]] = append(months[row[0][:7]], pair)
	}
	members, train, test := rows[0][3:], months["2002-12"], months["2003-01"]
	wantNear(t, "raw CRPS", splitScore(t, calib.Raw, calib.Precipitation, members, train, test), 3.385, 1e-3)
	if got := splitScore(t, calib.EMOS, calib.Precipitation, members, train, test); got > 1.01*2.765 || math.IsNaN(got) {
		t.Errorf("CRPS %g, the peer's best is 2.765", got)
	}
}

func BenchmarkPooledFit(b *testing.B) {
	in := referenceWindow(b)
	for _, method := range []calib.Method{calib.Raw, calib.EMOS, calib.BMA, calib.GMA} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				fitOrFail(b, method, in)
			}
		})
	}
}
