// Package testweather simulates weather, stations that observe it and an ensemble that forecasts
// it. Every value depends only on its place and time, so that tables can be made in any pieces.
package testweather

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Errors says what is wrong with an ensemble, as shares of the weather's usual swing: 4 for an
// additive variable, 2 for a scaled one and 3 for an intermittent one.
type Errors struct {
	// Bias is added to every member.
	Bias float64
	// MemberStdDev is each member's own noise, and ObservedStdDev what no member foresees.
	MemberStdDev, ObservedStdDev float64
}

// Observed returns what is measured at a site.
func (e Errors) Observed(variable weather.Variable, at geostat.Site, t time.Time) float64 {
	return value(variable, at, signal(at, t)+e.ObservedStdDev*noise(at, t, 0))
}

// Member returns one member's forecast.
func (e Errors) Member(variable weather.Variable, at geostat.Site, valid time.Time, member int) float64 {
	return value(variable, at, signal(at, valid)+e.Bias+e.MemberStdDev*noise(at, valid, 1+member))
}

// signal is the weather's swing, of about unit size.
func signal(at geostat.Site, t time.Time) float64 {
	days := float64(t.Unix()) / Day.Seconds()
	return math.Sin(1.1*days+at.Lon/2) + math.Cos(0.4*days+at.Lat)/2
}

// noise is standard normal, and independent between places, times and streams.
func noise(at geostat.Site, t time.Time, stream int) float64 {
	place := uint64(int64(at.Lat*1e4))<<32 ^ uint64(int64(at.Lon*1e4))
	return rand.New(rand.NewPCG(uint64(t.Unix())*1009+uint64(stream), place)).NormFloat64()
}

func value(variable weather.Variable, at geostat.Site, swing float64) float64 {
	switch spec := weather.Of(variable); spec.Form {
	case weather.Scaled:
		return max(0, 5+2*swing)
	case weather.Intermittent:
		return max(0, 1+3*swing)
	default:
		return 14 + spec.LapseRate*at.Elevation + 4*swing
	}
}
