package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/formats/rawgrid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// Raster is the map that an open file holds.
type Raster struct {
	terrain.Source
	io.Closer
	// Unit is empty when the file does not give it.
	Unit    string
	inFeet  bool
	classes bool
	notes   []string
}

// OpenRaster opens an unpacked file. Of several maps it takes that of a name.
func OpenRaster(ctx context.Context, file File, name string) (*Raster, error) {
	switch file.Format {
	case GeoTIFF:
		return openGeoTIFFBand(file)
	case HGT, ASCIIGrid, job.BIL:
		return openRawGrid(ctx, file)
	case NetCDF:
		opened, err := netcdf.Open(ctx, file.Path)
		if err != nil {
			return nil, err
		}
		im, err := opened.Image(name, name == terrain.TerrainName)
		if err != nil {
			return nil, errors.Join(err, opened.Close())
		}
		return &Raster{Source: terrain.Source{Frame: im.Frame, Read: im.Read}, Closer: opened, Unit: im.Unit, classes: im.Classes}, nil
	}
	return nil, errors.New("a model's own orography is imported with its forecasts: " + rasterFormats)
}

const assumedLatLon = "coordinates without a coordinate system were taken for degrees on WGS 84"

func openRawGrid(ctx context.Context, file File) (*Raster, error) {
	prj, prjErr := sideText(file, ".prj")
	hdr, hdrErr := sideText(file, ".hdr")
	var im *rawgrid.Image
	err := cmp.Or(prjErr, hdrErr)
	switch {
	case err != nil:
	case file.Format == HGT:
		im, err = rawgrid.OpenHGT(file.Path, file.Name)
	case file.Format == ASCIIGrid:
		im, err = rawgrid.OpenASCII(ctx, file.Path, prj)
	default:
		im, err = rawgrid.OpenBinary(file.Path, hdr, prj)
	}
	if err != nil {
		return nil, err
	}
	opened := &Raster{Source: terrain.Source{Frame: im.Frame, Read: im.Read}, Closer: im, Unit: im.Unit, inFeet: strings.Contains(strings.ToLower(prj), "foot")}
	if im.AssumedLatLon {
		opened.notes = append(opened.notes, assumedLatLon)
	}
	return opened, nil
}

func openGeoTIFFBand(file File) (*Raster, error) {
	im, err := geotiff.Open(file.Path)
	if err != nil {
		return nil, err
	}
	if im.Picture {
		return nil, errors.Join(errors.New("it is a colour picture, and holds no values"), im.Close())
	}
	opened := &Raster{Closer: im, Unit: im.Bands[0].Unit, classes: im.Palette, inFeet: im.InFeet}
	opened.Source = terrain.Source{Frame: im.Frame, Read: func(part image.Rectangle, out []float64) error { return im.Read(0, part, out) }}
	if len(im.Bands) > 1 {
		opened.notes = append(opened.notes, fmt.Sprintf("only the first of %d bands was read", len(im.Bands)))
	}
	if im.AssumedLatLon {
		opened.notes = append(opened.notes, assumedLatLon)
	}
	return opened, nil
}

// checkFor returns what converts a file's values in place, and refuses impossible ones.
func (r *rasterImport) checkFor(file *Raster) (func([]float64) error, error) {
	if r.req.Kind == Covariate {
		return r.checkCovariate, nil
	}
	if file.classes {
		return nil, errors.New("it holds categories, not heights: import it as a covariate")
	}
	unit, basis := file.Unit, job.Stated
	switch {
	case r.req.Unit != "":
		unit, basis = r.req.Unit, job.Given
	case unit == "" && file.inFeet:
		r.report.Warnf("the coordinates are in feet, and the heights have no unit: they were read in metres, so give --unit ft if they are feet")
		fallthrough
	case unit == "":
		unit, basis = "m", job.Assumed
	}
	metres, known := heightUnit(unit)
	if !known {
		return nil, fmt.Errorf("its values are in %.40q, which is no height: give their unit, such as m or ft, with --unit", unit)
	}
	if own, _ := heightUnit(file.Unit); file.Unit != "" && own != metres {
		r.report.Warnf("heights that are given in %.40q were read in %s, as --unit says", file.Unit, unit)
	}
	r.report.Notef("as terrain, the values are heights in %s (%s)", unit, basis)
	return func(values []float64) error { return r.checkHeights(values, metres) }, nil
}

func heightUnit(unit string) (metres float64, known bool) {
	switch unit = strings.ToLower(strings.NewReplacer("*", "", "^", "", " ", "", "_", "").Replace(unit)); {
	case unit == "", unit == "m", unit == "gpm", unit == "masl", unit == "unknown", strings.HasPrefix(unit, "met"), strings.HasPrefix(unit, "mabove"):
		return 1, true
	case strings.HasPrefix(unit, "ft"), unit == "us-ft", strings.Contains(unit, "foot"), strings.Contains(unit, "feet"):
		return 0.3048, true
	case unit == "m2s-2", unit == "m2/s2":
		return 1 / standardGravity, true
	}
	unit = strings.NewReplacer("kilo", "k", "deci", "d", "centi", "c", "milli", "m", "metres", "m", "meters", "m", "metre", "m", "meter", "m").Replace(unit)
	metres, known = map[string]float64{"km": 1000, "dam": 10, "gpdam": 10, "dm": 0.1, "cm": 0.01, "mm": 0.001}[unit]
	return metres, known
}

func (r *rasterImport) checkHeights(values []float64, metres float64) error {
	const deepest, highest = -11500, 9000
	for i, value := range values {
		switch values[i] = value * metres; {
		case value == -9999 || value == -32768 || value == -32767 || value == 32767 || value == 65535 || values[i] < deepest:
			values[i] = math.NaN()
			if !r.voids {
				r.voids = true
				r.report.Warnf("cells of %g were taken for missing, though their file does not say so", value)
			}
		case values[i] > highest:
			return fmt.Errorf("it has a height of %.6g m, above any mountain: if it is not in metres, give its unit with --unit", values[i])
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
