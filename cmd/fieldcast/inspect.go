package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/ingest/inspect"
)

type inspectCmd struct {
	File  string     `arg:"" help:"GRIB, NetCDF, a raster or a table, perhaps compressed; - is standard input."`
	Field *int       `placeholder:"N" help:"Show only this field, counted from 1."`
	At    numberList `placeholder:"LAT,LON" help:"Also show the value of the point nearest to this place."`

	ingest.Options         `group:"Tables"`
	ingest.ValueOptions    `group:"Values"`
	ingest.ForecastOptions `group:"Forecasts"`
}

func (c *inspectCmd) Run(ctx context.Context, g *globals) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	var workspace ingest.Workspace
	defer workspace.Close()
	file := ingest.File{Name: c.File, Path: c.File}
	if c.File == "-" {
		if file, err = workspace.Save(ctx, "standard input", g.stdin); err != nil {
			return err
		}
	}
	result, err := inspect.Files(ctx, []ingest.File{file}, options)
	if err != nil {
		return err
	}
	if g.JSON {
		return g.printJSON(result)
	}
	_, err = fmt.Fprint(g.stdout, result)
	for _, report := range slices.Concat(result.Grids, result.Tables) {
		for _, warning := range report.Warnings {
			g.warn(warning)
		}
	}
	return err
}

func (c *inspectCmd) options() (options inspect.Options, err error) {
	if c.Field != nil {
		if options.Field = *c.Field; options.Field < 1 {
			return options, errors.New("--field counts from 1")
		}
	}
	if c.At != nil {
		if len(c.At) != 2 || !(math.Abs(c.At[0]) <= 90 && math.Abs(c.At[1]) <= 360) {
			return options, errors.New("--at needs a latitude and a longitude in degrees, such as 47.6,-122.3")
		}
		options.At = &geostat.LatLon{Lat: c.At[0], Lon: c.At[1]}
	}
	options.Table, err = ingest.NewRequest("", c.Options, c.ValueOptions, c.ForecastOptions)
	return options, err
}
