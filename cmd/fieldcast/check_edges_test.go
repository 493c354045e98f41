package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestReportsThatPauseOrHaveNotComeAreNoTimeShift(t *testing.T) {
	t.Parallel()
	u, network := newTerminal(t), testweather.Usual
	network.Sites = nil
	for i := range 120 {
		at := geostat.LatLon{Lat: 47 + float64(i/12)/5, Lon: 9 + float64(i%12)/4}
		network.Sites = append(network.Sites, geostat.Site{LatLon: at, Elevation: testweather.Elevation(at)})
	}
	times := testweather.Every(6*time.Hour, june(2), june(12).Add(6*time.Hour))
	times = slices.DeleteFunc(times, func(at time.Time) bool { return at.After(june(6)) && at.Before(june(8)) })
	u.importTable(network.Stations(), "stations")
	u.importTable(network.Observations(weather.Temperature, times), "observations")
	u.importTable(network.Forecasts(weather.Temperature, testweather.Every(testweather.Day, june(1), june(12)), 2, 6, 12, 18, 24),
		"forecasts", "--model", "sim", "--variable", "temperature")
	if findings := u.do("check", "--json"); strings.Contains(findings, "time_shift") {
		t.Errorf("a right clock is doubted: %s", findings)
	}
}
