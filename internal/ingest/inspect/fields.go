package inspect

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// asRaster marks a map that may be imported as terrain or as a covariate.
const asRaster = "raster"

// placement is what all fields on one grid share.
type placement struct {
	geometry grid.Geometry
	extent   *[4]float64
	// nearest is the point at the place that was asked for, if found.
	nearest int
	found   bool
}

func (in *inspection) place(geometry grid.Geometry) placement {
	p := placement{geometry: geometry}
	if bounds, located := grid.Bounds(geometry); located {
		p.extent = new(bounds.BBox())
	}
	if in.At != nil {
		p.nearest, p.found = grid.Nearest(geometry, *in.At)
	}
	return p
}

func (in *inspection) griddedFields(ctx context.Context, file ingest.File) error {
	var values []float64
	var placed placement
	visit := func(source *grid.Field) error {
		return in.next(file, func(field *Field) (err error) {
			if values, err = source.Values(values); err != nil {
				return err
			}
			source.Values = func(buffer []float64) ([]float64, error) { return append(buffer[:0], values...), nil }
			if placed.geometry != source.Geometry {
				placed = in.place(source.Geometry)
			}
			field.describe(source)
			if field.Extent = placed.extent; placed.found {
				field.Value, field.Position = sample.OrNil(values[placed.nearest]), new(source.Geometry.Position(placed.nearest))
			}
			counted := newTally()
			counted.add(values)
			counted.fill(field)
			return ctx.Err()
		})
	}
	if in.Field != 0 {
		return ingest.EachField(ctx, file, func(_ int, source *grid.Field) error { return visit(source) })
	}
	report, err := ingest.DescribeGrids(ctx, file, in.Table, visit)
	in.result.Grids = append(in.result.Grids, report)
	return err
}

func (f *Field) describe(source *grid.Field) {
	f.Name, f.Unit, f.Level, f.Member, f.Packing = source.Name, source.Unit, source.Level, source.Member, source.Packing
	f.Run, f.Time, f.PeriodHours = source.Run, source.Valid, source.Period.Hours()
	if !source.Run.IsZero() && !source.Valid.IsZero() {
		f.LeadHours = new(source.Lead().Hours())
	}
	if source.PeriodUnknown && source.Habit == grid.FromRun {
		f.PeriodHours = source.Lead().Hours()
	}
	f.Grid = source.Geometry.String()
	_, straight := source.Geometry.(*grid.Rectilinear)
	switch {
	case source.Quantity != "":
		f.ReadAs = string(source.Quantity)
	case straight && source.Valid.IsZero() && source.Member == "" && source.Level == "":
		f.ReadAs = asRaster
	default:
		f.Skipped = cmp.Or(source.Unusable, "not recognised")
	}
}

func (in *inspection) bands(ctx context.Context, file ingest.File) error {
	im, err := geotiff.Open(file.Path)
	if err != nil {
		return err
	}
	defer im.Close()
	for band := range im.Bands {
		if err := in.next(file, func(field *Field) error { return in.band(ctx, im, band, field) }); err != nil {
			return err
		}
	}
	return nil
}

func (in *inspection) band(ctx context.Context, im *geotiff.Image, band int, field *Field) error {
	field.Name, field.Unit, field.Packing = cmp.Or(im.Bands[band].Name, fmt.Sprint("band ", band+1)), im.Bands[band].Unit, im.Packing()
	switch {
	case im.Picture:
		field.Skipped = "a colour of a picture"
	case band > 0:
		field.Skipped = "not the first band"
	case im.Palette:
		field.ReadAs = "classes"
	default:
		field.ReadAs = asRaster
	}
	return in.measure(ctx, terrain.Source{Frame: im.Frame, Read: func(part image.Rectangle, out []float64) error { return im.Read(band, part, out) }}, field)
}

func (in *inspection) onlyBand(ctx context.Context, file ingest.File) error {
	raster, err := ingest.OpenRaster(ctx, file, "")
	if err != nil {
		return err
	}
	defer raster.Close()
	return in.next(file, func(field *Field) error {
		field.Name, field.Unit, field.ReadAs = "band 1", raster.Unit, asRaster
		return in.measure(ctx, raster.Source, field)
	})
}

// measure fills in where a raster lies and what values it has.
func (in *inspection) measure(ctx context.Context, source terrain.Source, field *Field) error {
	const side = 512
	frame := source.Frame
	field.Grid, field.Extent = fmt.Sprintf("%s, %d × %d", frame.Definition.Kind, frame.Columns, frame.Rows), new(frame.Bounds().BBox())
	counted := newTally()
	values := make([]float64, side*side)
	for y := 0; y < frame.Rows; y += side {
		for x := 0; x < frame.Columns; x += side {
			part := image.Rect(x, y, min(x+side, frame.Columns), min(y+side, frame.Rows))
			if err := cmp.Or(source.Read(part, values), ctx.Err()); err != nil {
				return err
			}
			counted.add(values[:part.Dx()*part.Dy()])
		}
	}
	counted.fill(field)
	if in.At == nil {
		return nil
	}
	column, row, inside := frame.Cell(*in.At)
	if !inside {
		return nil
	}
	err := source.Read(image.Rect(column, row, column+1, row+1), values)
	field.Value, field.Position = sample.OrNil(values[0]), new(frame.Position(float64(column), float64(row)))
	return err
}
