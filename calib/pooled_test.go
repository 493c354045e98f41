package calib_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// peerWindow is the window of pnw that the R packages were run on.
func peerWindow(tb testing.TB) *calib.Input {
	in := refdata.Hide(refdata.Load(tb, "pnw", calib.Temperature, 48*time.Hour), refdata.Holdout(tb))
	return refdata.At(tb, in, time.Date(2004, 2, 13, 0, 0, 0, 0, time.UTC))
}

func readPeerFit(t *testing.T, name string, into any) {
	data, err := os.ReadFile(testenv.Shared(t, "data/pnw/"+name))
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func matchPeer(t *testing.T, name string, got any, want, tolerance float64) {
	t.Helper()
	if near := math.Abs(got.(float64)-want) <= tolerance; !near {
		t.Errorf("%s = %v, the peer's is %v", name, got, want)
	}
}

func TestEMOSMatchesEnsembleMOS(t *testing.T) {
	var peer struct {
		EMOS struct {
			Pairs   int
			A, C, D float64
			B       map[string]float64
			CRPS    float64 `json:"training_crps"`
		}
	}
	readPeerFit(t, "expected-fit.json", &peer)
	in := peerWindow(t)
	got, want := fitOrFail(t, calib.EMOS, in).Parameters(), peer.EMOS
	if got["pairs"] != want.Pairs || got["converged"] != true {
		t.Errorf("got %v, want convergence on %d pairs", got, want.Pairs)
	}
	matchPeer(t, "training CRPS", got["training_crps"], want.CRPS, 1e-5)
	matchPeer(t, "a", got["a"], want.A, 1e-3)
	matchPeer(t, "c", got["c"], want.C, 1e-2)
	matchPeer(t, "d", got["d"], want.D, 1e-2)
	for _, member := range in.Members {
		matchPeer(t, member, got["b"].(map[string]float64)[member], want.B[member], 1e-3)
	}
}

func TestBMAMatchesEnsembleBMA(t *testing.T) {
	var want struct {
		Members                     []string
		Intercepts, Slopes, Weights []float64
		SD                          float64
	}
	readPeerFit(t, "expected-bma.json", &want)
	got := fitOrFail(t, calib.BMA, peerWindow(t)).Parameters()
	if got["converged"] != true {
		t.Errorf("did not converge: %v", got)
	}
	matchPeer(t, "sd", got["sd"], want.SD, 1e-3)
	for k, member := range want.Members {
		matchPeer(t, member+" intercept", got["intercepts"].(map[string]float64)[member], want.Intercepts[k], 1e-5)
		matchPeer(t, member+" slope", got["slopes"].(map[string]float64)[member], want.Slopes[k], 1e-5)
		// The peer stops its EM while the weights still creep.
		matchPeer(t, member+" weight", got["weights"].(map[string]float64)[member], want.Weights[k], 0.01)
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
	matchPeer(t, "raw CRPS", splitScore(t, calib.Raw, calib.WindSpeed, in.Members, halves[0], halves[1]), 1.002, 1e-3)
	matchPeer(t, "CRPS", splitScore(t, calib.EMOS, calib.WindSpeed, in.Members, halves[0], halves[1]), 0.879, 0.01*0.879)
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
	matchPeer(t, "raw CRPS", splitScore(t, calib.Raw, calib.Precipitation, members, train, test), 3.385, 1e-3)
	if got := splitScore(t, calib.EMOS, calib.Precipitation, members, train, test); got > 1.01*2.765 || math.IsNaN(got) {
		t.Errorf("CRPS %g, the peer's best is 2.765", got)
	}
}

func BenchmarkPooledFit(b *testing.B) {
	in := peerWindow(b)
	for _, method := range []calib.Method{calib.Raw, calib.EMOS, calib.BMA, calib.GMA} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				fitOrFail(b, method, in)
			}
		})
	}
}
