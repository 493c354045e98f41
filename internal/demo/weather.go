package demo

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Each variable follows one field of moving weather, of variance 1. A model knows that
// field up to an error, of which its members' spread shows only about half. It also has
// biases of its own, smoothed mountains, and no idea of the stations' surroundings.

// The uses of randomness, which keep its streams apart.
const (
	weatherStream = iota
	errorStream
	climateStream
	stationStream
	noiseStream
)

// fieldOf names the field that a variable follows. Dew point shares the temperature's, and gusts the wind's.
func fieldOf(variable weather.Variable) weather.Variable {
	return cmp.Or(weather.Of(variable).AtMost, weather.Of(variable).AtLeast, variable)
}

// randomFor returns a generator that depends on nothing but its arguments.
func randomFor(stream uint64, variable weather.Variable, t time.Time, member int) *rand.Rand {
	index := uint64(slices.Index(weather.Variables(), variable) + 1)
	return rand.New(rand.NewPCG(uint64(t.Unix())*0x9e3779b97f4a7c15, (stream<<40|index<<32|uint64(member))*0xbf58476d1ce4e5b9))
}

var weatherLengthsKm = map[weather.Variable]float64{weather.Temperature: 2600, weather.WindSpeed: 2000, weather.Precipitation: 1300}

func weatherAt(variable weather.Variable, valid time.Time) waves {
	field := fieldOf(variable)
	return newWaves(randomFor(weatherStream, field, time.Time{}, 0), 16, weatherLengthsKm[field]).frozen(valid)
}

// forecastError is the error that all members share for member 0, and else a member's own.
func (w World) forecastError(variable weather.Variable, run time.Time, lead time.Duration, member int) waves {
	size := 0.16 + 0.004*lead.Hours()
	count := 12
	if weather.Of(variable).Form != weather.Additive {
		size *= 1.7
	}
	if member > 0 {
		size, count = 0.55*size, 6
	}
	random := randomFor(errorStream, fieldOf(variable), run, w.errorSeed+member)
	return newWaves(random, count, 1100).scaled(size).frozen(run.Add(lead))
}

// regionalBias is what the model misses about each region, whatever the day.
func regionalBias(variable weather.Variable) waves {
	return newWaves(randomFor(climateStream, fieldOf(variable), time.Time{}, 0), 20, 600)
}

// moment is the season and the time of day, each from -1 to 1.
type moment struct{ summer, afternoon float64 }

func momentAt(t time.Time) moment {
	return moment{math.Cos(2 * math.Pi * float64(t.YearDay()-200) / 365), math.Cos(2 * math.Pi * float64(t.Hour()-13) / 24)}
}

// modelled returns the model's value where the weather has the given state, over ground of the given height.
func (m moment) modelled(variable weather.Variable, state, lat, height float64) float64 {
	switch variable {
	case weather.Temperature:
		return 11.5 + 8.5*m.summer + (2+m.summer)*m.afternoon - 0.4*(lat-50) - 0.0062*height + 3.5*state
	case weather.DewPoint:
		dawn := moment{summer: m.summer, afternoon: -1}
		return dawn.modelled(weather.Temperature, state, lat, height) - 2.5 + 0.4*m.afternoon
	case weather.WindGust:
		return (1.7+0.1*m.afternoon)*m.modelled(weather.WindSpeed, state, lat, height) + 1
	case weather.WindSpeed:
		return softPositive(4.2+0.3*(lat-50)+0.4*m.afternoon+1.9*state) * (1 + height/6000)
	default:
		return rain(state+0.3) * (1 + height/3000)
	}
}

// observed returns what a station measures, given the regional bias there and a standard normal noise.
func (m moment) observed(variable weather.Variable, state float64, s *station, bias, noise float64) float64 {
	switch variable {
	case weather.Temperature:
		// Nights are colder than in the model, and most of all in valleys.
		valley := min(max(s.modelHeight-s.height, 0)/300, 1.5)
		return m.modelled(variable, state, s.Lat, s.height) - 0.6 + 0.9*m.afternoon - valley*(1-m.afternoon)/2 +
			0.9*bias + 0.4*s.exposure + 0.6*noise
	case weather.DewPoint:
		moist := m.modelled(variable, state, s.Lat, s.height) - 1 + 0.8*bias + 0.9*noise
		return min(moist, m.observed(weather.Temperature, state, s, bias, noise))
	case weather.WindSpeed, weather.WindGust:
		return 0.8 * m.modelled(variable, state+0.3*noise, s.Lat, 2.5*s.height) * math.Exp(0.12*bias+0.12*s.exposure)
	default:
		return rain(state-0.1+0.25*noise) * (1 + s.height/1500) * math.Exp(0.15*bias)
	}
}

func softPositive(x float64) float64 { return (x + math.Sqrt(x*x+2)) / 2 }

// rain returns millimetres in one period.
func rain(state float64) float64 {
	excess := max(state-0.35, 0)
	return 3.2 * excess * math.Sqrt(excess)
}
