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

// capabilities fills the template of a WMTS 1.0.0 service, whose tiles are the XYZ routes'.
type capabilities struct {
	URL        string
	Operations []string
	Layers     []wmtsLayer
	Matrices   []wmtsMatrix
}

type wmtsLayer struct {
	ID, Title, Abstract string
	Template, Legend    string
	Bounds              [4]float64
	Dimensions          []dimension
}

type wmtsMatrix struct {
	Zoom, Tiles int
	Scale       string
}

func (s *server) serveCapabilities(w http.ResponseWriter, r *http.Request) error {
	const topScale = 559082264.0287178 // the equator over 256 pixels of 0.28 mm
	document := capabilities{URL: s.mapURL(r, capabilitiesPath, nil), Operations: []string{getCapabilities, getTile}}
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
	times, parameters := timeDimensions(run), layerDimensions(name, unit)
	title := layer.Layer{Name: name}.Title(unit) + " (" + unit.Symbol + ")"
	switch name {
	case layer.Quantile:
		title = fmt.Sprintf("Quantile of %s (%s)", layer.Subject(variable), unit.Symbol)
	case layer.Probability:
		title = fmt.Sprintf("Probability of %s %s a threshold", layer.Subject(variable), parameters[0].ID)
	}
	if model.Settings.Simulated {
		title += ", simulated"
	}
	open, defaults := url.Values{"time": {"{Time}"}}, url.Values{}
	for _, parameter := range parameters {
		open.Set(parameter.ID, "{"+parameter.ID+"}")
		defaults.Set(parameter.ID, parameter.Default)
	}
	path := fmt.Sprintf("/v1/tiles/%s/%s/latest/", model.Name, variable)
	tileURL := s.mapURL(r, path+"{lead}/"+name+"/{TileMatrix}/{TileCol}/{TileRow}.png", open)
	return wmtsLayer{
		ID: fmt.Sprintf("%s.%s.%s", model.Name, variable, name), Title: model.Name + ": " + title,
		Abstract: strings.TrimSpace(fmt.Sprintf("The latest run, now %s. %s", store.FormatRun(run.Time), credit(model))),
		Template: tileURL, Legend: s.mapURL(r, path+times[0].Default+"/"+name+"/legend.png", defaults),
		Bounds: mercatorBounds(run.Extent()), Dimensions: append(times, parameters...),
	}
}
