package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/grib"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
)

// EachField shows visit the fields of an unpacked GRIB or NetCDF file, numbered from 1.
// A fault of the file is an *InputError, and every error names the file.
func EachField(ctx context.Context, file File, visit func(number int, field *grid.Field) error) error {
	return eachField(ctx, file, netcdf.Options{}, visit)
}

// eachField reads a file by the request's options.
func (g *gridImport) eachField(ctx context.Context, file *gridFile, visit func(number int, field *grid.Field) error) error {
	options := netcdf.Options{MemberDimensions: g.req.Members, Zone: g.req.Timezone, IgnoreRunAttributes: g.req.Lead != nil || !g.req.Run.IsZero()}
	return eachField(ctx, file.File, options, visit)
}

func eachField(ctx context.Context, file File, options netcdf.Options, visit func(number int, field *grid.Field) error) error {
	reader, closer, err := openFields(ctx, file, options)
	if err != nil {
		return fileFault(ctx, file, err)
	}
	defer closer.Close()
	for number := 1; ; number++ {
		field, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fileFault(ctx, file, err)
		}
		if err := visit(number, field); err != nil {
			return fmt.Errorf("%s, field %d (%s): %w", file.Name, number, field.Name, err)
		}
	}
}

func openFields(ctx context.Context, file File, options netcdf.Options) (grid.Reader, io.Closer, error) {
	if file.Format == NetCDF {
		source, err := netcdf.Open(ctx, file.Path)
		if err == nil {
			source.Options = options
		}
		return source, source, err
	}
	source, err := os.Open(file.Path)
	return grib.NewReader(ctx, source), source, err
}

func fileFault(ctx context.Context, file File, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return invalidf("%s: %w", file.Name, err)
}
