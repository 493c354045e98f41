package handlers

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/weather/units"
	"github.com/fieldcast/fieldcast/tiles"
)

// The query parameters of each route.
var (
	legendParameters  = []string{"q", "below", "above", "unit", "colormap", "rescale", "revision", "time"}
	tileParameters    = slices.Concat(legendParameters, []string{"geometry", "encoding"})
	tileSetParameters = slices.Concat(tileParameters, []string{"format"})
)

const (
	bandGeometry, pointGeometry = "bands", "points"
	fixedScale                  = "fixed"
)

// look is all that decides how a forecast is drawn.
type look struct {
	layer        layer.Layer
	unit         units.Unit
	style        tiles.Style
	geometry     string
	valueEncoded bool
}

// mapView is the layer that a request names, and how it is to be shown.
type mapView struct {
	look
	run      *catalog.Run
	lead     *catalog.Lead
	query    url.Values
	revision string
	// settled is true when nothing in the address depends on what is published later.
	settled bool
}

// mapAddress names a layer, as a tile route's path or a WMTS request does.
type mapAddress struct {
	model, variable, run, lead, layer string
	query                             url.Values
	// defaults lets a layer's parameter be left out.
	defaults bool
}

// pathPart returns a parameter of the path, which chi leaves escaped if the client's
// escaping was not the usual one.
func pathPart(r *http.Request, name string) string {
	part := chi.URLParam(r, name)
	if unescaped, err := url.PathUnescape(part); err == nil && r.URL.RawPath != "" {
		return unescaped
	}
	return part
}

// cacheBusters are the names under which map libraries and their users make an address unique.
var cacheBusters = strings.Fields(`t ts timestamp v ver version r rand random rnd cb cache nocache no_cache
	bust cachebust cache_bust cachebuster cache_buster preventcache dojo.preventcache request.preventcache`)

// isCacheBuster also knows any name that starts with an underscore, and a number by itself.
func isCacheBuster(name, value string) bool {
	if value == "" && strings.Trim(name, "0123456789.") == "" {
		return true
	}
	return strings.HasPrefix(name, "_") || slices.Contains(cacheBusters, strings.ToLower(name))
}

// strictQuery refuses unknown and repeated parameters, as the other routes do. It drops cache-busters.
func strictQuery(r *http.Request, known []string) (url.Values, error) {
	if r.URL.RawQuery == "" {
		return nil, nil
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, invalid("query", "%v", err)
	}
	for name, values := range query {
		if isCacheBuster(name, values[0]) {
			delete(query, name)
			continue
		}
		if !slices.Contains(known, name) {
			return nil, invalid("query."+name, "unknown parameter; this route takes %s", cmp.Or(strings.Join(known, ", "), "none"))
		}
		if len(values) > 1 {
			return nil, invalid("query."+name, "give it only once")
		}
	}
	return query, nil
}

func (s *server) parseView(r *http.Request, known []string) (mapView, error) {
	query, err := strictQuery(r, known)
	if err != nil {
		return mapView{}, err
	}
	return s.viewAt(mapAddress{
		model: pathPart(r, "model"), variable: pathPart(r, "variable"), run: pathPart(r, "run"),
		lead: pathPart(r, "lead"), layer: pathPart(r, "layer"), query: query,
	})
}

func (s *server) viewAt(address mapAddress) (view mapView, err error) {
	view.query = address.query
	if view.run, err = s.Catalog.Index().Resolve(address.model, address.variable, address.run); err != nil {
		return view, err
	}
	valid := view.query.Get("time")
	if view.lead, err = mapLead(view.run, address.lead, valid, s.Now); err != nil {
		return view, err
	}
	if err := view.parseLayer(address.layer, address.defaults); err != nil {
		return view, err
	}
	if err := view.parseStyle(); err != nil {
		return view, err
	}
	view.revision = view.query.Get("revision")
	// A default scale can still grow as the run's other leads are published.
	scaleFixed := view.query.Get("rescale") != "" || view.valueEncoded || view.layer.Name == layer.Probability
	follows := address.run == "latest" || address.lead == currentLead || valid == currentLead
	view.settled = view.revision == view.lead.Tag && scaleFixed && !follows
	return view, nil
}

