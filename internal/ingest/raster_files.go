package ingest

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// rasterFile is the map that an open file holds.
type rasterFile struct {
	terrain.Source
	io.Closer
	unit    string
	classes bool
	notes   []string
}

func openRaster(ctx context.Context, file File, name string) (*rasterFile, error) {
	switch file.Format {
	case GeoTIFF:
		return openGeoTIFFBand(file)
	case NetCDF:
		opened, err := netcdf.Open(ctx, file.Path)
		if err != nil {
			return nil, err
		}
		im, err := opened.Image(name, name == terrain.TerrainName)
		if err != nil {
			return nil, errors.Join(err, opened.Close())
		}
		return &rasterFile{Source: terrain.Source{Frame: im.Frame, Read: im.Read}, Closer: opened, unit: im.Unit, classes: im.Classes}, nil
	}
	return nil, errors.New("rasters come as GeoTIFF or NetCDF; a model's own orography is imported with its forecasts")
}

func openGeoTIFFBand(file File) (*rasterFile, error) {
	im, err := geotiff.Open(file.Path)
	if err != nil {
		return nil, err
	}
	if im.Picture {
		return nil, errors.Join(errors.New("it is a colour picture, and holds no values"), im.Close())
	}
	opened := &rasterFile{Closer: im, unit: im.Bands[0].Unit, classes: im.Palette}
	opened.Source = terrain.Source{Frame: im.Frame, Read: func(part image.Rectangle, out []float64) error { return im.Read(0, part, out) }}
	if len(im.Bands) > 1 {
		opened.notes = append(opened.notes, fmt.Sprintf("only the first of %d bands was read", len(im.Bands)))
	}
	if im.AssumedLatLon {
		opened.notes = append(opened.notes, "coordinates without a coordinate system were taken for degrees on WGS 84")
	}
	return opened, nil
}

// checkFor returns what converts a file's values in place, and refuses impossible ones.
func (r *rasterImport) checkFor(file *rasterFile) (func([]float64) error, error) {
	if r.req.Kind == Covariate {
		return r.checkCovariate, nil
	}
	if file.classes {
		return nil, errors.New("it holds categories, not heights: import it as a covariate")
	}
	metres, known := heightUnit(file.unit)
	if !known {
		return nil, fmt.Errorf("its values are in %.40q, which is no height", file.unit)
	}
	if metres != 1 {
		r.report.Notef("heights were converted from %s to metres", file.unit)
	}
	return func(values []float64) error { return r.checkHeights(values, metres) }, nil
}

func heightUnit(unit string) (metres float64, known bool) {
	switch unit = strings.ToLower(strings.NewReplacer("*", "", "^", "", " ", "", "_", "").Replace(unit)); {
	case unit == "", unit == "m", unit == "gpm", unit == "masl", unit == "unknown", strings.HasPrefix(unit, "met"):
		return 1, true
	case unit == "ft", strings.Contains(unit, "foot"), strings.Contains(unit, "feet"):
		return 0.3048, true
	case unit == "m2s-2", unit == "m2/s2":
		return 1 / standardGravity, true
	}
	metres, known = map[string]float64{"km": 1000, "dam": 10, "gpdam": 10, "dm": 0.1, "cm": 0.01, "mm": 0.001}[unit]
	return metres, known
}

func (r *rasterImport) checkHeights(values []float64, metres float64) error {
	const deepest, highest = -11500, 9000
	for i, value := range values {
		switch values[i] = value * metres; {
		case value == -9999 || value == 32767 || value == 65535 || values[i] < deepest:
			values[i] = math.NaN()
			if !r.voids {
				r.voids = true
				r.report.Warnf("cells of %g were taken for missing, though their file does not say so", value)
			}
		case values[i] > highest:
			return fmt.Errorf("it has a height of %.6g m, above any mountain: if it is not in metres, set its unit with gdal_edit.py -units", values[i])
		}
	}
	return nil
}

func (r *rasterImport) checkCovariate(values []float64) error {
	// Cells are kept in single precision.
	const largestCode, largestAmount = 1 << 24, 1e30
	for _, value := range values {
		fraction := math.Abs(value-math.Trunc(value)) > 0
		if r.class && (fraction || math.Abs(value) > largestCode) {
			return fmt.Errorf("%g is no category code, which is a whole number up to %d: leave out --class for amounts", value, largestCode)
		}
		if math.Abs(value) > largestAmount {
			return fmt.Errorf("it holds %g: if that marks missing cells, say so with gdal_edit.py -a_nodata", value)
		}
		r.fractions = r.fractions || fraction
	}
	return nil
}
