package handlers

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/tiles"
)

// withLegend answers a request for a legend, with send once it is known to be good.
func (s *server) withLegend(w http.ResponseWriter, r *http.Request, send func(*mapView, *tiles.Scale, api.Legend) error) error {
	view, err := s.parseView(r, legendParameters)
	if err != nil {
		return err
	}
	scale, err := view.scale()
	if err != nil || s.redirectOldRevision(w, r, &view) {
		return err
	}
	forecast, err := s.Catalog.Forecast(r.Context(), view.lead)
	if err != nil {
		return err
	}
	legend := api.Legend{
		Title: view.title(forecast), Layer: view.layer.Name, Colormap: view.style.Colormap, Min: view.style.Low, Max: view.style.High,
		Ticks: scale.Ticks(), Stops: view.stops(scale), Bands: legendBands(scale), ValueEncoding: view.valueEncoding(),
	}
	legend.Unit, legend.UnitSymbol = view.unitNames()
	return send(&view, scale, legend)
}

func (s *server) serveLegend(w http.ResponseWriter, r *http.Request) error {
	return s.withLegend(w, r, func(view *mapView, _ *tiles.Scale, legend api.Legend) error {
		return serveDocument(w, r, view.lead.Tag, legend, view.cacheControl())
	})
}

func (s *server) legendPicture(density int) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		return s.withLegend(w, r, func(view *mapView, scale *tiles.Scale, legend api.Legend) error {
			if legend.UnitSymbol != "" {
				legend.Title += " (" + legend.UnitSymbol + ")"
			}
			picture, err := tiles.LegendPNG(scale, legend.Title, density)
			if err != nil {
				return err
			}
			return newDrawnTile(view.lead.Tag, "image/png", picture, false).serve(w, r, view.cacheControl())
		})
	}
}

// stops samples the scale evenly, and on both sides of its pivot.
func (v *mapView) stops(scale *tiles.Scale) []api.LegendStop {
	const steps = 64
	low, high, pivot := v.style.Low, v.style.High, v.style.Pivot
	nearby := (high - low) / 1000
	var stops []api.LegendStop
	add := func(value, shown float64) {
		c := scale.Color(shown)
		stops = append(stops, api.LegendStop{Value: value, Color: fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)})
	}
	turns := low < pivot && pivot < high
	if turns {
		add(pivot, pivot-nearby)
		add(pivot, pivot+nearby)
	}
	for i := range steps + 1 {
		if value := (low*float64(steps-i) + high*float64(i)) / steps; !turns || math.Abs(value-pivot) > nearby {
			add(value, value)
		}
	}
	slices.SortStableFunc(stops, func(a, b api.LegendStop) int { return cmp.Compare(a.Value, b.Value) })
	return stops
}

func legendBands(scale *tiles.Scale) []api.LegendBand {
	var bands []api.LegendBand
	for _, band := range scale.Bands() {
		bands = append(bands, api.LegendBand{Min: &band.Min, Max: &band.Max, Color: band.Color})
	}
	bands[0].Min, bands[len(bands)-1].Max = nil, nil
	return bands
}
