package calib_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestAutoOnPNWWithTheHeldOutStationsAbsent(t *testing.T) {
	in, r := pnwBenchmark(t, calib.Auto)
	r.absent = true
	fitted, heldOut := r.score(t, in)
	t.Logf("CRPS %.4f fitted, %.4f held out; coverage %.3f, %.3f", fitted.crps(), heldOut.crps(), fitted.coverage(), heldOut.coverage())
	if fitted.cases != 7965 || heldOut.cases != 2869 || !(fitted.crps() <= 1.37 && heldOut.crps() <= 1.43) {
		t.Errorf("fitted %+v, held out %+v", fitted, heldOut)
	}
	wantNear(t, "coverage at fitted stations", fitted.coverage(), 0.81, 0.02)
	wantNear(t, "coverage at held-out stations", heldOut.coverage(), 0.81, 0.02)
}

func TestLocalKrigingScoresAsExact(t *testing.T) {
	for _, method := range []calib.Method{calib.Adaptive, calib.Auto} {
		in, r := pnwBenchmark(t, method)
		r.stride = 3
		_, exact := r.score(t, in)
		r.patchSize = 100
		_, local := r.score(t, in)
		t.Logf("%s: CRPS %.4f exact, %.4f in patches", method, exact.crps(), local.crps())
		if local == exact || !(local.crps() < 1.005*exact.crps()) {
			t.Errorf("%s: %+v exact, %+v in patches", method, exact, local)
		}
	}
}

func TestWindAndPrecipitationAdaptToThePlace(t *testing.T) {
	for _, variable := range []calib.Variable{calib.WindSpeed, calib.Precipitation} {
		in := world{variable: variable, stations: 60, members: 4, reliefM: 500}.input()
		for _, absent := range []bool{false, true} {
			r := replay{method: calib.Auto, heldOut: everyFourth(in, 0), absent: absent, from: worldRun, stride: 2}
			fitted, heldOut := r.score(t, in)
			r.method = calib.EMOS
			pooledFitted, pooledHeldOut := r.score(t, in)
			if !(fitted.crps() < 0.92*pooledFitted.crps() && heldOut.crps() < 0.92*pooledHeldOut.crps()) {
				t.Errorf("%s: CRPS %.3f and %.3f, pooled %.3f and %.3f", variable, fitted.crps(), heldOut.crps(), pooledFitted.crps(), pooledHeldOut.crps())
			}
		}
		forecast := fitOrFail(t, calib.Adaptive, in)
		if forecast.Method() != calib.Auto || !forecast.Calibrated() || !mentions(forecast.Warnings(), "for temperature") {
			t.Errorf("adaptive for %s gives %s, %q", variable, forecast.Method(), forecast.Warnings())
		}
	}
}

func BenchmarkFit(b *testing.B) {
	pnw := referenceWindow(b)
	simulated := func(variable calib.Variable, stations int) *calib.Input {
		return world{variable: variable, stations: stations, members: 20, reliefM: 1800}.input()
	}
	for _, c := range []struct {
		name   string
		method calib.Method
		in     *calib.Input
	}{
		{"pnw/adaptive", calib.Adaptive, pnw},
		{"pnw/auto", calib.Auto, pnw},
		{"500/temperature", calib.Auto, simulated(calib.Temperature, 500)},
		{"500/wind_speed", calib.Auto, simulated(calib.WindSpeed, 500)},
		{"500/precipitation", calib.Auto, simulated(calib.Precipitation, 500)},
		{"500/temperature/400_days", calib.Auto, saga{variable: calib.Temperature, stations: 500, days: 400}.input()},
		{"5000/temperature", calib.Auto, simulated(calib.Temperature, 5000)},
	} {
		b.Run(c.name, func(b *testing.B) {
			defer testenv.Measure(b)()
			for b.Loop() {
				fitOrFail(b, c.method, c.in)
			}
		})
	}
}

// BenchmarkRainAgainstTemperature fits the last run of norway-precip, and then simulated temperatures
// that have the same stations, runs and gaps.
func BenchmarkRainAgainstTemperature(b *testing.B) {
	rain := refdata.Load(b, "norway-precip", calib.Precipitation, 24*time.Hour)
	warmth, rng := *rain, rand.New(rand.NewPCG(1, 2))
	warmth.Variable, warmth.History = calib.Temperature, nil
	for _, day := range rain.History {
		day.Members, day.Observed = slices.Clone(day.Members), slices.Clone(day.Observed)
		phase := 7 * rng.Float64()
		for s, station := range rain.Stations {
			// Zero times a gap is a gap.
			truth := 5 + 4*math.Sin(phase+station.Lat/3)
			day.Members[s] = 0*day.Members[s] + truth + rng.NormFloat64()
			day.Observed[s] = 0*day.Observed[s] + truth + 0.3*rng.NormFloat64()
		}
		warmth.History = append(warmth.History, day)
	}
	var spent [2]time.Duration
	for b.Loop() {
		for i, in := range []*calib.Input{rain, &warmth} {
			began := testenv.CPUTime()
			fitOrFail(b, calib.Auto, refdata.At(b, in, in.History[len(in.History)-1].Run))
			spent[i] += testenv.CPUTime() - began
		}
	}
	b.ReportMetric(spent[0].Seconds()*1000/float64(b.N), "rain-ms")
	b.ReportMetric(spent[0].Seconds()/spent[1].Seconds(), "x-temperature")
}

func BenchmarkForecast(b *testing.B) {
	forecast, place := fitOrFail(b, calib.Auto, referenceWindow(b)), placeAt(47.6, -122.3, 56)
	smooth := make([]float64, forecast.SmoothLen())
	forecast.Smooth([]calib.Place{place}, smooth)
	data, err := forecast.MarshalBinary()
	if err != nil {
		b.Fatal(err)
	}
	members := slices.Repeat([]float64{5}, len(forecast.MemberNames()))
	local := &calib.Local{Members: members, WindowMeans: members}
	for name, work := range map[string]func(){
		"predict":      func() { forecast.Predict(place, nil) },
		"combine":      func() { forecast.Combine(smooth, place, nil) },
		"combine_grid": func() { forecast.Combine(smooth, place, local) },
		"open":         func() { _ = new(calib.Forecast).UnmarshalBinary(data) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				work()
			}
			b.ReportMetric(float64(len(data)), "stored-bytes")
		})
	}
}
