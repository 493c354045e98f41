// Package export writes layers of published forecasts as CF NetCDF or GeoTIFF.
package export

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Options say what to export, as people write it. Each may be left empty.
type Options struct {
	Model, Variable, Run string
	LeadHours            []float64
	// Layers holds names, each perhaps with its parameter, as in "quantile?q=0.9".
	Layers []string
	// Quantiles, Below and Above each add a layer for every value.
	Quantiles, Below, Above []float64
	Unit                    string
	// BBox is west,south,east,north, and Resolution the size of a cell in degrees.
	BBox       string
	Resolution float64
	// MaxValues bounds the product of cells, layers and leads. It must be set.
	MaxValues int
}

const (
	maxLayers = 100
	// maxMaps bounds layers times leads, which are the bands of a GeoTIFF.
	maxMaps = 4096
)

// Plan is an export that is checked and ready to be written.
type Plan struct {
	// Progress, when set, is called after each of the Maps.
	Progress func()

	run       *catalog.Run
	forecasts []*catalog.Forecast
	layers    []layer.Layer
	unit      units.Unit
	cells     cells
}

// NewPlan finds the forecasts. A fault in the options is a *param.Error.
func NewPlan(ctx context.Context, from *catalog.Catalog, options Options) (*Plan, error) {
	run, err := from.Index().Resolve(options.Model, options.Variable, options.Run)
	if err != nil {
		return nil, err
	}
	p := &Plan{run: run}
	if p.unit, err = units.Parse(run.Series.Variable, options.Unit); err != nil {
		return nil, param.Invalid("unit", "%v", err)
	}
	if p.layers, err = options.layers(p.unit); err != nil {
		return nil, err
	}
	leads, err := run.Chosen(options.LeadHours)
	if err != nil {
		return nil, err
	}
	if maps := len(leads) * len(p.layers); maps > maxMaps {
		return nil, param.Invalid("lead", "%d layers at %d leads pass the limit of %d maps", len(p.layers), len(leads), maxMaps)
	}
	for _, lead := range leads {
		forecast, err := from.Forecast(ctx, lead)
		if err != nil {
			return nil, err
		}
		p.forecasts = append(p.forecasts, forecast)
	}
	p.cells, err = chooseCells(run.Extent(), p.forecasts[0].Rasters.Terrain(), options, options.MaxValues/p.Maps())
	return p, err
}

func (o Options) layers(unit units.Unit) ([]layer.Layer, error) {
	written := slices.Clone(o.Layers)
	for _, list := range []struct {
		name, parameter string
		values          []float64
	}{{layer.Quantile, "q", o.Quantiles}, {layer.Probability, "below", o.Below}, {layer.Probability, "above", o.Above}} {
		for _, value := range list.values {
			written = slices.DeleteFunc(written, func(name string) bool { return name == list.name })
			written = append(written, list.name+"?"+list.parameter+"="+url.QueryEscape(strconv.FormatFloat(value, 'g', -1, 64)))
		}
	}
	if len(written) == 0 {
		written = []string{layer.Mean, layer.StdDev}
	}
	if len(written) > maxLayers {
		return nil, param.Invalid("layer", "there are %d layers, and the limit is %d", len(written), maxLayers)
	}
	var layers []layer.Layer
	for _, text := range written {
		name, query, _ := strings.Cut(text, "?")
		values, _ := url.ParseQuery(query) // a parameter that is lost is named below
		l, err := layer.Parse(name, values.Get("q"), values.Get("below"), values.Get("above"), unit)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(layers, func(other layer.Layer) bool { return layerName(other, unit) == layerName(l, unit) }) {
			layers = append(layers, l)
		}
	}
	return layers, nil
}

// layerName spells a layer and its parameter with letters, digits and underscores.
func layerName(l layer.Layer, unit units.Unit) string {
	name := l.Name
	if key, value := parameterOf(l, unit); key == "q" {
		name = fmt.Sprintf("%s_%.10g", name, value)
	} else if key != "" {
		name = fmt.Sprintf("%s_%s_%.10g", name, key, value)
	}
	return strings.NewReplacer(".", "p", "-", "m", "+", "").Replace(name)
}

// parameterOf returns an empty key for a layer that has none.
func parameterOf(l layer.Layer, unit units.Unit) (key string, value float64) {
	threshold := math.Round(unit.FromOwn(l.Threshold)*1e9) / 1e9
	switch {
	case l.Name == layer.Quantile:
		return "q", l.P
	case l.Name != layer.Probability:
		return "", 0
	case l.Above:
		return "above", threshold
	}
	return "below", threshold
}

// Maps returns the number of layers times that of leads.
func (p *Plan) Maps() int { return len(p.layers) * len(p.forecasts) }

// Summary says what an export holds.
type Summary struct {
	Model     string    `json:"model"`
	Variable  string    `json:"variable"`
	Unit      string    `json:"unit"`
	Run       time.Time `json:"run"`
	LeadHours []float64 `json:"lead_hours"`
	Layers    []string  `json:"layers"`
	Columns   int       `json:"columns"`
	Rows      int       `json:"rows"`
	// Exact is false when the kriged part was interpolated between cells.
	Exact     bool     `json:"exact"`
	Simulated bool     `json:"simulated"`
	Warnings  []string `json:"warnings"`
}

// Summary describes the plan.
func (p *Plan) Summary() Summary {
	series := p.run.Series
	s := Summary{
		Model: series.Model.Name, Variable: string(series.Variable), Unit: p.unit.Name, Run: p.run.Time,
		Columns: len(p.cells.lons), Rows: len(p.cells.lats), Exact: p.exact(),
		Simulated: series.Model.Settings.Simulated, Warnings: []string{},
	}
	for _, l := range p.layers {
		s.Layers = append(s.Layers, layerName(l, p.unit))
	}
	if s.Simulated {
		s.Warnings = append(s.Warnings, "simulated data: this is not real weather")
	}
	for _, forecast := range p.forecasts {
		s.LeadHours = append(s.LeadHours, forecast.Lead.Hours())
		for _, warning := range slices.Concat(forecast.Calib.Warnings(), forecast.Warnings) {
			if !slices.Contains(s.Warnings, warning) {
				s.Warnings = append(s.Warnings, warning)
			}
		}
	}
	return s
}

// FileName suggests a name, without an extension.
func (p *Plan) FileName() string {
	s := p.Summary()
	name := s.Model + "-" + s.Variable + "-" + store.FormatRun(s.Run)
	if s.Simulated {
		name += "-simulated"
	}
	return strings.ReplaceAll(name, ":", "")
}
