package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/schollz/progressbar/v3"

	"github.com/fieldcast/fieldcast/internal/ingest/sources"
)

type syncCmd struct {
	Days   int  `placeholder:"N" help:"Fill this many days of history from the archives. The training window is 30."`
	DryRun bool `help:"Only say how much would be downloaded."`
	Probe  bool `help:"Only fetch one small piece from each server, and say whether it is as expected."`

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
		return fmt.Errorf("there is no %s here: write one with fieldcast init --region W,S,E,N, or give --config or --region", defaultConfig)
	case c.Days < 0 || c.Days > sources.MaxDays:
		return fmt.Errorf("--days must be between 0 and %d", sources.MaxDays)
	case c.Probe:
		return probe(ctx, g, config)
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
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
			fmt.Fprintf(to, "%s: about %s to download (parts: %d)\n", estimate.Source, sources.SizeText(estimate.Bytes), estimate.Parts)
		}
	}
}

func printResult(g *globals, result sources.Result) {
	if g.JSON {
		return
	}
	text := fmt.Sprintf("%s: downloaded %s (parts: %d), and stored %d new or changed records", result.Source, sources.SizeText(result.Bytes), result.Parts, result.Changed)
	if result.Absent > 0 {
		text += fmt.Sprintf("; parts that the server does not have: %d", result.Absent)
	}
	if result.Waiting != "" {
		text += "; " + result.Waiting
	}
	fmt.Fprintln(g.stdout, text)
	for _, missing := range result.Missing {
		fmt.Fprintf(g.stdout, "%s: missing: %s\n", result.Source, missing)
	}
	for _, warning := range result.Warnings {
		g.warn(result.Source + ": " + warning)
	}
}

// probe says of each server whether it answers as expected.
func probe(ctx context.Context, g *globals, config *sources.Config) error {
	findings, err := sources.Probe(ctx, config, clock()())
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	failed := 0
	for _, finding := range findings {
		verdict := "works"
		if !finding.Works {
			verdict = "FAILS"
			failed++
		}
		if !g.JSON {
			fmt.Fprintf(g.stdout, "%s at %s %s: %s\n", finding.Source, finding.Server, verdict, finding.Detail)
		}
	}
	if g.JSON {
		err = g.printJSON(map[string][]sources.Finding{"findings": findings})
	}
	if err == nil && failed > 0 {
		err = fmt.Errorf("%d of %d servers did not answer as expected", failed, len(findings))
	}
	return err
}
