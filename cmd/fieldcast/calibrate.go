package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/verify"
)

type calibrateCmd struct {
	Model    string    `placeholder:"M" help:"The model (default: all)."`
	Variable string    `placeholder:"V" help:"The variable (default: all)."`
	RunTime  string    `name:"run" placeholder:"R" help:"The run, as 2004021300 or RFC 3339 (default: the newest imported)."`
	From     string    `placeholder:"R" help:"The first of a range of runs."`
	To       string    `placeholder:"R" help:"The last of a range of runs. A date counts whole."`
	Lead     []float64 `placeholder:"H" help:"The leads in hours (default: all)."`
	Method   string    `placeholder:"X" help:"raw, emos, bma, gma, adaptive or auto (default: the model's setting)."`
	Force    bool      `help:"Publish a new revision even where nothing has changed."`
}

func (c *calibrateCmd) Run(ctx context.Context, g *globals) error {
	selection, err := c.selection()
	if err != nil {
		return err
	}
	options := publish.Options{Method: calib.Method(c.Method), Force: c.Force}
	if err := (store.ModelSettings{Method: options.Method}).Validate(); err != nil {
		return err
	}
	st, release, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	defer release()
	keys, err := selection.Keys(ctx, st)
	if err != nil {
		return err
	}
	var report calibrationReport
	bar := g.progress(int64(len(keys)), "calibrating")
	err = publish.All(ctx, st, keys, options, func(key store.Key, result publish.Result, err error) {
		report.add(key, result, err)
		_ = bar.Add(1)
	})
	_ = bar.Finish()
	if err == nil {
		_, err = verify.ScorePublished(ctx, st)
	}
	if err != nil {
		return err
	}
	return report.print(g)
}

func (c *calibrateCmd) selection() (selection publish.Selection, err error) {
	selection = publish.Selection{Model: c.Model, Variable: calib.Variable(c.Variable)}
	if c.Variable != "" && !slices.Contains(calib.Variables(), selection.Variable) {
		return selection, fmt.Errorf("--variable %q is not one of %v", c.Variable, calib.Variables())
	}
	for _, hours := range c.Lead {
		selection.Leads = append(selection.Leads, time.Duration(hours*float64(time.Hour)).Round(time.Minute))
	}
	if c.RunTime != "" && (c.From != "" || c.To != "") {
		return selection, errors.New("give either --run, or --from and --to")
	}
	if c.RunTime != "latest" {
		selection.First, err = parseTimeFlag("run", c.RunTime)
		selection.Last = selection.First
	}
	if c.RunTime != "" {
		return selection, err
	}
	if selection.First, err = parseTimeFlag("from", c.From); err != nil {
		return selection, err
	}
	if selection.Last, err = parseTimeFlag("to", c.To); err != nil {
		return selection, err
	}
	if _, err := time.Parse(time.DateOnly, c.To); err == nil {
		selection.Last = selection.Last.Add(24*time.Hour - time.Second)
	}
	if c.To != "" && selection.Last.Before(selection.First) {
		return selection, fmt.Errorf("--to %s is before --from %s", c.To, c.From)
	}
	return selection, nil
}

// parseTimeFlag returns the zero time for a flag that was not given.
func parseTimeFlag(name, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	parsed, err := store.ParseRun(text)
	if err != nil {
		return time.Time{}, fmt.Errorf("--%s: %w", name, err)
	}
	return parsed, nil
}
