package ingest

import (
	"context"
	"errors"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/ingest/tables"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// errDryRun rolls a transaction back.
var errDryRun = errors.New("dry run")

// Import stores the files, all of them or nothing. Repeating it changes nothing. A fault
// of the input is an *InputError; the report then says how far the files were understood.
func Import(ctx context.Context, st *store.Store, req Request) (Report, error) {
	report := job.NewReport(&req)
	if req.Variable != "" {
		if _, err := weather.Lookup(req.Variable); err != nil {
			return report, invalidf("--variable: %w", err)
		}
	}
	workspace := Workspace{MaxBytes: req.MaxUnpackedBytes}
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, req.Files)
	if err != nil {
		return report, err
	}
	tabular, others, err := sortFiles(req.Kind, files)
	if err != nil {
		return report, err
	}
	err = st.InTx(ctx, func(tx *store.Store) error {
		if err := importFiles(ctx, tx, &req, tabular, others, &report); err != nil || !req.DryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return report, err
}

// sortFiles parts the tables from the rest, and refuses what the kind cannot come as.
func sortFiles(kind Kind, files []File) (tabular, others []File, err error) {
	if len(files) == 0 {
		return nil, nil, invalidf("there is no file to import")
	}
	for _, file := range files {
		isRaster := kind == Terrain || kind == Covariate
		switch {
		case file.Format.IsTable() && !isRaster:
			tabular = append(tabular, file)
		case isRaster, kind == Forecasts && !file.Format.IsRaster():
			others = append(others, file)
		case file.Format.IsRaster():
			return nil, nil, invalidf("%s is a GeoTIFF or another raster, not %s: import it as terrain or as a covariate", file.Name, kind)
		default:
			return nil, nil, invalidf("%s is a %s file, and %s must come as a table: grids are imported as forecasts", file.Name, file.Format, kind)
		}
	}
	return tabular, others, nil
}

func importFiles(ctx context.Context, tx *store.Store, req *Request, tabular, others []File, report *Report) error {
	if req.Kind == Terrain || req.Kind == Covariate {
		if err := importRaster(ctx, tx, req, others, report); err != nil {
			return err
		}
		return compareWithStored(ctx, tx, req, report)
	}
	if req.Kind == Forecasts || req.Kind == Pairs {
		if err := settleModel(ctx, tx, req); err != nil {
			return err
		}
		report.Model = req.Model
	}
	if len(tabular) > 0 {
		if err := tables.Import(ctx, tx, req, tabular, report); err != nil {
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
		model, err := tx.EnsureModel(ctx, req.Model)
		if err == nil && len(model.Settings.BlendOf) > 0 {
			return invalidf("%s is a blend, and has no forecasts of its own: import into one of its parts", req.Model)
		}
		return err
	}
	models, err := tx.Models(ctx)
	if err != nil {
		return err
	}
	var names []string
	for _, model := range models {
		if len(model.Settings.BlendOf) == 0 {
			names = append(names, model.Name)
		}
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
