package sources

import (
	"context"
	"fmt"
	"image"
	"io"
	"math"
	"os"

	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
)

const (
	// A tile has demRows rows, and overviews of a half and a quarter of that.
	demRows      = 1200
	demOverviews = 2
	// headBytes holds the directories of a cloud-optimised GeoTIFF, which come first.
	headBytes = 4 << 10
)

// demTile is the square degree with this corner. The sea has no tiles.
type demTile struct{ south, west int }

func (t demTile) name() string {
	signed := func(degrees, digits int, positive, negative string) string {
		if degrees < 0 {
			return fmt.Sprintf("%s%0*d", negative, digits, -degrees)
		}
		return fmt.Sprintf("%s%0*d", positive, digits, degrees)
	}
	return fmt.Sprintf("Copernicus_DSM_COG_30_%s_00_%s_00_DEM", signed(t.south, 2, "N", "S"), signed(t.west, 3, "E", "W"))
}

// layout is the lattice of one of the tile's levels. Tiles have fewer columns towards the
// poles, and the centre of the first cell at full size lies on the tile's corner.
func (t demTile) layout(level int) geotiff.Layout {
	columns := demRows
	for _, band := range []struct{ from, columns int }{{50, 800}, {60, 600}, {70, 400}, {80, 240}, {85, 120}} {
		if max(t.south, -t.south-1) >= band.from {
			columns = band.columns
		}
	}
	return geotiff.Layout{
		Columns: columns >> level, Rows: demRows >> level,
		West: float64(t.west) - 0.5/float64(columns), North: float64(t.south+1) + 0.5/demRows,
		LonStep: float64(int(1)<<level) / float64(columns), LatStep: float64(int(1)<<level) / demRows,
	}
}

func (t demTile) saveSea(path string, level int) error {
	layout := t.layout(level)
	return saveHeights(path, layout, make([]float32, layout.Columns*layout.Rows))
}

// save fetches one level of the tile, and writes it as a file of its own.
func (t demTile) save(ctx context.Context, c *client, path string, level int) error {
	layout, heights, err := t.read(ctx, c, level)
	if err != nil {
		return err
	}
	return saveHeights(path, layout, heights)
}

func saveHeights(path string, layout geotiff.Layout, heights []float32) error {
	layout.Bands = []geotiff.OutputBand{{Name: "height", Unit: "m"}}
	return writeWhole(path, func(to *os.File) error {
		return geotiff.Write(to, layout, func(int) ([]float32, error) { return heights, nil })
	})
}

func (t demTile) read(ctx context.Context, c *client, level int) (layout geotiff.Layout, heights []float32, err error) {
	file := &remoteFile{ctx: ctx, client: c, file: c.at("/%s/%[1]s.tif", t.name())}
	if err := file.fetch(0, headBytes); err != nil {
		return layout, nil, err
	}
	layout, heights, err = t.decode(file, level)
	if file.err != nil {
		return layout, nil, file.err
	} else if err != nil {
		return layout, nil, damagedf("%s: %w", shown(file.file[0]), err)
	}
	return layout, heights, nil
}

func (t demTile) decode(file *remoteFile, level int) (layout geotiff.Layout, heights []float32, err error) {
	im, err := geotiff.Overview(file, file.size, level)
	if err != nil {
		return layout, nil, err
	}
	a := im.Frame.Affine
	layout = geotiff.Layout{
		Columns: im.Frame.Columns, Rows: im.Frame.Rows,
		West: a.X0 - a.XColumn/2, North: a.Y0 - a.YRow/2, LonStep: a.XColumn, LatStep: -a.YRow,
	}
	const slack = 0.1 // degrees
	if math.Abs(layout.West-float64(t.west)) > slack || math.Abs(layout.North-float64(t.south+1)) > slack || a.YRow >= 0 || max(layout.Columns, layout.Rows) > 4*demRows {
		return layout, nil, fmt.Errorf("its %d × %d cells begin at %.4g, %.4g, which is not as its name says", layout.Columns, layout.Rows, layout.North, layout.West)
	}
	// In one request, where the decoder would ask bit by bit.
	offset, length := im.Stored()
	if _, err := file.ReadAt(make([]byte, min(length, maxWholeBytes)), offset); err != nil {
		return layout, nil, err
	}
	values := make([]float64, layout.Columns*layout.Rows)
	if err := im.Read(0, image.Rect(0, 0, layout.Columns, layout.Rows), values); err != nil {
		return layout, nil, err
	}
	heights = make([]float32, len(values))
	for i, value := range values {
		heights[i] = float32(value)
	}
	return layout, heights, nil
}

// remoteFile reads parts of a file on a server, and keeps them.
type remoteFile struct {
	ctx    context.Context //nolint:containedctx // io.ReaderAt takes none
	client *client
	file   resource
	size   int64
	parts  map[int64][]byte
	// err is the first fault of the server, which a decoder would take for one of the file.
	err error
}

func (f *remoteFile) ReadAt(p []byte, offset int64) (int, error) {
	for range 2 {
		for start, part := range f.parts {
			if end := offset + int64(len(p)); start <= offset && end <= start+int64(len(part)) {
				return copy(p, part[offset-start:]), nil
			}
		}
		if f.err == nil {
			f.err = f.fetch(offset, max(int64(len(p)), headBytes))
		}
	}
	return 0, io.ErrUnexpectedEOF
}

// fetch keeps a range of the file, or all of it from a server that ignores Range.
func (f *remoteFile) fetch(offset, length int64) error {
	wanted := piece{ranged: true, offset: offset, length: length}
	return f.client.get(f.ctx, f.file, wanted.byteRange(), func(answer reply) error {
		data, err := readAll(answer)
		if err != nil {
			return err
		}
		end := answer.start + int64(len(data))
		size := max(answer.fileSize, f.size)
		if size <= 0 {
			size = end
		}
		if end < min(offset+length, size) || answer.whole && end < size {
			return errCut
		}
		if f.parts == nil {
			f.parts = map[int64][]byte{}
		}
		f.parts[answer.start] = data
		f.size = size
		return nil
	})
}
