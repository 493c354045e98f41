package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"

	"github.com/schollz/progressbar/v3"

	"github.com/fieldcast/fieldcast/internal/ingest/sources"
	"github.com/fieldcast/fieldcast/internal/store"
)

const defaultConfig = "fieldcast.toml"

// sourceFlags say which sources a command polls.
type sourceFlags struct {
	Config string `group:"Sources" placeholder:"FILE" help:"The sources' configuration (default: fieldcast.toml, if it exists)."`
	Watch  string `group:"Sources" placeholder:"DIR" help:"Import whatever is put into this folder."`
}

// load returns a configuration that may have no sources.
func (f *sourceFlags) load() (*sources.Config, error) {
	config, err := sources.Load(cmp.Or(f.Config, defaultConfig))
	if f.Config == "" && errors.Is(err, fs.ErrNotExist) {
		config, err = &sources.Config{}, nil
	}
	if err == nil && f.Watch != "" {
		err = config.Watch(f.Watch)
	}
	return config, err
}

// start returns what polls the sources until its context ends, or at once if there are none.
func (f *sourceFlags) start(st *store.Store, log *slog.Logger) (run func(context.Context), err error) {
	config, err := f.load()
	if err != nil {
		return nil, err
	}
	poller, err := sources.New(st, config, sources.Options{Log: log, Now: clock()})
	if err != nil {
		return nil, err
	}
	for _, source := range config.Sources {
		log.Info("polling", "source", source.Name, "every", source.Poll.String())
	}
	return poller.Run, nil
}

type syncCmd struct {
	Days   int  `placeholder:"N" help:"Fill this many days of history from the archives. The training window is 30."`
	DryRun bool `help:"Only say how much would be downloaded."`

	sourceFlags `embed:""`
}

// syncReport is what sync --json prints.
type syncReport struct {
	Estimates []sources.Estimate `json:"estimates"`
	Results   []sources.Result   `json:"results"`
}

func (c *syncCmd) Run(ctx context.Context, g *globals) error {
	config, err := c.load()
	switch {
	case err != nil:
		return err
	case len(config.Sources) == 0:
		return fmt.Errorf("there is no %s here: write one with fieldcast init --region W,S,E,N, or give --config", defaultConfig)
	case c.Days < 0 || c.Days > sources.MaxDays:
		return fmt.Errorf("--days must be between 0 and %d", sources.MaxDays)
	}
	st, release, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	defer release()
	var bar *progressbar.ProgressBar
	poller, err := sources.New(st, config, sources.Options{Now: clock(), Progress: func(source string, done, total int) {
		if bar == nil {
			bar = g.progress(int64(total), source, progressbar.OptionShowCount())
		}
		_ = bar.Set(done)
	}})
	if err != nil {
		return err
	}
	report := syncReport{Estimates: poller.Estimate(ctx, c.Days), Results: []sources.Result{}}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	printEstimates(g, report.Estimates)
	if !c.DryRun {
		err = poller.Sync(ctx, c.Days, func(result sources.Result) {
			if bar != nil {
				_, bar = bar.Finish(), nil
			}
			report.Results = append(report.Results, result)
			printResult(g, result)
		})
	}
	if err == nil && g.JSON {
		err = g.printJSON(report)
	}
	return cmp.Or(err, report.failure())
}

func (r syncReport) failure() error {
	var failed []string
	for _, result := range r.Results {
		if result.Error != "" {
			failed = append(failed, result.Source+": "+result.Error)
		}
	}
	if len(failed) == 0 {
		return nil
	}
	return fmt.Errorf("not every source succeeded. What was fetched is kept, and the same command resumes.\n  %s", strings.Join(failed, "\n  "))
}

func printEstimates(g *globals, estimates []sources.Estimate) {
	to := g.stdout
	if g.JSON {
		to = g.stderr // the size must be known before the download, and the JSON comes after
	}
	for _, estimate := range estimates {
		switch {
		case estimate.Error != "":
			fmt.Fprintf(to, "%s: the size of the download is not known: %s\n", estimate.Source, estimate.Error)
		case estimate.Parts == 0:
			fmt.Fprintf(to, "%s: nothing to download\n", estimate.Source)
		case estimate.Bytes == 0:
			fmt.Fprintf(to, "%s: parts to look for: %d\n", estimate.Source, estimate.Parts)
		default:
			fmt.Fprintf(to, "%s: about %s to download (parts: %d)\n", estimate.Source, sizeText(estimate.Bytes), estimate.Parts)
		}
	}
}

func printResult(g *globals, result sources.Result) {
	if g.JSON {
		return
	}
	text := fmt.Sprintf("%s: downloaded %s (parts: %d), and stored %d new or changed records", result.Source, sizeText(result.Bytes), result.Parts, result.Changed)
	if result.Absent > 0 {
		text += fmt.Sprintf("; parts that the server does not have: %d", result.Absent)
	}
	if result.Waiting != "" {
		text += "; " + result.Waiting
	}
	fmt.Fprintln(g.stdout, text)
	for _, warning := range result.Warnings {
		g.warn(result.Source + ": " + warning)
	}
}

func sizeText(bytes int64) string {
	switch size := float64(bytes); {
	case size >= 1e9:
		return fmt.Sprintf("%.1f GB", size/1e9)
	case size >= 1e6:
		return fmt.Sprintf("%.1f MB", size/1e6)
	default:
		return fmt.Sprintf("%.0f kB", size/1e3)
	}
}
