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
	"github.com/fieldcast/fieldcast/internal/weather"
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
	Issued     string        `placeholder:"TIME" help:"Issue the leads after this time again, with what was observed by then (default: the run's start)."`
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
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	stored, derived, err := selection.Stages(ctx, st)
	if err != nil {
		return err
	}
	bar := g.progress(int64(len(stored)+len(derived)), "calibrating")
	err = publish.Staged(ctx, st, stored, derived, options, func(key store.Key, result publish.Result, err error) {
		report.add(key, result, err)
		_ = bar.Add(1)
	})
	_ = bar.Finish()
	if err == nil && !selection.Issued.IsZero() {
		err = issue(ctx, g, st, append(stored, derived...), selection.Issued, options, &report)
	}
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
	if err != nil {
		return selection, asFlagError(err)
	}
	selection.Model = c.Model
	selection.Gate = schedule.Gate{Now: clock(), WaitForRun: max(c.WaitForRun, time.Nanosecond)} // zero would mean the default
	for _, hours := range c.Lead {
		selection.Leads = append(selection.Leads, time.Duration(hours*float64(time.Hour)).Round(time.Minute))
	}
	if selection.Issued, err = parseTimeFlag("issued", c.Issued); selection.Issued.After(clock()()) {
		err = fmt.Errorf("--issued: %s has not come yet", c.Issued)
	}
	return selection, err
}

// issue updates the keys that are valid after a time, run by run.
func issue(ctx context.Context, g *globals, st *store.Store, keys []store.Key, issued time.Time, options publish.Options, report *calibrationReport) error {
	runs := map[store.Key][]store.Key{}
	for _, key := range keys {
		if key.Run.Before(issued) && key.Valid().After(issued) {
			run := store.Key{Model: key.Model, Variable: weather.Of(key.Variable).Base(), Run: key.Run}
			runs[run] = append(runs[run], key)
		}
	}
	updated := 0
	for run, keys := range runs {
		updates, err := publish.Issue(ctx, st, run, issued, publish.IssueOptions{Options: options, Keys: keys})
		if err != nil && !schedule.IsHeld(err) {
			return err
		}
		for _, update := range updates {
			report.issue(update)
		}
		updated += len(updates)
	}
	if updated == 0 {
		g.warn("--issued revised nothing: that takes a calibrated lead with observations in the 6 hours up to that time, and leads after it")
	}
	return nil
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
