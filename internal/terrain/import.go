package terrain

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Writer is a transaction in which to import. A *store.Store in one will do.
type Writer interface {
	Reader
	NextRasterVersion(ctx context.Context) (int64, error)
	PutRaster(ctx context.Context, raster store.Raster) error
	PutRasterPiece(ctx context.Context, key store.PieceKey, data []byte) error
	DropRasterPiece(ctx context.Context, key store.PieceKey) error
}

// ErrTooLarge refuses a source that needs more than MaxCells.
var ErrTooLarge = errors.New("it has more than 10 billion cells: crop it with an extent, or coarsen it")

// MaxCells is the most cells that one source may bring.
const MaxCells = 10_000_000_000

// Import lays sources over one layer. Where it has values, it hides what earlier imports
// brought; within it, finer sources hide coarser ones.
type Import struct {
	// Extent, when set, is the region to keep.
	Extent *geo.Extent
	// Progress, when set, is told what fraction of the current source is done.
	Progress func(fraction float64)

	tx      Writer
	layer   store.Raster
	before  []sheet
	sheets  []*draft
	created int64
}

// draft is a sheet during an import.
type draft struct {
	sheet
	// used is set once the import has brought values to the sheet.
	used bool
	// written holds the pieces of level 0 that the import has stored.
	written map[image.Point]bool
}

// Begin starts an import, waiting for any other to end. A layer that changes between
// amounts and classes starts afresh.
func Begin(ctx context.Context, tx Writer, name string, class bool) (*Import, error) {
	version, err := tx.NextRasterVersion(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := tx.Rasters(ctx, version)
	if err != nil {
		return nil, err
	}
	im := &Import{tx: tx, layer: store.Raster{Name: name, Class: class, Version: version}}
	for _, row := range rows {
		if row.Name == name && row.Class == class {
			if err := json.Unmarshal(row.Sheets, &im.before); err != nil {
				return nil, err
			}
		}
	}
	for _, s := range im.before {
		im.sheets = append(im.sheets, &draft{sheet: s, written: map[image.Point]bool{}})
	}
	return im, nil
}

// Remove makes a version without a layer.
func Remove(ctx context.Context, tx Writer, name string) error {
	version, err := tx.NextRasterVersion(ctx)
	if err != nil {
		return err
	}
	set, err := Load(ctx, tx, nil, version)
	if err != nil {
		return err
	}
	if set.Covariate(name) == nil && (name != TerrainName || set.Terrain() == nil) {
		return fmt.Errorf("no imported raster is called %q", name)
	}
	return tx.PutRaster(ctx, store.Raster{Name: name, Version: version, Sheets: json.RawMessage("[]")})
}

// Added says what one source brought.
type Added struct {
	// Cells counts its values. Of these, New had none before, and Changed had another.
	Cells, New, Changed int64
	Min, Max            float64
	Resampled           bool
}

// Add stores a source's values piece by piece.
func (im *Import) Add(ctx context.Context, src Source) (Added, error) {
	own := src.lattice()
	added := Added{Min: math.Inf(1), Max: math.Inf(-1), Resampled: !src.copyable()}
	parts := own.cropped(im.Extent)
	var done, total float64
	for _, part := range parts {
		total += float64(part.Dx()) * float64(part.Dy())
	}
	if total > MaxCells {
		return added, ErrTooLarge
	}
	target, offset := im.sheetFor(own)
	for _, part := range parts {
		part = part.Add(offset)
		for y := part.Min.Y &^ pieceMask; y < part.Max.Y; y += pieceSide {
			for x := part.Min.X &^ pieceMask; x < part.Max.X; x += pieceSide {
				cells := image.Rect(x, y, x+pieceSide, y+pieceSide).Intersect(part)
				values, err := src.sample(&own, cells.Sub(offset), im.layer.Class)
				if err == nil {
					err = im.merge(ctx, target, cells, values, &added)
				}
				if err != nil {
					return added, err
				}
				if done += float64(len(values)); im.Progress != nil {
					im.Progress(done / total)
				}
			}
		}
	}
	return added, nil
}

// sheetFor returns the sheet on a source's lattice, and where the source lies in it.
func (im *Import) sheetFor(own sheet) (*draft, image.Point) {
	for _, d := range im.sheets {
		if offset, fits := d.offsetOf(&own); fits {
			return d, offset
		}
	}
	// Versions are never reused, so neither is an id.
	own.ID, own.Cells = im.layer.Version<<24+im.created, image.Rectangle{}
	im.created++
	im.sheets = append(im.sheets, &draft{sheet: own, written: map[image.Point]bool{}})
	return im.sheets[len(im.sheets)-1], image.Point{}
}

// merge lays values over the cells of one piece.
func (im *Import) merge(ctx context.Context, d *draft, cells image.Rectangle, values []float64, added *Added) error {
	if !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) }) {
		return ctx.Err()
	}
	d.used, d.Cells = true, d.Cells.Union(cells)
	key := d.key(im.layer.Version, 0, cells.Min.X, cells.Min.Y)
	old, err := storedPieces(im.tx)(ctx, key)
	if err != nil {
		return err
	}
	merged, before := *old, added.New+added.Changed
	for j := range cells.Dy() {
		row := merged[((cells.Min.Y+j)&pieceMask)<<pieceShift|cells.Min.X&pieceMask:]
		for i, value := range values[j*cells.Dx():][:cells.Dx()] {
			switch {
			case math.IsNaN(value):
				continue
			case isMissing(row[i]):
				added.New++
			case row[i] != float32(value):
				added.Changed++
			}
			row[i] = float32(value)
			added.Cells, added.Min, added.Max = added.Cells+1, min(added.Min, value), max(added.Max, value)
		}
	}
	if added.New+added.Changed == before {
		return nil
	}
	d.written[image.Pt(int(key.Column), int(key.Row))] = true
	return im.tx.PutRasterPiece(ctx, key, merged.encode())
}

