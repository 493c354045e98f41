package handlers

import (
	"bytes"
	_ "embed"
	"encoding/xml"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"
	"text/template"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

const (
	capabilitiesPath = "/wmts/WMTSCapabilities.xml"
	capabilitiesType = "application/xml"
)

//go:embed wmts.xml
var capabilitiesText string

var capabilitiesTemplate = template.Must(template.New("wmts").Funcs(template.FuncMap{"xml": escapeXML}).Parse(capabilitiesText))

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // writing to memory cannot fail
	return escaped.String()
}

// capabilities fills the template of a RESTful WMTS 1.0.0 service, whose tiles are the XYZ routes'.
type capabilities struct {
	URL      string
	Layers   []wmtsLayer
	Matrices []wmtsMatrix
}

type wmtsLayer struct {
	ID, Title, Abstract string
	Template, Legend    string
	Bounds              [4]float64
	Dimensions          []wmtsDimension
}

type wmtsDimension struct {
	ID, Unit, Default string
	Values            []string
}

type wmtsMatrix struct {
	Zoom, Tiles int
	Scale       string
}

// thresholds are the choices offered for a probability, in the variable's own unit.
var thresholds = map[calib.Variable]wmtsDimension{
	calib.Temperature:   {ID: "below", Default: "0", Values: strings.Fields("-20 -10 -5 0 5 10 15 20 25 30 35")},
	calib.WindSpeed:     {ID: "above", Default: "10", Values: strings.Fields("5 10 15 20 25 30")},
	calib.Precipitation: {ID: "above", Default: "1", Values: strings.Fields("0.1 1 2 5 10 20 50")},
}

// serveCapabilities ignores the query, to which clients add SERVICE and REQUEST.
func (s *server) serveCapabilities(w http.ResponseWriter, r *http.Request) error {
	const topScale = 559082264.0287178 // the equator over 256 pixels of 0.28 mm
	document := capabilities{URL: s.mapURL(r, capabilitiesPath, nil)}
	for zoom := range deepestZoom + 1 {
		document.Matrices = append(document.Matrices, wmtsMatrix{zoom, 1 << zoom, shortNumber(math.Ldexp(topScale, -zoom))})
	}
	for _, model := range s.Catalog.Index().Models {
		for _, series := range model.Series {
			for _, name := range layer.Names() {
				if series.Latest != nil && (layer.Layer{Name: name}).OccursIn(series.Latest.Ranges()) {
					document.Layers = append(document.Layers, s.wmtsLayer(r, series.Latest, name))
				}
			}
		}
	}
	var body bytes.Buffer
	if err := capabilitiesTemplate.Execute(&body, document); err != nil {
		return err
	}
	return newDrawnTile("wmts", capabilitiesType, body.Bytes(), false).serve(w, r, cacheBriefly)
}

// wmtsLayer names the run "latest", so that a saved project follows the forecasts.
func (s *server) wmtsLayer(r *http.Request, run *catalog.Run, name string) wmtsLayer {
	model, variable := run.Series.Model, run.Series.Variable
	unit := units.Own(variable)
	leads := wmtsDimension{ID: "lead", Unit: "h", Default: shortNumber(run.Published[0].Lead.Hours())}
	for _, lead := range run.Published {
		leads.Values = append(leads.Values, shortNumber(lead.Lead.Hours()))
	}
	title, dimensions := layer.Layer{Name: name}.Title(unit)+" ("+unit.Symbol+")", []wmtsDimension{leads}
	switch words := strings.ReplaceAll(string(variable), "_", " "); name {
	case layer.Quantile:
		title = fmt.Sprintf("Quantile of %s (%s)", words, unit.Symbol)
		dimensions = append(dimensions, wmtsDimension{ID: "q", Default: "0.9", Values: strings.Fields("0.05 0.1 0.25 0.5 0.75 0.9 0.95")})
	case layer.Probability:
		threshold := thresholds[variable]
		threshold.Unit, title = unit.Name, fmt.Sprintf("Probability of %s %s a threshold", words, threshold.ID)
		dimensions = append(dimensions, threshold)
	}
	if model.Settings.Simulated {
		title += ", simulated"
	}
	open, defaults := url.Values{}, url.Values{}
	for _, dimension := range dimensions[1:] {
		open.Set(dimension.ID, "{"+dimension.ID+"}")
		defaults.Set(dimension.ID, dimension.Default)
	}
	path := fmt.Sprintf("/v1/tiles/%s/%s/latest/", model.Name, variable)
	tileURL := s.mapURL(r, path+"{lead}/"+name+"/{TileMatrix}/{TileCol}/{TileRow}.png", open)
	return wmtsLayer{
		ID: fmt.Sprintf("%s.%s.%s", model.Name, variable, name), Title: model.Name + ": " + title,
		Abstract: strings.TrimSpace(fmt.Sprintf("The latest run, now %s. %s", store.FormatRun(run.Time), credit(model))),
		Template: tileURL, Legend: s.mapURL(r, path+leads.Default+"/"+name+"/legend.png", defaults),
		Bounds: mercatorBounds(run.Extent()), Dimensions: dimensions,
	}
}
