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
	reader, closer, err := openFields(ctx, file)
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

func openFields(ctx context.Context, file File) (grid.Reader, io.Closer, error) {
	if file.Format == NetCDF {
		source, err := netcdf.Open(ctx, file.Path)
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
