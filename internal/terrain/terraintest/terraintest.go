// Package terraintest makes terrain and covariates for tests, without a database.
package terraintest

import (
	"context"
	"image"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// Field gives the value at a position, or NaN.
type Field func(geostat.LatLon) float64

// Set returns a set that holds only terrain.
func Set(tb testing.TB, extent geo.Extent, cellDegrees float64, height Field) *terrain.Set {
	var memory Memory
	Import(tb, &memory, terrain.TerrainName, false, Source(tb, extent, cellDegrees, height))
	return memory.Set(tb)
}

// Source returns a field on square cells that fill the extent.
func Source(tb testing.TB, extent geo.Extent, cellDegrees float64, field Field) terrain.Source {
	tb.Helper()
	affine := proj.Affine{X0: extent.West + cellDegrees/2, XColumn: cellDegrees, Y0: extent.North - cellDegrees/2, YRow: -cellDegrees}
	cells := func(degrees float64) int { return int(math.Round(degrees / cellDegrees)) }
	frame, err := proj.NewFrame(proj.Definition{Kind: proj.LatLon}, affine, cells(extent.East-extent.West), cells(extent.North-extent.South))
	if err != nil {
		tb.Fatal(err)
	}
	return SourceOn(frame, field)
}

// SourceOn returns a field on the cells of a frame.
func SourceOn(frame *proj.Frame, field Field) terrain.Source {
	return terrain.Source{Frame: frame, Read: func(part image.Rectangle, out []float64) error {
		for i := range out {
			out[i] = field(frame.Position(float64(part.Min.X+i%part.Dx()), float64(part.Min.Y+i/part.Dx())))
		}
		return nil
	}}
}

// Import adds the sources to a layer, in a Memory or a store.
func Import(tb testing.TB, into terrain.Writer, name string, class bool, sources ...terrain.Source) terrain.Outcome {
	tb.Helper()
	im, err := terrain.Begin(tb.Context(), into, name, class)
	if err != nil {
		tb.Fatal(err)
	}
	for _, source := range sources {
		if _, err := im.Add(tb.Context(), source); err != nil {
			tb.Fatal(err)
		}
	}
	outcome, err := im.Finish(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return outcome
}

// Memory stands in for the store's raster tables. Its zero value is empty.
type Memory struct {
	rasters []store.Raster
	pieces  map[store.PieceKey][]byte
}

// Set returns the newest version.
func (m *Memory) Set(tb testing.TB) *terrain.Set {
	tb.Helper()
	set, err := terrain.Load(tb.Context(), m, terrain.NewCache(64<<20), int64(len(m.rasters)))
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

func (m *Memory) NextRasterVersion(context.Context) (int64, error) {
	return int64(len(m.rasters) + 1), nil
}

func (m *Memory) Rasters(_ context.Context, version int64) ([]store.Raster, error) {
	newest := map[string]store.Raster{}
	for _, row := range m.rasters[:min(int(version), len(m.rasters))] {
		newest[row.Name] = row
	}
	var rows []store.Raster
	for _, name := range slices.Sorted(maps.Keys(newest)) {
		rows = append(rows, newest[name])
	}
	return rows, nil
}

func (m *Memory) PutRaster(_ context.Context, row store.Raster) error {
	m.rasters = append(m.rasters, row)
	return nil
}

func (m *Memory) RasterPiece(_ context.Context, key store.PieceKey) ([]byte, error) {
	for ; key.Version > 0; key.Version-- {
		if data, found := m.pieces[key]; found {
			return data, nil
		}
	}
	return nil, store.ErrNotFound
}

func (m *Memory) PutRasterPiece(_ context.Context, key store.PieceKey, data []byte) error {
	if m.pieces == nil {
		m.pieces = map[store.PieceKey][]byte{}
	}
	m.pieces[key] = data
	return nil
}

func (m *Memory) DropRasterPiece(_ context.Context, key store.PieceKey) error {
	delete(m.pieces, key)
	return nil
}
