package geotiff

import (
	"fmt"
	"io"
	"slices"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Overview returns one of the reduced images that follow a file's first, which is level 0. Past
// the last it returns the last. It reads only the directories and, later, that image's blocks.
func Overview(file io.ReaderAt, size int64, level int) (*Image, error) {
	im, err := readImage(file, size)
	if err != nil {
		return nil, err
	}
	full := im.blocks.image
	for range level {
		next, err := im.blocks.following(file)
		if err != nil {
			return nil, err
		}
		if next == nil {
			break
		}
		reduced, err := newBlocks(next)
		if err != nil {
			return nil, err
		}
		if reduced.image.X >= im.blocks.image.X || reduced.bands != im.blocks.bands {
			break // a mask, or another page
		}
		im.blocks = reduced
	}
	im.Closer = io.NopCloser(nil)

	// The overview covers the same ground with larger cells, so their centres move.
	cells := im.blocks.image
	wider, taller := float64(full.X)/float64(cells.X), float64(full.Y)/float64(cells.Y)
	a := im.Frame.Affine
	im.Frame, err = proj.NewFrame(im.Frame.Definition, proj.Affine{
		X0: a.X0 + (wider-1)/2*a.XColumn + (taller-1)/2*a.XRow, XColumn: wider * a.XColumn, XRow: taller * a.XRow,
		Y0: a.Y0 + (wider-1)/2*a.YColumn + (taller-1)/2*a.YRow, YColumn: wider * a.YColumn, YRow: taller * a.YRow,
	}, cells.X, cells.Y)
	if err != nil {
		return nil, fmt.Errorf("overview %d: %w", level, err)
	}
	return im, nil
}

// Stored returns the stretch of the file that holds the image's blocks.
func (im *Image) Stored() (offset, length int64) {
	b := im.blocks
	first, end := b.size, uint64(0)
	for index := range b.count() {
		if b.sizes[index] > 0 {
			first, end = min(first, b.offsets[index]), max(end, b.offsets[index]+b.sizes[index])
		}
	}
	return int64(min(first, end)), int64(end - min(first, end))
}

// following returns the next directory of the file, or nil after the last.
func (d *directory) following(file io.ReaderAt) (*directory, error) {
	header := d.bytesAt(0, 16, "header")
	if d.err != nil {
		return nil, d.err
	}
	word, countSize := uint64(4), uint64(2)
	if slices.Contains(header[2:4], '+') {
		word, countSize = 8, 8
	}
	start := unsigned(d.order, header[word:2*word])
	count := unsigned(d.order, d.bytesAt(start, countSize, "directory"))
	link := d.bytesAt(start+countSize+count*(4+2*word), word, "directory")
	if unsigned(d.order, link) == 0 {
		return nil, d.err
	}
	copy(header[word:], link)
	return readDirectory(relinked{file, header[:2*word]}, int64(d.size))
}

// relinked is a file whose header points to another of its directories.
type relinked struct {
	io.ReaderAt
	header []byte
}

func (r relinked) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.ReaderAt.ReadAt(p, offset)
	if offset < int64(len(r.header)) {
		copy(p[:n], r.header[offset:])
	}
	return n, err
}
