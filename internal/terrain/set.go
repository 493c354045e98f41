// Package terrain keeps terrain and covariates as pieces of latitude-longitude lattices,
// with overviews, and samples them. Each import makes a new version, and older versions
// stay readable, so that a published forecast never changes.
package terrain

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Names that no imported covariate may take.
const (
	TerrainName = "terrain"
	// RelativeHeightName is the covariate that every terrain brings: the height in metres
	// above the surrounding terrain.
	RelativeHeightName = "relative_height"
)

// Reader is where a Set finds its data. A *store.Store is one.
type Reader interface {
	Rasters(ctx context.Context, version int64) ([]store.Raster, error)
	RasterPiece(ctx context.Context, key store.PieceKey) ([]byte, error)
}

// Set is the terrain and covariates of one version. It is immutable and safe for
// concurrent use. A nil Set is empty.
type Set struct {
	// terrain is imported, with the sea floor raised unless depressions are kept.
	terrain, imported *Layer
	named             []*Layer
	// surroundings is the smoothed terrain, and nil when terrain is.
	surroundings *Layer
}

// Latest stands for the newest version.
const Latest = math.MaxInt64

// Load returns the set of a version. It reads pieces from the reader as they are needed,
// for as long as it is used.
func Load(ctx context.Context, from Reader, cache *Cache, version int64) (*Set, error) {
	rows, err := from.Rasters(ctx, version)
	if err != nil {
		return nil, err
	}
	set := &Set{}
	for _, row := range rows {
		layer := &Layer{name: row.Name, class: row.Class, version: row.Version, cache: cache, load: storedPieces(from)}
		if err := json.Unmarshal(row.Sheets, &layer.sheets); err != nil {
			return nil, fmt.Errorf("reading the raster %q: %w", row.Name, err)
		}
		switch {
		case len(layer.sheets) == 0: // removed
		case row.Name == TerrainName:
			set.terrain, set.imported = layer.aboveSea(), layer
			set.surroundings = surroundingsOf(set.terrain)
		default:
			set.named = append(set.named, layer)
		}
	}
	return set, nil
}

// KeepDepressions returns a set whose terrain below 0 m is land. Otherwise it is taken
// for sea floor and counts as 0.
func (s *Set) KeepDepressions() *Set {
	if s == nil {
		return nil
	}
	kept := *s
	kept.terrain = s.imported
	return &kept
}

// Terrain returns the elevation in metres, or nil.
func (s *Set) Terrain() *Layer {
	if s == nil {
		return nil
	}
	return s.terrain
}

// Covariates lists the imported covariates by name, then RelativeHeightName if there is terrain.
func (s *Set) Covariates() []calib.Covariate {
	var all []calib.Covariate
	for _, layer := range s.covariateLayers() {
		all = append(all, calib.Covariate{Name: layer.name, Class: layer.class})
	}
	return all
}

// Covariate returns an imported covariate, or nil.
func (s *Set) Covariate(name string) *Layer {
	for _, layer := range s.covariateLayers() {
		if layer.name == name && layer != s.surroundings {
			return layer
		}
	}
	return nil
}

func (s *Set) covariateLayers() []*Layer {
	switch {
	case s == nil:
		return nil
	case s.terrain == nil:
		return s.named
	}
	return append(s.named[:len(s.named):len(s.named)], s.surroundings)
}

// Place returns a position with its covariates. A NaN elevation is taken from the terrain,
// and stays NaN where there is none. The relative height is that of the place's elevation.
func (s *Set) Place(ctx context.Context, at geostat.LatLon, elevation float64) (calib.Place, error) {
	place := calib.Place{LatLon: at, Elevation: elevation}
	if s.Terrain() != nil && math.IsNaN(elevation) {
		height, err := s.terrain.At(ctx, at)
		if err != nil {
			return place, err
		}
		place.Elevation = height
	}
	for _, layer := range s.covariateLayers() {
		value, err := layer.At(ctx, at)
		if err != nil {
			return place, err
		}
		if layer == s.surroundings {
			value = place.Elevation - value
		}
		place.Covariates = append(place.Covariates, value)
	}
	return place, nil
}

// Patch holds what Place gives for each point of a Window, row by row.
type Patch struct {
	Elevation []float32
	// Covariates holds one slice for each of Set.Covariates.
	Covariates [][]float32
}

// Read samples the terrain, and the covariates if asked.
func (s *Set) Read(ctx context.Context, window Window, withCovariates bool) (*Patch, error) {
	patch := &Patch{Elevation: make([]float32, len(window.Lats)*len(window.Lons))}
	if s.Terrain() == nil {
		fill(patch.Elevation, missing)
	} else if err := s.terrain.Read(ctx, window, patch.Elevation); err != nil {
		return nil, err
	}
	if !withCovariates {
		return patch, nil
	}
	for _, layer := range s.covariateLayers() {
		values := make([]float32, len(patch.Elevation))
		if err := layer.Read(ctx, window, values); err != nil {
			return nil, err
		}
		if layer == s.surroundings {
			for i, elevation := range patch.Elevation {
				values[i] = elevation - values[i]
			}
		}
		patch.Covariates = append(patch.Covariates, values)
	}
	return patch, nil
}
