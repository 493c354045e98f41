package testweather

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// StationCount stations lie between 47° and 49° N and between 9° and 12° E.
	StationCount = 16
	// Members is the size of a whole ensemble.
	Members = 5
)

// Usual is a small network, named S0, S1 and so on, whose ensemble is biased and too confident.
var Usual = func() Network {
	n := Network{ID: "S%d", Errors: Errors{Bias: 0.3, MemberStdDev: 0.1, ObservedStdDev: 0.25}}
	for s := range StationCount {
		random := rand.New(rand.NewPCG(1, uint64(s)))
		at := geostat.LatLon{
			Lat: 47.1 + 0.45*(float64(s/4)+random.Float64()),
			Lon: 9.1 + 0.7*(float64(s%4)+random.Float64()),
		}
		n.Sites = append(n.Sites, geostat.Site{LatLon: at, Elevation: Elevation(at)})
	}
	return n
}()

// Elevation returns the height of Usual's ground in metres.
func Elevation(at geostat.LatLon) float64 {
	return math.Round(900 + 500*math.Sin(3*at.Lat)*math.Cos(2*at.Lon))
}

// Member returns one of Usual's members at any place.
func Member(variable weather.Variable, at geostat.LatLon, valid time.Time, member int) float64 {
	return Usual.Member(variable, geostat.Site{LatLon: at, Elevation: Elevation(at)}, valid, member)
}

// Stations returns Usual's stations.
func Stations() string { return Usual.Stations() }

// Observations returns Usual's observations, one a day.
func Observations(variable weather.Variable, first, last time.Time) string {
	return Usual.Observations(variable, Every(Day, first, last))
}

// Forecasts returns Usual's runs, one a day.
func Forecasts(variable weather.Variable, first, last time.Time, members int, leadHours ...int) string {
	return Usual.Forecasts(variable, Every(Day, first, last), members, leadHours...)
}
