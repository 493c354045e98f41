package tables

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/relief"
	"github.com/fieldcast/fieldcast/internal/store"
)

// warnIfSwapped looks at whether new positions would make more sense with latitude and
// longitude exchanged: beside the stored stations, or on land.
func (t *tableImport) warnIfSwapped(placed []*store.Station, stored []geostat.LatLon) {
	const most = 200
	var judged, badAsGiven, badIfSwapped, nearAsGiven, nearIfSwapped int
	near := func(position geostat.LatLon) bool {
		return slices.ContainsFunc(stored, func(other geostat.LatLon) bool { return distanceKm(position, other) < 200 })
	}
	tally := func(total *int, holds bool) {
		if holds {
			*total++
		}
	}
	for i := 0; i < len(placed); i += len(placed)/most + 1 {
		station := placed[i]
		if math.Abs(station.Lon) > 90 {
			return
		}
		swapped := geostat.LatLon{Lat: station.Lon, Lon: station.Lat}
		judged++
		tally(&badAsGiven, relief.OffTheGround(station.LatLon, station.Elevation))
		tally(&badIfSwapped, relief.OffTheGround(swapped, station.Elevation))
		tally(&nearAsGiven, near(station.LatLon))
		tally(&nearIfSwapped, near(swapped))
	}
	const advice = "latitude and longitude look swapped: %s. If so, import them again with --column lat=NAME --column lon=NAME"
	switch {
	case nearAsGiven == 0 && 2*nearIfSwapped > judged:
		t.report.Warnf(advice, "these stations are far from all that are stored, and would be among them if the two were exchanged")
	case 4*badAsGiven >= judged && badAsGiven > 4*badIfSwapped && badAsGiven >= 2:
		t.report.Warnf(advice, "many of these stations lie in the sea or above the ground, and would not if the two were exchanged")
	}
}
