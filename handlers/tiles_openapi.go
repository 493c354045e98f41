package handlers

import (
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/tiles"
)

// mapParameter describes a parameter of the tile routes.
type mapParameter struct {
	kind, description string
	choices           []string
}

var mapParameters = map[string]mapParameter{
	"model":    {kind: "string", description: "The model's name."},
	"variable": {kind: "string", description: "One of the model's variables, which /v1/models lists."},
	"run":      {kind: "string", description: "latest, 2004021300 or RFC 3339."},
	"lead":     {kind: "number", description: "Hours after the run's start. The word current stands for the first forecast that is not past."},
	"time":     {kind: "string", description: "A valid time, or a daily variable's date. It overrides the lead."},
	"layer":    {kind: "string", description: "quantile needs q; probability needs below or above.", choices: layer.Names()},
	"z":        {kind: "integer", description: "The zoom, from 0 to 22."},
	"x":        {kind: "integer", description: "The column, from the west."},
	"y":        {kind: "integer", description: "The row, from the north."},
	"q":        {kind: "number", description: "The quantile's probability, strictly between 0 and 1."},
	"below":    {kind: "number", description: "Maps the probability of a value at or below this one, in the unit."},
	"above":    {kind: "number", description: "Maps the probability of a value above this one, in the unit."},
	"unit":     {kind: "string", description: "The unit of values, thresholds and rescale, such as degF, kn or in."},
	"colormap": {kind: "string", description: strings.Join(tiles.Colormaps(), ", ") + "; append _r to reverse one."},
	"rescale":  {kind: "string", description: "The values at the ends of the colour map, such as -10,25, or fixed for the variable's own scale. By default they fit the run."},
	"revision": {kind: "string", description: "From tile.json. It lets the reply be cached for good; a replaced one is redirected."},
	"geometry": {kind: "string", description: "For vector tiles: filled contour bands (the default) or 32 × 32 points.", choices: []string{bandGeometry, pointGeometry}},
	"encoding": {kind: "string", description: "For PNG tiles: colours (the default), or numbers as value_encoding in tile.json says.", choices: []string{"color", "value"}},
	"format":   {kind: "string", description: "The tiles to point to: png, png@2x, mvt or geojson. The default is png, or mvt for stations."},
}

func (p mapParameter) in(place, name string) *huma.Param {
	schema := &huma.Schema{Type: p.kind}
	for _, choice := range p.choices {
		schema.Enum = append(schema.Enum, choice)
	}
	return &huma.Param{Name: name, In: place, Required: place == "path", Description: p.description, Schema: schema}
}

func (s *server) describeTiles() {
	binary := &huma.MediaType{Schema: &huma.Schema{Type: "string", Format: "binary"}}
	for _, format := range tileFormats {
		id, media := strings.Replace(strings.ToUpper(format.name), "@2X", "2x", 1), binary
		if format.name == "geojson" {
			id, media = "GeoJSON", &huma.MediaType{Schema: &huma.Schema{Type: "object", Required: []string{"type", "features"}}}
		}
		path := "/{z}/{x}/{y}" + format.suffix
		s.describeMap("getTile"+id, layerPath+path, "A tile of a layer, as "+format.name, tileParameters, format.contentType, media)
		if format.pixels == 0 {
			s.describeMap("getStationTile"+id, stationTilesPath+path, "A tile of the stations, as "+format.name, nil, format.contentType, media)
		}
	}
	s.describeMap("getTileSet", layerPath+"/tile.json", "A layer's TileJSON", tileSetParameters, jsonType, mediaOf[api.ForecastTileSet](s))
	s.describeMap("getLegend", layerPath+"/legend.json", "A layer's colours", legendParameters, jsonType, mediaOf[api.Legend](s))
	s.describeMap("getLegendPNG", layerPath+"/legend.png", "A layer's legend", legendParameters, "image/png", binary)
	s.describeMap("getLegendPNG2x", layerPath+"/legend@2x.png", "A layer's legend, for fine screens", legendParameters, "image/png", binary)
	s.describeMap("getStationTileSet", stationTilesPath+"/tile.json", "The stations' TileJSON", []string{"format"}, jsonType, mediaOf[api.TileSet](s))
	s.describeMap("getWMTSCapabilities", capabilitiesPath, "The latest runs as a WMTS, for QGIS, GDAL and OWSLib", nil, capabilitiesType, mediaOf[string](s))
}

func (s *server) describeMap(id, path, summary string, query []string, contentType string, media *huma.MediaType) {
	operation := huma.Operation{
		OperationID: id, Method: http.MethodGet, Path: path, Summary: summary, Tags: []string{"Maps"},
		Responses: map[string]*huma.Response{"304": {Description: "The ETag in If-None-Match still holds"}},
	}
	for _, rest := range strings.Split(path, "{")[1:] {
		name, _, _ := strings.Cut(rest, "}")
		operation.Parameters = append(operation.Parameters, mapParameters[name].in("path", name))
	}
	for _, name := range query {
		operation.Parameters = append(operation.Parameters, mapParameters[name].in("query", name))
	}
	if slices.Contains(query, "revision") {
		operation.Responses["307"] = &huma.Response{Description: "The revision was replaced; Location names the current one"}
	}
	s.describe(operation, map[string]*huma.MediaType{contentType: media})
}
