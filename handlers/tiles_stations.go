package handlers

import (
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/tiles"
)

const stationLayer = "stations"

var vectorFormats = slices.DeleteFunc(slices.Clone(tileFormats), func(format tileFormat) bool { return format.pixels > 0 })

func (s *server) serveStationTile(w http.ResponseWriter, r *http.Request) error {
	tile, format, err := parseTile(r)
	if err != nil {
		return err
	}
	if format.pixels > 0 {
		return problemAt(http.StatusNotFound, "path.y", "stations come as .mvt or .geojson")
	}
	if _, err := strictQuery(r, nil); err != nil {
		return err
	}
	index := s.Catalog.Index()
	key := tileKey{content: stationLayer + strconv.FormatInt(index.StationsVersion(), 10), tile: tile, format: format.name}
	drawn, err := s.Maps.drawn.get(r.Context(), key, format, func() ([]byte, error) {
		features, err := tiles.Markers(stationMarkers(index.Stations), tile)
		if err != nil {
			return nil, err
		}
		return format.encode(features, stationLayer)
	})
	if err != nil {
		return err
	}
	return drawn.serve(w, r, cacheBriefly)
}

func stationMarkers(stations []store.Station) []tiles.Marker {
	markers := make([]tiles.Marker, len(stations))
	for i, station := range stations {
		markers[i] = tiles.Marker{Lon: station.Lon, Lat: station.Lat, Properties: map[string]any{"id": station.ID}}
		if station.Name != "" {
			markers[i].Properties["name"] = station.Name
		}
		if !math.IsNaN(station.Elevation) {
			markers[i].Properties["elevation"] = station.Elevation
		}
	}
	return markers
}

func (s *server) serveStationTileSet(w http.ResponseWriter, r *http.Request) error {
	query, err := strictQuery(r, []string{"format"})
	if err != nil {
		return err
	}
	format, err := parseFormat(query.Get("format"), vectorFormats)
	if err != nil {
		return err
	}
	var positions []geostat.LatLon
	for _, station := range s.Catalog.Index().Stations {
		positions = append(positions, station.LatLon)
	}
	extent := geo.NewExtent(-180, -90, 180, 90)
	if positions != nil {
		const marginKm = 1 // a single station has no area
		extent = geo.Around(positions).Grow(marginKm)
	}
	set := newTileSet("Stations", "The weather stations", s.mapURL(r, stationTilesPath+"/{z}/{x}/{y}"+format.suffix, nil), format, extent)
	set.VectorLayers = []api.VectorLayer{{ID: stationLayer, Fields: map[string]string{
		"id": "String", "name": "String: absent when unknown", "elevation": "Number: metres; absent when unknown",
	}}}
	return serveDocument(w, r, stationLayer, set, cacheBriefly)
}
