package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

type calibrateCmd struct {
	Model      string        `placeholder:"M" help:"The model (default: all)."`
	Variable   string        `placeholder:"V" help:"The variable (default: all)."`
	RunTime    string        `name:"run" placeholder:"R" help:"The run, as 2004021300 or RFC 3339 (default: the newest imported)."`
	From       string        `placeholder:"R" help:"The first of a range of runs."`
	To         string        `placeholder:"R" help:"The last of a range of runs. A date counts whole."`
	Lead       []float64     `placeholder:"H" help:"The leads in hours (default: all)."`
	Method     string        `placeholder:"X" help:"raw, emos, bma, gma, adaptive or auto (default: the model's setting)."`
	Force      bool          `help:"Publish a new revision even where nothing has changed."`
	Release    bool          `help:"Vouch for a run that is held for its values or its missing leads."`
	WaitForRun time.Duration `default:"15m" placeholder:"TIME" help:"How long after its last piece a run that lacks leads or most members may become latest (default: ${default})."`
}

func (c *calibrateCmd) Run(ctx context.Context, g *globals) error {
	selection, err := c.selection()
	if err != nil {
		return err
	}
	var report calibrationReport
	options := publish.Options{Method: calib.Method(c.Method), Force: c.Force, Gate: selection.Gate, OnHeld: report.hold}
	if err := (store.ModelSettings{Method: options.Method}).Validate(); err != nil {
		return err
	}
	st, release, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	defer release()
	stored, derived, err := selection.Stages(ctx, st)
	if err != nil {
		return err
	}
	bar := g.progress(int64(len(stored)+len(derived)), "calibrating")
	for _, keys := range [][]store.Key{stored, derived} { // so that a run is served before all that follows from it
		if err == nil {
			err = publish.All(ctx, st, keys, options, func(key store.Key, result publish.Result, err error) {
				report.add(key, result, err)
				_ = bar.Add(1)
			})
		}
	}
	_ = bar.Finish()
	if err == nil {
		_, err = verify.ScorePublished(ctx, st)
	}
	if err != nil {
		return err
	}
	return report.print(g)
}

func (c *calibrateCmd) selection() (publish.Selection, error) {
	selection, err := publish.ParseSelection(c.Variable, c.RunTime, c.From, c.To, c.Release)
	selection.Model = c.Model
	selection.Gate = schedule.Gate{Now: clock(), WaitForRun: max(c.WaitForRun, time.Nanosecond)} // zero would mean the default
	for _, hours := range c.Lead {
		selection.Leads = append(selection.Leads, time.Duration(hours*float64(time.Hour)).Round(time.Minute))
	}
	return selection, asFlagError(err)
}

// asFlagError names a faulty parameter as a flag.
func asFlagError(err error) error {
	if fault, isParam := errors.AsType[*param.Error](err); isParam {
		return fmt.Errorf("--%s: %w", fault.Parameter, err)
	}
	return err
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
