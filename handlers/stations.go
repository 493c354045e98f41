package handlers

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
	"golang.org/x/text/unicode/norm"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/store"
)

const geoJSONType = "application/geo+json"

type stationsInput struct {
	BBox   string `query:"bbox" doc:"west,south,east,north"`
	Search string `query:"search" maxLength:"200" doc:"Part of an id or a name; case and accents do not matter"`
	Limit  int    `query:"limit" default:"1000" minimum:"1" maximum:"10000"`
	Offset int    `query:"offset" minimum:"0"`
}

// stationID is the path parameter of a station's routes.
type stationID string

// Resolve undoes the escaping that chi leaves in place when a path holds an escaped slash.
func (id *stationID) Resolve(ctx huma.Context) []error {
	r, _ := humachi.Unwrap(ctx)
	raw := r.PathValue("id")
	if unescaped, err := url.PathUnescape(raw); err == nil && r.URL.RawPath != "" {
		raw = unescaped
	}
	*id = stationID(raw)
	return nil
}

type stationInput struct {
	ID stationID `path:"id"`
}

type stationForecastInput struct {
	ID stationID `path:"id"`
	params.Forecast
}

func (s *server) registerStations() {
	replyRoute(s, huma.Operation{
		OperationID: "list-stations", Method: http.MethodGet, Path: "/v1/stations", Tags: []string{"Stations"},
		Summary: "Stations as GeoJSON, in the order of their ids",
	}, map[string]*huma.MediaType{geoJSONType: mediaOf[api.StationCollection](s)}, s.listStations)
	replyRoute(s, huma.Operation{
		OperationID: "get-station", Method: http.MethodGet, Path: "/v1/stations/{id}", Tags: []string{"Stations"},
		Summary: "One station as GeoJSON",
	}, map[string]*huma.MediaType{geoJSONType: mediaOf[api.StationFeature](s)}, s.getStation)
	replyRoute(s, huma.Operation{
		OperationID: "get-station-forecast", Method: http.MethodGet, Path: "/v1/stations/{id}/forecast", Tags: []string{"Stations"},
		Summary: "A station's forecast, from its own parameters",
	}, jsonOrCSV[api.Quantiles](s), s.getStationForecast)
}

func (s *server) listStations(_ context.Context, input *stationsInput) (*reply, error) {
	box := geo.NewExtent(-180, -90, 180, 90)
	if input.BBox != "" {
		var err error
		if box, err = geo.ParseExtent(input.BBox); err != nil {
			return nil, invalid("query.bbox", "%v", err)
		}
	}
	search := folded(strings.TrimSpace(input.Search))
	var matched []store.Station
	for _, station := range s.Catalog.Index().Stations {
		if box.Contains(station.LatLon) && (search == "" || strings.Contains(folded(station.ID+"\n"+station.Name), search)) {
			matched = append(matched, station)
		}
	}
	collection := api.StationCollection{Type: "FeatureCollection", Features: []api.StationFeature{}, NumberMatched: len(matched)}
	for _, station := range page(matched, input.Offset, input.Limit) {
		collection.Features = append(collection.Features, stationFeature(station))
	}
	collection.NumberReturned = len(collection.Features)
	if next := input.Offset + collection.NumberReturned; next < len(matched) {
		query := url.Values{"limit": {strconv.Itoa(input.Limit)}, "offset": {strconv.Itoa(next)}}
		for name, value := range map[string]string{"bbox": input.BBox, "search": input.Search} {
			if value != "" {
				query.Set(name, value)
			}
		}
		collection.Next = "stations?" + query.Encode()
	}
	return jsonReply(geoJSONType, collection)
}

// folded drops case and accents.
func folded(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
}

func stationFeature(station store.Station) api.StationFeature {
	return api.StationFeature{
		Type: "Feature", ID: station.ID,
		Geometry:   api.PointGeometry{Type: "Point", Coordinates: [2]float64{station.Lon, station.Lat}},
		Properties: api.StationProperties{ID: station.ID, Name: station.Name, Elevation: sample.OrNil(station.Elevation)},
	}
}

func (s *server) getStation(_ context.Context, input *stationInput) (*reply, error) {
	station, err := s.Catalog.Index().Station(string(input.ID))
	if err != nil {
		return nil, err
	}
	return jsonReply(geoJSONType, stationFeature(station))
}

func (s *server) getStationForecast(ctx context.Context, input *stationForecastInput) (*reply, error) {
	station, err := s.Catalog.Index().Station(string(input.ID))
	if err != nil {
		return nil, err
	}
	selected, wanted, err := s.prepare(ctx, &input.Forecast, &station)
	if err != nil {
		return nil, err
	}
	answer, err := selected.answer(catalog.AtStation(ctx, station), wanted)
	if err != nil {
		return nil, err
	}
	answer.ID, answer.Name = station.ID, station.Name
	return selected.replyWith(answer, input.Format)
}
