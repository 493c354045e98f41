package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/export"
	"github.com/fieldcast/fieldcast/internal/store"
)

// maxExportValues makes a file of at most 2 GB.
const maxExportValues = 500_000_000

type exportCmd struct {
	Output     string     `short:"o" required:"" placeholder:"FILE" help:"The file to write: CF NetCDF for .nc, GeoTIFF for .tif."`
	Model      string     `placeholder:"M" help:"The model. It may be left out when there is only one."`
	Variable   string     `placeholder:"V" help:"The variable (default: as in the API)."`
	RunTime    string     `name:"run" placeholder:"R" help:"The run, as 2004021300 or RFC 3339 (default: latest)."`
	Lead       []float64  `placeholder:"H" help:"The leads in hours (default: the model's own, or each day of a daily variable)."`
	Layer      []string   `placeholder:"L" help:"mean, sd, kriging_sd, local_mean, local_uncertainty, raw_mean, correction, quantile?q=P or probability?below=X (default: mean,sd)."`
	Q          []float64  `name:"q" placeholder:"P" help:"Add a quantile layer for each probability."`
	Below      numberList `placeholder:"X" help:"Add a layer for the probability of a value at or below each threshold."`
	Above      numberList `placeholder:"X" help:"Add a layer for the probability of a value above each threshold."`
	Unit       string     `placeholder:"U" help:"The unit of values and thresholds, such as degF."`
	BBox       string     `name:"bbox" placeholder:"W,S,E,N" help:"The region (default: the model's extent)."`
	Resolution float64    `placeholder:"DEGREES" help:"The size of a cell (default: the terrain's)."`
}

var exportFormats = map[string]export.Format{".nc": export.NetCDF, ".tif": export.GeoTIFF, ".tiff": export.GeoTIFF}

func (c *exportCmd) Run(ctx context.Context, g *globals) error {
	format, known := exportFormats[strings.ToLower(filepath.Ext(c.Output))]
	if !known {
		return fmt.Errorf("--output: %q must end in .nc for NetCDF or .tif for GeoTIFF", c.Output)
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	published, err := catalog.Open(ctx, st, catalog.Options{})
	if err != nil {
		return err
	}
	plan, err := export.NewPlan(ctx, published, export.Options{
		Model: c.Model, Variable: c.Variable, Run: c.RunTime, LeadHours: c.Lead, Layers: c.Layer, Quantiles: c.Q, Below: c.Below, Above: c.Above,
		Unit: c.Unit, BBox: c.BBox, Resolution: c.Resolution, MaxValues: maxExportValues,
	})
	if err != nil {
		return err
	}
	bar := g.progress(int64(plan.Maps()), "exporting")
	plan.Progress = func() { _ = bar.Add(1) }
	err = replaceFile(c.Output, func(file *os.File) error { return format.Write(plan, ctx, file) })
	_ = bar.Finish()
	if err != nil {
		return err
	}
	return c.report(g, plan.Summary())
}

func (c *exportCmd) report(g *globals, s export.Summary) error {
	if g.JSON {
		return g.printJSON(struct {
			File string `json:"file"`
			export.Summary
		}{c.Output, s})
	}
	for _, warning := range s.Warnings {
		g.warn(warning)
	}
	_, err := fmt.Fprintf(g.stdout, "Wrote %s: %s of %s, run %s, leads %v h, on %d × %d cells.\n",
		c.Output, strings.Join(s.Layers, ", "), s.Variable, store.FormatRun(s.Run), s.LeadHours, s.Columns, s.Rows)
	return err
}

// replaceFile leaves the old file, or none, unless the new one is written whole.
func replaceFile(path string, write func(*os.File) error) error {
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	file, err := os.Create(partial)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(partial)
	if err := errors.Join(write(file), file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
