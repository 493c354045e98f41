package handlers

import (
	"fmt"
	"html"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// mercatorLimit is the latitude at which the square of tiles ends.
const mercatorLimit = 85.0511287798

// parseFormat reads a TileJSON's format parameter. The first choice is the default.
func parseFormat(name string, choices []tileFormat) (tileFormat, error) {
	var names []string
	for _, format := range choices {
		if name == "" || name == format.name {
			return format, nil
		}
		names = append(names, format.name)
	}
	return tileFormat{}, invalid("query.format", "%q is not one of %s", name, strings.Join(names, ", "))
}

// mapURL returns the public address of a path.
func (s *server) mapURL(r *http.Request, path string, query url.Values) string {
	if len(query) == 0 {
		return s.baseURL(r) + path
	}
	return s.baseURL(r) + path + "?" + plainPunctuation.Replace(query.Encode())
}

// plainPunctuation keeps a template's braces and a range's comma readable.
var plainPunctuation = strings.NewReplacer("%2C", ",", "%7B", "{", "%7D", "}")

func newTileSet(name, description, template string, format tileFormat, extent geo.Extent) api.TileSet {
	set := api.TileSet{
		TileJSON: "3.0.0", Name: name, Description: description, Scheme: "xyz", Tiles: []string{template},
		Format: format.extension, MaxZoom: deepestZoom, Bounds: mercatorBounds(extent), VectorLayers: []api.VectorLayer{},
	}
	// At this zoom the extent is two to four tiles across.
	zoom := math.Floor(math.Log2(4 * 360 / max(extent.East-extent.West, 1.5*(extent.North-extent.South))))
	set.Center = [3]float64{geo.NormalLon((extent.West + extent.East) / 2), (set.Bounds[1] + set.Bounds[3]) / 2, min(max(zoom, 0), deepestZoom)}
	if format.pixels > 0 {
		set.TileSize = tilePixels
	}
	return set
}

// mercatorBounds returns a box for TileJSON and WMTS, where none may cross 180°.
func mercatorBounds(extent geo.Extent) [4]float64 {
	if extent.East > 180 {
		extent.West, extent.East = -180, 180
	}
	within := func(lat float64) float64 { return min(max(lat, -mercatorLimit), mercatorLimit) }
	return [4]float64{extent.West, within(extent.South), extent.East, within(extent.North)}
}

func shortNumber(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// credit returns what a map of the model must say of its source.
func credit(model *catalog.Model) string {
	if model.Settings.Simulated && !strings.Contains(strings.ToLower(model.Settings.Attribution), "simulated") {
		return strings.TrimSpace("Simulated data. " + model.Settings.Attribution)
	}
	return model.Settings.Attribution
}

func (s *server) serveTileSet(w http.ResponseWriter, r *http.Request) error {
	view, err := s.parseView(r, tileSetParameters)
	if err != nil {
		return err
	}
	format, err := parseFormat(view.query.Get("format"), tileFormats)
	if err != nil {
		return err
	}
	if err := view.suits(format); err != nil {
		return err
	}
	if _, err := view.scale(); err != nil {
		return err
	}
	if s.redirectOldRevision(w, r, &view) {
		return nil
	}
	forecast, err := s.Catalog.Forecast(r.Context(), view.lead)
	if err != nil {
		return err
	}
	// The model's settings show in it, and they can change under one revision.
	return serveDocument(w, r, forecast.Tag, s.forecastTileSet(r, &view, format, forecast), cacheBriefly)
}

func serveDocument(w http.ResponseWriter, r *http.Request, revision string, document any, cacheControl []string) error {
	encoded, err := jsonReply(jsonType, document)
	if err != nil {
		return err
	}
	return newDrawnTile(revision, jsonType, encoded.Body, false).serve(w, r, cacheControl)
}

func (s *server) forecastTileSet(r *http.Request, view *mapView, format tileFormat, forecast *catalog.Forecast) api.ForecastTileSet {
	path := fmt.Sprintf("/v1/tiles/%s/%s/%s/%s/%s/", forecast.Model, forecast.Variable, store.FormatRun(forecast.Run), shortNumber(forecast.Lead.Hours()), view.layer.Name)
	model, title := view.run.Series.Model, view.title(forecast)
	description := fmt.Sprintf("%s from the %s run of %s, valid %s", title, forecast.Model,
		forecast.Run.Format("2006-01-02 15:04 MST"), forecast.Valid().Format("2006-01-02 15:04 MST"))
	set := api.ForecastTileSet{
		TileSet: newTileSet(title, description, s.mapURL(r, path+"{z}/{x}/{y}"+format.suffix, view.pinned(tileParameters)), format, forecast.Extent),
		Model:   forecast.Model, Variable: string(forecast.Variable), Run: forecast.Run, LeadHours: forecast.Lead.Hours(), Time: forecast.Valid(),
		PeriodHours: forecast.Period.Hours(), Date: forecast.Date, Issued: forecast.Issued,
		Layer: view.layer.Name, Revision: forecast.Tag, Method: string(forecast.Method), Calibrated: forecast.Calibrated,
		Simulated:     model.Settings.Simulated,
		Warnings:      append([]string{}, slices.Concat(forecast.Warnings, forecast.Calib.Warnings())...),
		LegendPNG:     s.mapURL(r, path+"legend.png", view.pinned(legendParameters)),
		LegendJSON:    s.mapURL(r, path+"legend.json", view.pinned(legendParameters)),
		ValueEncoding: view.valueEncoding(),
	}
	set.Attribution = html.EscapeString(credit(model))
	set.Unit, _ = view.unitNames()
	if !view.layer.OccursIn(view.run.Ranges()) {
		set.Warnings = append(set.Warnings, fmt.Sprintf("the method %s has no %s, so these tiles are empty", forecast.Method, view.layer.Name))
	}
	if format.pixels == 0 {
		set.VectorLayers = []api.VectorLayer{{ID: view.layer.Name, Fields: view.vectorFields()}}
	}
	return set
}

// pinned returns those of the view's parameters that a route takes, with the revision and
// scale that let its replies be cached for good.
func (v *mapView) pinned(parameters []string) url.Values {
	query := url.Values{}
	for _, name := range parameters {
		if value := v.query.Get(name); value != "" {
			query.Set(name, value)
		}
	}
	query.Set("revision", v.lead.Tag)
	query.Del("time") // the path names the lead
	if query.Get("rescale") != fixedScale {
		query.Set("rescale", shortNumber(v.style.Low)+","+shortNumber(v.style.High))
	}
	return query
}

func (v *mapView) vectorFields() map[string]string {
	if v.geometry == pointGeometry {
		return map[string]string{"value": "Number: the layer's value at the point", "color": "String: its colour, as #rrggbb"}
	}
	return map[string]string{
		"min":   "Number: the band's lower bound; absent from the lowest",
		"max":   "Number: the band's upper bound; absent from the highest",
		"color": "String: its colour, as #rrggbb",
	}
}

// title names the layer, with the period over which it adds up, and says if it is simulated.
func (v *mapView) title(forecast *catalog.Forecast) string {
	title := v.layer.Title(v.unit)
	if forecast.Period > 0 && forecast.Date == "" {
		title += " in " + shortNumber(forecast.Period.Hours()) + " h"
	}
	if v.run.Series.Model.Settings.Simulated {
		title += ", simulated"
	}
	return title
}