// Outcome says what an import did to its layer.
type Outcome struct {
	// Changed is false when the layer is as it was, and no version was made.
	Changed bool
	// HidesFiner is set when the import lies over finer cells of an earlier one.
	HidesFiner bool
}

// Finish builds the overviews and records the new version.
func (im *Import) Finish(ctx context.Context) (Outcome, error) {
	var outcome Outcome
	im.sheets = slices.DeleteFunc(im.sheets, func(d *draft) bool { return d.Cells.Empty() })
	stacked := slices.Clone(im.sheets)
	slices.SortStableFunc(stacked, func(a, b *draft) int { return cmp.Compare(a.rank(), b.rank()) })
	var sheets []sheet
	for i, d := range stacked {
		if err := im.dropUnchanged(ctx, d); err != nil {
			return outcome, err
		}
		if err := im.renewOverviews(ctx, d); err != nil {
			return outcome, err
		}
		outcome.Changed = outcome.Changed || len(d.written) > 0
		for _, below := range stacked[i+1:] {
			if overlap(d.bounds(), below.bounds(), max(d.LatStep, below.LatStep)) {
				outcome.Changed = outcome.Changed || slices.Index(im.sheets, d) > slices.Index(im.sheets, below)
				outcome.HidesFiner = outcome.HidesFiner || d.used && below.LatStep < 0.9*d.LatStep
			}
		}
		sheets = append(sheets, d.sheet)
	}
	if !outcome.Changed {
		return Outcome{}, nil
	}
	var err error
	if im.layer.Sheets, err = json.Marshal(sheets); err != nil {
		return outcome, err
	}
	return outcome, im.tx.PutRaster(ctx, im.layer)
}

// rank orders sheets from the top: this import's from fine to coarse, then the rest.
func (d *draft) rank() float64 {
	if !d.used {
		return math.Inf(1)
	}
	return d.LatStep * d.LonStep
}

// overlap reports whether two boxes share more than a margin in degrees.
func overlap(a, b geo.Extent, margin float64) bool {
	return min(a.North, b.North)-max(a.South, b.South) > margin &&
		(a.Unwrap(b.West) < a.East-margin || b.Unwrap(a.West) < b.East-margin)
}
