package tables

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	// samePlaceKm is how far two positions may lie apart by rounding alone.
	samePlaceKm = 1.5
	// elsewhereKm is how far a table of values may put a station from where a list did.
	elsewhereKm = 10
	// settledRows is how many rows at a new position show that a station stays there.
	settledRows = 10
	// maxSites is how many positions are told apart before a station counts as a ship.
	maxSites = 50
)

// track is where the tables put one station.
type track struct {
	id    string
	sites []*site
	// listed is set when a list of stations names it, and dated when that gives its history.
	listed, dated bool
	// home is the position whose rows count, unless the station roams.
	home  geostat.LatLon
	roams bool
}

// site is one of a station's positions.
type site struct {
	store.Station
	rows  int
	times job.Span
	line  int
}

func distanceKm(a, b geostat.LatLon) float64 {
	if a == b {
		return 0
	}
	return geostat.ChordKm(a, b)
}

// locate notes the position in a row. A list's faults are reported here, and those of
// other tables when their values are read.
func (t *tableImport) locate(l *layout, row table.Row) error {
	id, err := t.stationID(l, row)
	if err != nil {
		return err
	}
	if l.placedByNotes && t.stations[id] != nil {
		return nil // such a position is often a grid point's, so it only places a new station
	}
	station, placed, err := l.describeStation(id, row)
	switch {
	case err != nil:
		return err
	case !placed && l.kind == job.Stations && (l.provider.known() || l.valid != nil):
		t.placeless.add(id)
		return nil
	case !placed:
		return inColumn(l.lat, fmt.Errorf("station %q has no position", id))
	}
	var at time.Time
	if times := cmp.Or(l.valid, l.run); times != nil && (l.since == none || !l.isMissing(row.Cell(l.since))) {
		if at, _, err = times.read(row); err != nil {
			return err
		}
	}
	found := t.tracks[id]
	if found == nil {
		if len(t.tracks) == maxStations {
			return &job.InputError{Err: fmt.Errorf("%s: an import takes at most %d stations", l.name, maxStations), TooLarge: true}
		}
		found = &track{id: strings.Clone(id)}
		t.tracks[found.id], t.trackOrder = found, append(t.trackOrder, found)
	}
	found.listed, found.dated = found.listed || l.kind == job.Stations, found.dated || l.since != none
	return found.visit(l, station, at, row.Line)
}

func (k *track) visit(l *layout, station store.Station, at time.Time, line int) error {
	index := slices.IndexFunc(k.sites, func(s *site) bool { return distanceKm(s.LatLon, station.LatLon) <= samePlaceKm })
	if l.kind == job.Stations && l.valid == nil && len(k.sites) > 0 {
		first := k.sites[0]
		if distanceKm(first.LatLon, station.LatLon) > 0.1 || math.Abs(first.Elevation-station.Elevation) > 1 {
			return inColumn(l.station, fmt.Errorf("station %q is a conflicting duplicate: here it is at %s, and on line %d at %s. If it has moved, add a column \"since\" with the dates; if the id is two columns, give --column station=A+B",
				k.id, placeText(station), first.line, placeText(first.Station)))
		}
	}
	if index < 0 && len(k.sites) == maxSites {
		k.roams = true
		return nil
	}
	if index < 0 || l.since != none { // each line of a history stands alone
		index, k.sites = len(k.sites), append(k.sites, &site{line: line})
	}
	found := k.sites[index]
	if found.rows++; found.rows == 1 || at.After(found.times.Last) && (!math.IsNaN(station.Elevation) || math.IsNaN(found.Elevation)) {
		found.Station, found.ID, found.Name = station, k.id, strings.Clone(station.Name)
	}
	if !at.IsZero() {
		found.times.Include(at)
	}
	return nil
}

func placeText(station store.Station) string {
	if math.IsNaN(station.Elevation) {
		return fmt.Sprintf("%g, %g", station.Lat, station.Lon)
	}
	return fmt.Sprintf("%g, %g and %g m", station.Lat, station.Lon, station.Elevation)
}

// settleTrack picks a station's one position: the latest if it stayed there, else that of
// most of its rows. It reports false for a station that stays nowhere, as a ship does.
func (t *tableImport) settleTrack(k *track) (store.Station, bool) {
	slices.SortStableFunc(k.sites, func(a, b *site) int { return a.times.Last.Compare(b.times.Last) })
	rows := 0
	for _, s := range k.sites {
		rows += s.rows
	}
	home := k.sites[len(k.sites)-1]
	busiest := slices.MaxFunc(k.sites, func(a, b *site) int { return cmp.Compare(a.rows, b.rows) })
	switch {
	case k.dated || len(k.sites) == 1:
	case !k.roams && home.rows >= settledRows && !k.sites[len(k.sites)-2].times.Last.After(home.times.First):
	case !k.roams && 2*busiest.rows > rows:
		home = busiest
	default:
		k.roams, t.roaming = true, append(t.roaming, k.id)
		return store.Station{}, false
	}
	k.home, k.roams = home.LatLon, false
	arrived := home.times.First
	for _, earlier := range slices.Backward(k.sites) {
		if distanceKm(earlier.LatLon, home.LatLon) <= samePlaceKm {
			arrived = earlier.times.First
			continue
		}
		t.moved = append(t.moved, k.id)
		if k.dated {
			home.LocatedSince = arrived
		}
		break
	}
	return home.Station, true
}

// away reports whether a row was made somewhere other than its station's position.
func (k *track) away(position geostat.LatLon) bool {
	return k.roams || distanceKm(k.home, position) > 2*samePlaceKm
}

func (t *tableImport) warnOfMoves() {
	for _, group := range []struct {
		ids             []string
		one, many, rest string
	}{
		{t.roaming, "station moves", "stations move", "from row to row, as ships do, and cannot be calibrated. Left out"},
		{t.moved, "station has moved", "stations have moved", "or had more than one position. Only what was measured at the present one counts"},
		{t.elsewhere, "station is", "stations are", "stored at another position, so these rows were left out. Import a list of stations to move them"},
		{t.repositioned, "station was", "stations were", "given a new position, taken as a correction. If they have moved, add a column \"since\" with the date"},
	} {
		if len(group.ids) > 0 {
			t.report.Warnf("%s %s: %s", job.Count(len(group.ids), group.one, group.many), group.rest, job.SomeOf(group.ids, 40))
		}
	}
}
