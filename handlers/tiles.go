package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/fieldcast/fieldcast/internal/maps/render"
	"github.com/fieldcast/fieldcast/tiles"
)

// Maps holds the settings of the tile routes.
type Maps struct {
	// CacheBytes bounds the cached tiles and the fields behind them. Zero means 256 MiB.
	CacheBytes int64
	// MaxPending is how many tiles may be being drawn or waiting for it; more get a 429.
	// Zero means 128 for each core.
	MaxPending int

	fields *render.Cache
	drawn  *drawnTiles
}

const (
	layerPath        = "/v1/tiles/{model}/{variable}/{run}/{lead}/{layer}"
	stationTilesPath = "/v1/tiles/stations"
	tilePixels       = 256
	// deepestZoom is advertised to clients: it shows 30 m terrain. Deeper tiles are drawn too.
	deepestZoom = 14
)

// registerTiles uses plain handlers, since a cached tile costs less than huma's parsing.
func (s *server) registerTiles() {
	bytes, cores := cmp.Or(s.Maps.CacheBytes, 256<<20), runtime.GOMAXPROCS(0)
	s.Maps.fields = render.NewCache(bytes - bytes/3)
	s.Maps.drawn = newDrawnTiles(bytes/3, 2*cores, cmp.Or(s.Maps.MaxPending, 128*cores))
	for pattern, handle := range map[string]func(http.ResponseWriter, *http.Request) error{
		layerPath + "/{z}/{x}/{file}":        s.serveTile,
		layerPath + "/tile.json":             s.serveTileSet,
		layerPath + "/legend.json":           s.serveLegend,
		layerPath + "/legend.png":            s.legendPicture(1),
		layerPath + "/legend@2x.png":         s.legendPicture(2),
		stationTilesPath + "/{z}/{x}/{file}": s.serveStationTile,
		stationTilesPath + "/tile.json":      s.serveStationTileSet,
		capabilitiesPath:                     s.serveWMTS,
		"/wmts":                              s.serveWMTS,
	} {
		handler := func(w http.ResponseWriter, r *http.Request) {
			if err := handle(w, r); err != nil {
				if errors.Is(err, errTooManyTiles) {
					w.Header().Set("Retry-After", "1")
				}
				s.writeProblem(w, r, err)
			}
		}
		s.router.Get(pattern, handler)
		s.router.Head(pattern, handler)
	}
	s.describeTiles()
	s.registerObserved()
}

// tileFormat is one way to encode a tile.
type tileFormat struct {
	name, suffix, extension, contentType string
	// pixels is the side of a picture, and 0 for a vector tile.
	pixels int
}

var tileFormats = []tileFormat{
	{"png", ".png", "png", "image/png", tilePixels},
	{"png@2x", "@2x.png", "png", "image/png", 2 * tilePixels},
	{"mvt", ".mvt", "mvt", "application/vnd.mapbox-vector-tile", 0},
	{"geojson", ".geojson", "geojson", "application/geo+json", 0},
}

// encode writes a vector tile.
func (f tileFormat) encode(features *tiles.Features, layerName string) ([]byte, error) {
	if f.name == "mvt" {
		return features.MVT(layerName)
	}
	return features.GeoJSON()
}

// parseTile reads the end of a tile's path.
func parseTile(r *http.Request) (tile tiles.Tile, format tileFormat, err error) {
	file := pathPart(r, "file")
	y, suffix := file, ""
	if at := strings.IndexAny(file, ".@"); at >= 0 {
		y, suffix = file[:at], file[at:]
	}
	for _, known := range tileFormats {
		if known.suffix == suffix {
			format = known
		}
	}
	if format.name == "" {
		return tile, format, problemAt(http.StatusNotFound, "path.y", fmt.Sprintf("%q does not end in .png, @2x.png, .mvt or .geojson", file))
	}
	tile, err = tileAt(chi.URLParam(r, "z"), chi.URLParam(r, "x"), y)
	return tile, format, err
}

func tileAt(z, x, y string) (tile tiles.Tile, err error) {
	if tile.Z, err = tileNumber("z", z, tiles.MaxZoom); err != nil {
		return tile, err
	}
	if tile.X, err = tileNumber("x", x, 1<<tile.Z-1); err != nil {
		return tile, err
	}
	tile.Y, err = tileNumber("y", y, 1<<tile.Z-1)
	return tile, err
}

func tileNumber(name, text string, most int) (int, error) {
	number, err := strconv.Atoi(text)
	if err != nil || number < 0 || number > most {
		return 0, invalid("path."+name, "%q is not a whole number from 0 to %d", text, most)
	}
	return number, nil
}

func (s *server) serveTile(w http.ResponseWriter, r *http.Request) error {
	tile, format, err := parseTile(r)
	if err != nil {
		return err
	}
	view, err := s.parseView(r, tileParameters)
	if err != nil {
		return err
	}
	return s.sendTile(w, r, view, tile, format)
}

func (s *server) sendTile(w http.ResponseWriter, r *http.Request, view mapView, tile tiles.Tile, format tileFormat) (err error) {
	if err := view.suits(format); err != nil {
		return err
	}
	if s.redirectOldRevision(w, r, &view) {
		return nil
	}
	key := tileKey{content: view.lead.Tag, look: view.look, tile: tile, format: format.name}
	drawn, cached := s.Maps.drawn.cache.GetIfPresent(key)
	if !cached {
		if drawn, err = s.drawTile(r.Context(), key, view, format); err != nil {
			return err
		}
	}
	return drawn.serve(w, r, view.cacheControl())
}

func (s *server) drawTile(ctx context.Context, key tileKey, view mapView, format tileFormat) (*drawnTile, error) {
	scale, err := view.scale()
	if err != nil {
		return nil, err
	}
	forecast, err := s.Catalog.Forecast(ctx, view.lead)
	if err != nil {
		return nil, err
	}
	return s.Maps.drawn.get(ctx, key, format, func() (_ []byte, err error) {
		field := s.Maps.fields.Field(ctx, forecast, view.layer, view.unit)
		var features *tiles.Features
		switch {
		case view.valueEncoded:
			return tiles.ValuePNG(field, key.tile, format.pixels, tiles.Encoding(view.valueEncoding()))
		case format.pixels > 0:
			return tiles.PNG(field, key.tile, format.pixels, scale)
		case view.geometry == pointGeometry:
			features, err = tiles.Points(field, key.tile, scale)
		default:
			features, err = tiles.Contours(field, key.tile, scale)
		}
		if err != nil {
			return nil, err
		}
		return format.encode(features, view.layer.Name)
	})
}

// redirectOldRevision sends a request for a replaced revision on to the current one, so
// that an open map keeps working and no address ever changes its content.
func (s *server) redirectOldRevision(w http.ResponseWriter, r *http.Request, view *mapView) bool {
	if view.revision == "" || view.revision == view.lead.Tag {
		return false
	}
	query := r.URL.Query()
	query.Set("revision", view.lead.Tag)
	w.Header().Set("Location", s.mapURL(r, r.URL.EscapedPath(), query))
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(http.StatusTemporaryRedirect)
	return true
}
