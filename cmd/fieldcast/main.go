// Fieldcast calibrates ensemble weather forecasts and serves them for any place.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// commandLine is every command. Each lives in the file of its name, and has the method
// Run(context.Context, *globals) error.
type commandLine struct {
	Globals globals     `embed:""`
	Version versionFlag `help:"Print the version and exit." env:"-"`

	Demo      demoCmd      `cmd:"" group:"Serve" help:"Serve simulated weather over Germany and the Alps. Needs no data."`
	Serve     serveCmd     `cmd:"" group:"Serve" help:"Serve the API and the map, and keep the forecasts current."`
	Worker    workerCmd    `cmd:"" group:"Serve" help:"Keep the forecasts current, without serving."`
	Import    importCmd    `cmd:"" group:"Data" help:"Store stations, observations, forecasts or rasters."`
	Inspect   inspectCmd   `cmd:"" group:"Data" help:"Show what a file holds and how it would be read."`
	Rasters   rastersCmd   `cmd:"" group:"Data" help:"List the terrain and covariates, or remove one."`
	Init      initCmd      `cmd:"" group:"Data" help:"Write a configuration of open data sources for a region."`
	Sync      syncCmd      `cmd:"" group:"Data" help:"Fetch from the configured sources once."`
	Model     modelCmd     `cmd:"" group:"Forecasts" help:"Show and set the models' settings."`
	Calibrate calibrateCmd `cmd:"" group:"Forecasts" help:"Fit and publish forecasts."`
	Verify    verifyCmd    `cmd:"" group:"Forecasts" help:"Replay history and score the methods."`
	Export    exportCmd    `cmd:"" group:"Forecasts" help:"Write forecast layers as NetCDF or GeoTIFF."`
	Status    statusCmd    `cmd:"" group:"Upkeep" help:"Show what is fresh, stale, waiting or failed."`
	Check     checkCmd     `cmd:"" group:"Upkeep" help:"Find wrong units, clocks, positions and dead sensors in the stored data."`
	Exclude   excludeCmd   `cmd:"" group:"Upkeep" help:"Stop using a station's observations, and keep them."`
	Delete    deleteCmd    `cmd:"" group:"Upkeep" help:"Delete a run, observations or a station."`
	Backup    backupCmd    `cmd:"" group:"Upkeep" help:"Write the database to a file."`
	Restore   restoreCmd   `cmd:"" group:"Upkeep" help:"Fill an empty database from a backup."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	err := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	var usage *kong.ParseError
	switch {
	case err == nil:
	case errors.As(err, &usage):
		fmt.Fprintf(os.Stderr, "fieldcast: %v\nAdd --help to see the commands and flags.\n", err)
		os.Exit(2)
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "fieldcast: interrupted")
		os.Exit(130)
	default:
		fmt.Fprintln(os.Stderr, "fieldcast:", err)
		os.Exit(1)
	}
}

// run carries out one command line.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	line := commandLine{Globals: globals{stdin: stdin, stdout: stdout, stderr: stderr}}
	parser, err := newParser(&line)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		return err
	}
	command.BindTo(ctx, (*context.Context)(nil))
	defer line.Globals.closeDatabase()
	if err := command.BindToProvider(line.Globals.openStore); err != nil {
		return err
	}
	return command.Run(&line.Globals)
}

func newParser(line *commandLine) (*kong.Kong, error) {
	return kong.New(line,
		kong.Name("fieldcast"),
		kong.Description("Calibrated ensemble forecasts for any place."),
		kong.DefaultEnvars("FIELDCAST"),
		kong.Writers(line.Globals.stdout, line.Globals.stderr),
		kong.WithHyphenPrefixedParameters(true), // for negative coordinates
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
	)
}
