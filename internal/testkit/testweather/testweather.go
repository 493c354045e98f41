// Package testweather simulates a small network for tests, as CSV tables ready to import. Every
// value depends only on its place and time, so that tables can be made in any pieces.
package testweather

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
)

const (
	// Day is the time between runs, and between observations.
	Day = 24 * time.Hour
	// StationCount stations lie between 47° and 49° N and between 9° and 12° E.
	StationCount = 16
	// Members is the size of a whole ensemble.
	Members = 5
)

func position(station int) geostat.LatLon {
	random := rand.New(rand.NewPCG(1, uint64(station)))
	return geostat.LatLon{
		Lat: 47.1 + 0.45*(float64(station/4)+random.Float64()),
		Lon: 9.1 + 0.7*(float64(station%4)+random.Float64()),
	}
}

// Elevation returns the height of the ground in metres.
func Elevation(at geostat.LatLon) float64 {
	return math.Round(900 + 500*math.Sin(3*at.Lat)*math.Cos(2*at.Lon))
}

// signal is the weather, and noise what cannot be foreseen of it, each of about unit size.
func signal(at geostat.LatLon, t time.Time) float64 {
	days := float64(t.Unix()) / Day.Seconds()
	return math.Sin(1.1*days+at.Lon/2) + math.Cos(0.4*days+at.Lat)/2
}

func noise(at geostat.LatLon, t time.Time, stream int) float64 {
	return rand.New(rand.NewPCG(uint64(t.Unix())*1009+uint64(stream), uint64(at.Lat*1e4)<<32|uint64(at.Lon*1e4))).NormFloat64()
}

func value(variable calib.Variable, at geostat.LatLon, anomaly float64) float64 {
	switch variable {
	case calib.WindSpeed:
		return max(0, 5+2*anomaly)
	case calib.Precipitation:
		return max(0, 1+3*anomaly)
	default:
		return 14 - 0.0065*Elevation(at) + 4*anomaly
	}
}

// Member returns one member's forecast, which is biased and too close to the others.
func Member(variable calib.Variable, at geostat.LatLon, valid time.Time, member int) float64 {
	return value(variable, at, signal(at, valid)+0.3+0.1*noise(at, valid, 1+member))
}

// Stations returns the stations, named S0, S1 and so on.
func Stations() string {
	var table strings.Builder
	table.WriteString("station,lat,lon,elevation\n")
	for s := range StationCount {
		at := position(s)
		fmt.Fprintf(&table, "S%d,%.4f,%.4f,%g\n", s, at.Lat, at.Lon, Elevation(at))
	}
	return table.String()
}

// Observations returns one observation a day for each station, from first to last.
func Observations(variable calib.Variable, first, last time.Time) string {
	var table strings.Builder
	fmt.Fprintf(&table, "station,time,%s\n", variable)
	for t := first; !t.After(last); t = t.Add(Day) {
		for s := range StationCount {
			at := position(s)
			fmt.Fprintf(&table, "S%d,%s,%.2f\n", s, t.Format(time.RFC3339), value(variable, at, signal(at, t)+0.25*noise(at, t, 0)))
		}
	}
	return table.String()
}

// Forecasts returns the first members of one run a day, from first to last, at the given leads.
func Forecasts(variable calib.Variable, first, last time.Time, members int, leadHours ...int) string {
	var table strings.Builder
	table.WriteString("station,init_time,lead_hours")
	for m := range members {
		fmt.Fprintf(&table, ",m%d", m+1)
	}
	for run := first; !run.After(last); run = run.Add(Day) {
		for _, lead := range leadHours {
			for s := range StationCount {
				fmt.Fprintf(&table, "\nS%d,%s,%d", s, run.Format(time.RFC3339), lead)
				for m := range members {
					fmt.Fprintf(&table, ",%.2f", Member(variable, position(s), run.Add(time.Duration(lead)*time.Hour), m))
				}
			}
		}
	}
	return table.String() + "\n"
}
