package ingest

import (
	"context"
	"errors"
	"strings"

	"github.com/fieldcast/fieldcast/internal/store"
)

// errDryRun rolls a transaction back.
var errDryRun = errors.New("dry run")

// Import stores the files, all of them or nothing. Repeating it changes nothing. A fault
// of the input is an *InputError; the report then says how far the files were understood.
func Import(ctx context.Context, st *store.Store, req Request) (Report, error) {
	report := newReport(&req)
	workspace := Workspace{MaxBytes: req.MaxUnpackedBytes}
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, req.Files)
	if err != nil {
		return report, err
	}
	tables, others, err := sortFiles(req.Kind, files)
	if err != nil {
		return report, err
	}
	err = st.InTx(ctx, func(tx *store.Store) error {
		if err := importFiles(ctx, tx, &req, tables, others, &report); err != nil || !req.DryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return report, err
}

func newReport(req *Request) Report {
	return Report{Kind: req.Kind, DryRun: req.DryRun, Files: []FileReport{}, Notes: []string{}, Warnings: []string{}}
}

// sortFiles parts the tables from the rest, and refuses what the kind cannot come as.
func sortFiles(kind Kind, files []File) (tables, others []File, err error) {
	if len(files) == 0 {
		return nil, nil, invalidf("there is no file to import")
	}
	for _, file := range files {
		isRaster := kind == Terrain || kind == Covariate
		switch {
		case file.Format.IsTable() && isRaster:
			return nil, nil, invalidf("%s is not a raster: %s must come as GeoTIFF", file.Name, kind)
		case file.Format.IsTable():
			tables = append(tables, file)
		case isRaster, kind == Forecasts && file.Format != GeoTIFF:
			others = append(others, file)
		case file.Format == GeoTIFF:
			return nil, nil, invalidf("%s is a GeoTIFF, not %s: import it as terrain or as a covariate", file.Name, kind)
		default:
			return nil, nil, invalidf("%s is a %s file, and %s must come as a table: grids are imported as forecasts", file.Name, file.Format, kind)
		}
	}
	return tables, others, nil
}

func importFiles(ctx context.Context, tx *store.Store, req *Request, tables, others []File, report *Report) error {
	if req.Kind == Terrain || req.Kind == Covariate {
		return importRaster(ctx, tx, req, others, report)
	}
	if req.Kind == Forecasts || req.Kind == Pairs {
		if err := settleModel(ctx, tx, req); err != nil {
			return err
		}
		report.Model = req.Model
	}
	if len(tables) > 0 {
		if err := importTables(ctx, tx, req, tables, report); err != nil {
			return err
		}
	}
	if len(others) > 0 {
		if err := importGrids(ctx, tx, req, others, report); err != nil {
			return err
		}
	}
	return compareWithStored(ctx, tx, req, report)
}

// settleModel creates the request's model, or names the only one there is.
func settleModel(ctx context.Context, tx *store.Store, req *Request) error {
	if req.Model != "" {
		if err := store.CheckModelName(req.Model); err != nil {
			return invalidf("--model: %w", err)
		}
		_, err := tx.EnsureModel(ctx, req.Model)
		return err
	}
	models, err := tx.Models(ctx)
	if err != nil {
		return err
	}
	var names []string
	for _, model := range models {
		names = append(names, model.Name)
	}
	switch len(names) {
	case 0:
		return invalidf("forecasts belong to a model: give it any name with --model NAME")
	case 1:
		req.Model = names[0]
		return nil
	}
	return invalidf("say which model the forecasts belong to with --model NAME: there are %s", strings.Join(names, ", "))
}
