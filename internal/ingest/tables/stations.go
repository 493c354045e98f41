package tables

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	maxIDBytes   = 200
	maxNameRunes = 200
	// maxStations bounds the stations that one import may describe.
	maxStations = 500_000
	metresAFoot = 0.3048
)

// stationID reads a row's station. Ids are text, so that NA and 007 are ids too.
func (t *tableImport) stationID(l *layout, row table.Row) (string, error) {
	if l.station == none {
		return l.req.Station, nil
	}
	id := row.Cell(l.station)
	switch {
	case id == "":
		return "", inColumn(l.station, errors.New("the station is missing"))
	case len(id) > maxIDBytes || strings.ContainsFunc(id, unicode.IsControl):
		return "", inColumn(l.station, fmt.Errorf("%.40q cannot be an id: it needs at most %d bytes, on one line", id, maxIDBytes))
	case l.provider.paddedIDs:
		if padded := fmt.Sprintf("%05s", id); t.stations[id] == nil || t.stations[padded] != nil {
			return padded, nil
		}
	case l.provider.prefix != "" && len(id) == 3 && t.stations[id] == nil && t.stations[l.provider.prefix+id] != nil:
		return l.provider.prefix + id, nil
	}
	return id, nil
}

// position reads a row's place. It reports false when the row gives none.
func (l *layout) position(row table.Row) (position geostat.LatLon, given bool, err error) {
	var degrees [2]float64
	for i, column := range [2]int{l.lat, l.lon} {
		cell := row.Cell(column)
		if l.isMissing(cell) {
			return position, false, nil
		}
		if pieces := l.anglePieces[i]; pieces != [3]int{none, none, none} {
			if strings.ContainsAny(cell, ".,") && strings.Trim(cell[strings.IndexAny(cell, ".,")+1:], "0") != "" {
				pieces[0], pieces[1] = none, none // they only repeat the decimals
			}
			cell = strings.Join(strings.Fields(strings.Join([]string{cell, row.Cell(pieces[0]), row.Cell(pieces[1]), row.Cell(pieces[2])}, " ")), " ")
		}
		if degrees[i], err = table.Degrees(cell, [2]string{"NS", "EW"}[i]); err != nil {
			return position, false, inColumn(column, err)
		}
		if l.meanings[column].reversed && !strings.ContainsAny(cell, "NE") {
			degrees[i] = -math.Abs(degrees[i]) // a minus under such a name is said twice, not undone
		}
	}
	lat, lon := degrees[0], degrees[1]
	switch {
	case isLargeSentinel(lat) || isLargeSentinel(lon) || lat == -99.99 && lon == lat:
		return position, false, nil
	case math.Abs(lat) > 90 && math.Abs(lon) <= 90:
		return position, false, inColumn(l.lat, fmt.Errorf("%g is not a latitude: if latitude and longitude are swapped, give --column lat=%s --column lon=%s", lat, l.Header[l.lon], l.Header[l.lat]))
	case math.Abs(lat) > 90:
		return position, false, inColumn(l.lat, fmt.Errorf("%g is not a latitude, which lies between -90 and 90 degrees", lat))
	case lon < -180 || lon > 360:
		return position, false, inColumn(l.lon, fmt.Errorf("%g is not a longitude, which lies between -180 and 360 degrees", lon))
	}
	// Rounding to about a centimetre makes 235.3 and -124.7 the same number.
	return geostat.LatLon{Lat: math.Round(lat*1e7) / 1e7, Lon: math.Round(geo.NormalLon(lon)*1e7) / 1e7}, true, nil
}

// height reads an elevation in metres, or NaN.
func (l *layout) height(row table.Row, column int) (float64, error) {
	cell := row.Cell(column)
	if l.isMissing(cell) {
		return math.NaN(), nil
	}
	feet := l.meanings[column].feet
	if text, unit := table.CutUnit(cell); unit != "" {
		if match := heightQualifier.FindStringSubmatch(compactName(unit)); match != nil {
			cell, feet = text, match[1] != ""
		}
	}
	height, err := table.LargeNumber(cell, l.mark)
	switch {
	case err != nil:
		return 0, inColumn(column, err)
	case isLargeSentinel(height):
		return math.NaN(), nil
	case feet:
		height = math.Round(height*metresAFoot*100) / 100
	}
	if height < -500 || height > 9000 {
		return 0, inColumn(column, fmt.Errorf("an elevation of %g m is not possible: if it is in feet call the column elevation_ft, or if it stands for no value give --missing %.40q", height, cell))
	}
	return height, nil
}

