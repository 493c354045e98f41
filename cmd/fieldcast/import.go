package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

type importCmd struct {
	Stations     importStationsCmd     `cmd:"" help:"Store stations: id, latitude, longitude, and perhaps name and elevation."`
	Observations importObservationsCmd `cmd:"" help:"Store what stations measured."`
	Forecasts    importForecastsCmd    `cmd:"" help:"Store ensembles, from tables, GRIB or NetCDF."`
	Pairs        importPairsCmd        `cmd:"" help:"Store one table of stations, members and observations."`
	Terrain      importTerrainCmd      `cmd:"" help:"Store the terrain, from one GeoTIFF or a set of tiles."`
	Covariate    importCovariateCmd    `cmd:"" help:"Store a raster that may explain local weather, such as land cover."`
}

// importFiles holds what every import takes.
type importFiles struct {
	Files       []string `arg:"" name:"file" help:"Files, archives or folders; - is standard input."`
	MaxUnpacked byteSize `default:"16GiB" placeholder:"SIZE" help:"The most that compressed files may grow to (default: ${default})."`
}

type importStationsCmd struct {
	importFiles
	ingest.Options
}

func (c *importStationsCmd) Run(ctx context.Context, g *globals) error {
	req, err := ingest.NewRequest(ingest.Stations, c.Options, ingest.ValueOptions{}, ingest.ForecastOptions{})
	if err != nil {
		return err
	}
	return c.store(ctx, g, req)
}

type importObservationsCmd struct {
	importFiles
	ingest.ValueOptions
	ingest.Options
}

func (c *importObservationsCmd) Run(ctx context.Context, g *globals) error {
	req, err := ingest.NewRequest(ingest.Observations, c.Options, c.ValueOptions, ingest.ForecastOptions{})
	if err != nil {
		return err
	}
	return c.store(ctx, g, req)
}

type ensembleFlags struct {
	importFiles
	ingest.ForecastOptions
	ingest.ValueOptions
	ingest.Options
}

func (f *ensembleFlags) storeAs(ctx context.Context, g *globals, kind ingest.Kind) error {
	req, err := ingest.NewRequest(kind, f.Options, f.ValueOptions, f.ForecastOptions)
	if err != nil {
		return err
	}
	return f.store(ctx, g, req)
}

type importForecastsCmd struct{ ensembleFlags }

func (c *importForecastsCmd) Run(ctx context.Context, g *globals) error {
	return c.storeAs(ctx, g, ingest.Forecasts)
}

type importPairsCmd struct{ ensembleFlags }

func (c *importPairsCmd) Run(ctx context.Context, g *globals) error {
	return c.storeAs(ctx, g, ingest.Pairs)
}

type rasterFlags struct {
	importFiles
	Extent string `placeholder:"W,S,E,N" help:"The region to keep. By default all."`
	DryRun bool   `help:"Show how the files are understood, and store nothing."`
}

func (f *rasterFlags) storeAs(ctx context.Context, g *globals, req ingest.Request) error {
	checked, err := ingest.NewRequest(req.Kind, ingest.Options{DryRun: f.DryRun}, ingest.ValueOptions{}, ingest.ForecastOptions{Extent: f.Extent})
	if err != nil {
		return err
	}
	req.DryRun, req.Extent = checked.DryRun, checked.Extent
	return f.store(ctx, g, req)
}

type importTerrainCmd struct {
	rasterFlags
	Unit string `placeholder:"U" help:"The unit of the heights, such as ft, if the file does not say."`
}

func (c *importTerrainCmd) Run(ctx context.Context, g *globals) error {
	return c.storeAs(ctx, g, ingest.Request{Kind: ingest.Terrain, Unit: c.Unit})
}

type importCovariateCmd struct {
	Name  string `required:"" placeholder:"N" help:"The covariate's name, such as urban."`
	Class bool   `help:"The values are category codes, not amounts."`
	rasterFlags
}

func (c *importCovariateCmd) Run(ctx context.Context, g *globals) error {
	return c.storeAs(ctx, g, ingest.Request{Kind: ingest.Covariate, Name: c.Name, Class: c.Class})
}

// store imports the files and prints the report.
func (f *importFiles) store(ctx context.Context, g *globals, req ingest.Request) error {
	req.MaxUnpackedBytes = int64(f.MaxUnpacked)
	workspace := ingest.Workspace{MaxBytes: req.MaxUnpackedBytes}
	defer workspace.Close()
	for _, path := range f.Files {
		file := ingest.File{Name: path, Path: path}
		if path == "-" {
			var err error
			if file, err = workspace.Save(ctx, "standard input", g.stdin); err != nil {
				return err
			}
		}
		req.Files = append(req.Files, file)
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	const steps = 1000
	bar := g.progress(steps, "importing")
	req.Progress = func(done, total int64) { _ = bar.Set64(min(done*steps/max(total, 1), steps-1)) }
	report, err := ingest.Import(ctx, st, req)
	_ = bar.Finish()
	if err != nil && (!req.DryRun || len(report.Files) == 0) {
		return err
	}
	return errors.Join(err, printImport(g, report))
}

func printImport(g *globals, report ingest.Report) error {
	if g.JSON {
		return g.printJSON(report)
	}
	text := report.String()
	if report.DryRun {
		text += "This was a dry run: nothing was stored.\n"
	}
	_, err := fmt.Fprint(g.stdout, text)
	for _, warning := range report.Warnings {
		g.warn(warning)
	}
	return err
}
