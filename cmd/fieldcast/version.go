package main

import (
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/fieldcast/fieldcast/internal/version"
)

type versionFlag bool

// BeforeReset is kong's hook for a flag that needs no command.
func (versionFlag) BeforeReset(app *kong.Kong) error {
	fmt.Fprintln(app.Stdout, version.String())
	app.Exit(0)
	return nil
}