func (v *mapView) parseLayer(name string, defaults bool) (err error) {
	if v.unit, err = units.Parse(v.run.Series.Variable, v.query.Get("unit")); err != nil {
		return invalid("query.unit", "%v", err)
	}
	given := !isUnfilled(v.query.Get("q")) || !isUnfilled(v.query.Get("below")) || !isUnfilled(v.query.Get("above"))
	if !given {
		for _, parameter := range layerDimensions(name, v.unit) {
			if defaults || v.query.Has(parameter.ID) {
				v.query.Set(parameter.ID, parameter.Default)
			}
		}
	}
	v.layer, err = layer.Parse(name, v.query.Get("q"), v.query.Get("below"), v.query.Get("above"), v.unit)
	if fault, ok := errors.AsType[*param.Error](err); ok && fault.Parameter == "layer" {
		return problemAt(http.StatusNotFound, "path.layer", fault.Message)
	} else if ok {
		return invalid("query."+fault.Parameter, "%s", fault.Message)
	}
	return err
}

func (v *mapView) parseStyle() error {
	rescale := v.query.Get("rescale")
	if rescale == fixedScale {
		v.style = v.layer.FixedStyle(v.unit)
	} else {
		v.style = v.layer.Style(v.run.Ranges(), v.unit)
	}
	v.style.Colormap = cmp.Or(v.query.Get("colormap"), v.style.Colormap)
	if rescale != "" && rescale != fixedScale {
		low, high, _ := strings.Cut(rescale, ",")
		var lowErr, highErr error
		v.style.Low, lowErr = strconv.ParseFloat(strings.TrimSpace(low), 64)
		v.style.High, highErr = strconv.ParseFloat(strings.TrimSpace(high), 64)
		if lowErr != nil || highErr != nil || !(v.style.Low < v.style.High) {
			return invalid("query.rescale", "%q is neither fixed nor two numbers, the lower first, such as -10,25", rescale)
		}
	}
	if v.geometry = v.query.Get("geometry"); v.geometry != "" && v.geometry != bandGeometry && v.geometry != pointGeometry {
		return invalid("query.geometry", "%q is neither bands nor points", v.geometry)
	}
	switch encoding := v.query.Get("encoding"); encoding {
	case "", "color":
	case "value":
		v.valueEncoded = true
	default:
		return invalid("query.encoding", "%q is neither color nor value", encoding)
	}
	return nil
}

// suits refuses the options that a format does not have.
func (v *mapView) suits(format tileFormat) error {
	if format.pixels > 0 && v.geometry != "" {
		return invalid("query.geometry", "only the mvt and geojson formats take it")
	}
	if format.pixels == 0 && v.valueEncoded {
		return invalid("query.encoding", "only PNG tiles can be value-encoded; for values in a vector tile use geometry=points")
	}
	return nil
}

func (v *mapView) scale() (*tiles.Scale, error) {
	scale, err := tiles.NewScale(v.style)
	switch {
	case err == nil:
		return scale, nil
	case slices.Contains(tiles.Colormaps(), strings.TrimSuffix(v.style.Colormap, "_r")):
		return nil, invalid("query.rescale", "%v", err)
	}
	return nil, invalid("query.colormap", "%v", err)
}

// valueEncoding keeps thousandths, or millionths of a unit as large as a metre of rain.
func (v *mapView) valueEncoding() api.ValueEncoding {
	if factor, _ := v.layer.Conversion(v.unit); factor < 0.01 {
		return api.ValueEncoding{Offset: -1, Step: 1e-6}
	}
	return api.ValueEncoding{Offset: -1000, Step: 0.001}
}

// unitNames returns the name and the symbol of the unit of the layer's values.
func (v *mapView) unitNames() (name, symbol string) {
	if v.layer.Name == layer.Probability {
		return "1", ""
	}
	return v.unit.Name, v.unit.Symbol
}

func (v *mapView) cacheControl() []string {
	if v.settled {
		return cacheForGood
	}
	return cacheBriefly
}
