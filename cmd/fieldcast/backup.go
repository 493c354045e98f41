package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/fieldcast/fieldcast/internal/store/backup"
)

type backupCmd struct {
	File   string `arg:"" optional:"" help:"The file to write, or - for standard output."`
	Output string `short:"o" hidden:"" env:"-" help:"The same, as export spells it."`
}

func (c *backupCmd) Run(ctx context.Context, g *globals) error {
	if (c.File == "") == (c.Output == "") {
		return errors.New("name one file to write, as in: fieldcast backup fieldcast.zip")
	}
	path := c.File + c.Output
	url, err := g.databaseURL(ctx)
	if err != nil {
		return err
	}
	if path == "-" {
		_, err := backup.Write(ctx, url, g.stdout)
		return err
	}
	manifest, err := backup.WriteFile(ctx, url, path)
	if err != nil {
		return err
	}
	return g.reportBackup("Wrote", path, manifest)
}

func (g *globals) reportBackup(verb, path string, manifest backup.Manifest) error {
	rows := map[string]int64{}
	for _, table := range manifest.Tables {
		rows[table.Name] = table.Rows
	}
	if g.JSON {
		return g.printJSON(map[string]any{"file": path, "created_at": manifest.CreatedAt, "release": manifest.Release, "rows": rows})
	}
	_, err := fmt.Fprintf(g.stdout, "%s %s: %d stations, %d observations, %d ensembles and %d forecasts.\n",
		verb, path, rows["stations"], rows["observations"], rows["ensembles"], rows["forecasts"])
	return err
}
