package geotiff

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
)

// mask is a band whose zeros mark the cells that have no value.
type mask struct {
	*blocks
	band int
}

// findAlpha takes an alpha band for the mask.
func (im *Image) findAlpha() {
	const associated, unassociated = 1, 2
	extras := im.blocks.integers(tagExtraSamples)
	if i := slices.IndexFunc(extras, func(kind uint64) bool { return kind == associated || kind == unassociated }); i >= 0 && len(extras) < im.blocks.bands {
		im.mask = &mask{im.blocks, im.blocks.bands - len(extras) + i}
	}
}

// findMask looks for a mask as GDAL writes them: a later image of the file, or a file beside it.
func (im *Image) findMask(file io.ReaderAt, path string) error {
	const fullSizeMask, mostImages = 4, 64
	im.findAlpha()
	d := im.blocks.directory
	for range mostImages {
		var err error
		if d, err = d.following(file); err != nil {
			return err
		} else if d == nil {
			break
		}
		if d.integer(tagSubfileType, 0) == fullSizeMask {
			return im.useMask(d)
		}
	}
	data, err := readBeside(path + ".msk")
	if data == nil {
		return err
	}
	if d, err = readDirectory(bytes.NewReader(data), int64(len(data))); err != nil {
		return fmt.Errorf("its .msk file: %w", err)
	}
	return im.useMask(d)
}

func (im *Image) useMask(d *directory) error {
	b, err := newBlocks(d)
	if err != nil {
		return fmt.Errorf("its mask: %w", err)
	}
	if b.image != im.blocks.image {
		return errors.New("corrupt: its mask has another size")
	}
	im.mask = &mask{blocks: b}
	return nil
}

func (m *mask) apply(part image.Rectangle, out []float64) error {
	shown := make([]float64, part.Dx()*part.Dy())
	if err := m.read(m.band, part, 0, shown); err != nil {
		return err
	}
	for i, value := range shown {
		if value == 0 {
			out[i] = math.NaN()
		}
	}
	return nil
}

// readBeside returns nil for a file that is not there.
func readBeside(path string) ([]byte, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, nil
	} else if err == nil && info.Size() > maxBlockBytes {
		return nil, fmt.Errorf("%s is too large", info.Name())
	}
	return os.ReadFile(path)
}

// readAuxiliary honours what GDAL and ArcGIS note of the first band in a file beside the image.
func (im *Image) readAuxiliary(path string) error {
	data, err := readBeside(path + ".aux.xml")
	if data == nil {
		return err
	}
	var noted struct {
		Bands []struct {
			Number                     int `xml:"band,attr"`
			UnitType                   string
			NoDataValue, Scale, Offset *float64
		} `xml:"PAMRasterBand"`
	}
	if err := xml.Unmarshal(data, &noted); err != nil {
		return fmt.Errorf("its .aux.xml file: %w", err)
	}
	for _, b := range noted.Bands {
		if b.Number != 1 {
			continue
		}
		band := &im.Bands[0]
		if b.UnitType != "" {
			band.Unit = b.UnitType
		}
		if b.NoDataValue != nil {
			im.setNoData(*b.NoDataValue)
		}
		if b.Scale != nil {
			band.scale = *b.Scale
		}
		if b.Offset != nil {
			band.offset = *b.Offset
		}
	}
	return nil
}
