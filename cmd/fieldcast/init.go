package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

type initCmd struct {
	Region string `required:"" aliases:"extent,bbox" placeholder:"W,S,E,N" help:"The region's west, south, east and north in degrees, such as 5.5,47,15.5,55."`
	Config string `placeholder:"FILE" help:"The file to write (default: fieldcast.toml); - is standard output."`
	Force  bool   `env:"-" help:"Replace the file if it exists."`

	providerFlags `embed:""`
}

func (c *initCmd) Run(_ context.Context, g *globals) error {
	starter, err := c.starter(c.Region)
	if err != nil {
		return err
	}
	text, err := starter.Text()
	if err != nil {
		return err
	}
	path := cmp.Or(c.Config, defaultConfig)
	if path == "-" {
		_, err := fmt.Fprint(g.stdout, text)
		return err
	}
	if _, err := os.Lstat(path); !c.Force && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s exists: edit it, or replace it with --force", path)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		return err
	}
	if g.JSON {
		return g.printJSON(map[string]string{"config": path})
	}
	flag := ""
	if path != defaultConfig {
		flag = " --config " + path
	}
	_, err = fmt.Fprintf(g.stdout, "Wrote %s. Next:\n\n  fieldcast sync --days 30%s\n  fieldcast serve%s\n\nAdd --dry-run to the first to see only how much it would download.\n", path, flag, flag)
	return err
}
