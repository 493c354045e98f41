package calib_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var worldRun = time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)

var oneOfEachForm = []calib.Variable{calib.Temperature, calib.WindSpeed, calib.Precipitation}

// world is simulated weather over three degrees square, with a model that is biased and
// too confident. Its history goes on past the current run.
type world struct {
	variable       calib.Variable
	stations       int
	members        int
	seed           uint64
	reliefM        float64
	heatIsland     float64 // the warming at an urban share of one
	withCovariates bool
}

// heatIslandShare, noiseCovariate and landCover are the indices of a world's covariates.
const (
	heatIslandShare = iota
	noiseCovariate
	landCover
)

func ordinaryWorld(stations int) world {
	return world{variable: calib.Temperature, stations: stations, members: 6, seed: 1, reliefM: 1800}
}

func (w world) input() *calib.Input {
	rng := rand.New(rand.NewPCG(w.seed, 7))
	in := &calib.Input{Variable: w.variable, Lead: 24 * time.Hour}
	for k := range w.members {
		in.Members = append(in.Members, fmt.Sprint("m", k+1))
	}
	if w.withCovariates {
		in.Covariates = []calib.Covariate{{Name: "urban"}, {Name: "noise"}, {Name: "cover", Class: true}}
	}
	quirks := make([]float64, w.stations)
	for s := range w.stations {
		station := calib.Station{ID: fmt.Sprint("s", s), ModelElevation: math.NaN()}
		station.LatLon = geostat.LatLon{Lat: 46 + 3*rng.Float64(), Lon: 8 + 3*rng.Float64()}
		station.Elevation = w.reliefM * rng.Float64()
		urban, noise := math.Pow(rng.Float64(), 2), rng.NormFloat64()
		if quirks[s] = 0.2*rng.NormFloat64() + w.heatIsland*urban; w.withCovariates {
			station.Covariates = []float64{urban, noise, 10 * math.Ceil(3*urban)}
		}
		in.Stations = append(in.Stations, station)
	}
	for age := 35; age >= -8; age-- {
		day := calib.Day{Run: worldRun.AddDate(0, 0, -age)}
		phase, errorPhase := 7*rng.Float64(), 7*rng.Float64()
		for s, station := range in.Stations {
			signal := math.Sin(phase + station.Lon/2 + station.Lat/3)
			miss := 0.8*math.Sin(errorPhase+station.Lon-station.Lat) + 0.6*rng.NormFloat64()
			forecast, observed := w.weather(station.Place, signal, miss)
			for range w.members {
				day.Members = append(day.Members, w.bounded(forecast+0.3*rng.NormFloat64()))
			}
			day.Observed = append(day.Observed, w.bounded(observed+quirks[s]))
		}
		if in.History = append(in.History, day); age == 0 {
			in.Current = day
		}
	}
	return in
}

// weather gives the model's value and the true one. Wind and rain are forecast too weak in
// the west and too strong in the east.
func (w world) weather(at calib.Place, signal, miss float64) (forecast, observed float64) {
	factor := math.Exp(0.35 * (9.5 - at.Lon))
	switch weather.Of(w.variable).Form {
	case weather.Scaled:
		return 6 + 3*signal, factor * (6 + 3*signal + miss)
	case weather.Intermittent:
		return 6 * signal, factor * (6*signal + 2*miss)
	default:
		climate := 10 - 0.005*at.Elevation - 0.7*(at.Lat-46)
		return climate + 4*signal - 1.5*math.Sin(2*at.Lon), climate + 4*signal + miss
	}
}

func (w world) bounded(value float64) float64 {
	if weather.Of(w.variable).Form == weather.Additive {
		return value
	}
	return max(value, 0)
}

// everyFourth picks stations to hold out.
func everyFourth(in *calib.Input, first int) map[string]bool {
	ids := map[string]bool{}
	for s := first; s < len(in.Stations); s += 4 {
		ids[in.Stations[s].ID] = true
	}
	return ids
}

func fitOrFail(tb testing.TB, method calib.Method, in *calib.Input) *calib.Forecast {
	tb.Helper()
	forecast, err := calib.Fit(tb.Context(), method, in)
	if err != nil {
		tb.Fatal(err)
	}
	return forecast
}

func wantNear(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s = %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

// numbers lists all that a prediction says.
func numbers(p calib.Prediction) []float64 {
	d := p.Distribution
	return []float64{d.Mean(), d.StdDev(), d.Quantile(0.01), d.Quantile(0.99), d.CDF(3), d.CRPS(3), p.KrigingStdDev, p.RawMean}
}

func placeAt(lat, lon, elevation float64) calib.Place {
	return calib.Place{LatLon: geostat.LatLon{Lat: lat, Lon: lon}, Elevation: elevation}
}
