package main

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/fieldcast/fieldcast/internal/store/backup"
)

type restoreCmd struct {
	File string `arg:"" help:"A file that backup wrote, or - for standard input."`
}

func (c *restoreCmd) Run(ctx context.Context, g *globals) error {
	path := c.File
	if path == "-" { // an archive is read from its end
		spool, err := os.CreateTemp("", "fieldcast-restore-")
		if err != nil {
			return err
		}
		defer os.Remove(spool.Name())
		_, err = io.Copy(spool, g.stdin)
		if err = errors.Join(err, spool.Close()); err != nil {
			return err
		}
		path = spool.Name()
	}
	if _, err := os.Stat(path); err != nil {
		return err
	}
	url, err := g.databaseURL(ctx)
	if err != nil {
		return err
	}
	manifest, err := backup.Restore(ctx, url, path)
	if err != nil {
		return err
	}
	return g.reportBackup("Restored", c.File, manifest)
}