// describeStation reads what a row says of its station. It reports false when that
// includes no position.
func (l *layout) describeStation(id string, row table.Row) (station store.Station, placed bool, err error) {
	if station.LatLon, placed, err = l.position(row); !placed {
		return station, false, err
	}
	if station.Elevation, err = l.height(row, l.elevation); err != nil {
		return station, false, err
	}
	if station.ModelElevation, err = l.height(row, l.modelElevation); err != nil {
		return station, false, err
	}
	if station.ID, station.Name = id, row.Cell(l.stationName); len(station.Name) > maxNameRunes {
		station.Name = fmt.Sprintf("%.*s", maxNameRunes, station.Name)
	}
	return station, true, nil
}

// storeStations writes the stations that the tables describe.
func (t *tableImport) storeStations(ctx context.Context) error {
	var changed, placed []*store.Station
	var noElevation []string
	var stored []geostat.LatLon
	for _, station := range t.stations {
		stored = append(stored, station.LatLon)
	}
	for _, track := range t.trackOrder {
		found, ok := t.settleTrack(track)
		if !ok {
			continue
		}
		old := t.stations[found.ID]
		if old != nil {
			found = t.reconcile(track, *old, found)
		}
		if math.IsNaN(found.Elevation) {
			noElevation = append(noElevation, found.ID)
		}
		switch {
		case old == nil:
			t.report.Stations.Added++
		case sameStation(*old, found):
			t.report.Stations.Unchanged++
			continue
		default:
			t.report.Stations.Updated++
		}
		if old == nil || old.LatLon != found.LatLon {
			placed = append(placed, &found)
		}
		t.stations[found.ID], changed = &found, append(changed, &found)
	}
	if len(noElevation) > 0 {
		t.report.Warnf("%s an unknown elevation, for which the terrain or the neighbours stand in: %s", job.Count(len(noElevation), "station has", "stations have"), job.SomeOf(noElevation, 10))
	}
	t.warnOfMoves()
	t.warnOfTwins(placed)
	t.warnIfSwapped(placed, stored)
	if t.tx == nil {
		return nil
	}
	if err := t.tx.PutStations(ctx, changed); err != nil {
		return err
	}
	return t.sampleGrids(ctx, placed)
}

// sampleGrids gives stations at new positions their history from the stored grids.
func (t *tableImport) sampleGrids(ctx context.Context, placed []*store.Station) error {
	if len(placed) == 0 {
		return nil
	}
	stations := make([]store.Station, len(placed))
	for i, station := range placed {
		stations[i] = *station
	}
	written, err := modelgrid.SampleStations(ctx, t.tx, stations)
	if written > 0 {
		t.report.Notef("the new positions got %s from the stored grids", job.Count(written, "past forecast", "past forecasts"))
	}
	return err
}

// reconcile joins what the files say of a station to what is stored. A list of stations
// overrules the stored position; a table of values only fills gaps.
func (t *tableImport) reconcile(track *track, old, found store.Station) store.Station {
	distance := distanceKm(old.LatLon, found.LatLon)
	winner, other := old, found
	switch {
	case track.listed && distance > samePlaceKm:
		t.repositioned = append(t.repositioned, fmt.Sprintf("%s (%.0f km)", old.ID, distance))
		old.Elevation, old.ModelElevation = math.NaN(), math.NaN()
		fallthrough
	case track.listed:
		winner, other = found, old
	case distance > elsewhereKm:
		t.elsewhere = append(t.elsewhere, fmt.Sprintf("%s (%.0f km)", old.ID, distance))
		track.home = old.LatLon
		return old
	}
	winner.Key = old.Key
	if winner.Name == "" {
		winner.Name = other.Name
	}
	if math.IsNaN(winner.Elevation) {
		winner.Elevation = other.Elevation
	}
	if math.IsNaN(winner.ModelElevation) {
		winner.ModelElevation = other.ModelElevation
	}
	winner.LocatedSince = slices.MaxFunc([]time.Time{old.LocatedSince, found.LocatedSince}, time.Time.Compare)
	return winner
}

func sameStation(a, b store.Station) bool {
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	return a.Name == b.Name && a.LatLon == b.LatLon && same(a.Elevation, b.Elevation) &&
		same(a.ModelElevation, b.ModelElevation) && a.LocatedSince.Equal(b.LocatedSince)
}
