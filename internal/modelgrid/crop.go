package modelgrid

import (
	"context"
	"crypto/sha256"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// Crop is the part of a file's grid that is stored.
type Crop struct {
	// Geometry is nil when the grid lies outside the extent.
	Geometry grid.Geometry
	whole    grid.Geometry
	key      string
	// indices is nil for the whole grid.
	indices []int32
}

// Crop stores the part of a grid that covers an extent, or all of it for a nil extent.
// A grid is cropped once, however many files hold it, so it must always come with the same extent.
func (w *Writer) Crop(ctx context.Context, whole grid.Geometry, extent *geo.Extent) (_ *Crop, err error) {
	const remembered = 8
	if w.last != nil && w.last.whole == whole {
		return w.last, nil
	}
	digest := sha256.Sum256(grid.Marshal(whole))
	if w.last = w.crops[digest]; w.last != nil {
		w.last.whole = whole
		return w.last, nil
	}
	crop := &Crop{Geometry: whole, whole: whole}
	if extent != nil {
		crop.Geometry, crop.indices = whole.Crop(*extent)
	}
	if crop.Geometry != nil {
		crop.key, err = w.putGeometry(ctx, crop.Geometry)
	}
	if len(w.crops) == remembered {
		clear(w.crops)
	}
	w.crops[digest], w.last = crop, crop
	return crop, err
}

// Cut returns the crop's values among those of the whole grid, in a slice that is reused.
func (w *Writer) Cut(crop *Crop, whole []float64) []float64 {
	if crop.indices == nil {
		return whole
	}
	w.cropped = resized(w.cropped, len(crop.indices))
	for i, index := range crop.indices {
		w.cropped[i] = whole[index]
	}
	return w.cropped
}
