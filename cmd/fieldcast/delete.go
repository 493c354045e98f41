package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/undo"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// No flag of these commands is read from the environment, where it could be forgotten.
type deleteCmd struct {
	Run          deleteRunCmd          `cmd:"" help:"Delete a model's run, with all that was made from it."`
	Observations deleteObservationsCmd `cmd:"" help:"Delete observations."`
	Station      deleteStationCmd      `cmd:"" help:"Delete a station, with its observations and forecasts."`
}

type confirmFlag struct {
	Yes bool `env:"-" help:"Confirm. Without it, the command only says what it would delete."`
}

type deleteRunCmd struct {
	Model       string `required:"" env:"-" placeholder:"M" help:"The model."`
	RunTime     string `required:"" env:"-" name:"run" placeholder:"R" help:"The run, as 2004021300 or RFC 3339."`
	Variable    string `env:"-" placeholder:"V" help:"The variable (default: all)."`
	confirmFlag `embed:""`
}

func (c *deleteRunCmd) Run(ctx context.Context, g *globals) error {
	return g.undo(ctx, "Deleted", undo.DeleteRun(c.Model, c.RunTime, c.Variable), c.Yes)
}

type observationFlags struct {
	Variable string `env:"-" placeholder:"V" help:"The variable (default: all)."`
	From     string `env:"-" placeholder:"T" help:"The first time, as a date, 2004021300 or RFC 3339."`
	To       string `env:"-" placeholder:"T" help:"The last time. A date counts whole."`
}

func (f observationFlags) at(station string) undo.Observations {
	return undo.Observations{Station: station, Variable: f.Variable, From: f.From, To: f.To}
}

type deleteObservationsCmd struct {
	Station          string `env:"-" placeholder:"S" help:"The station."`
	AllStations      bool   `env:"-" help:"Every station, in place of --station."`
	observationFlags `embed:""`
	confirmFlag      `embed:""`
}

func (c *deleteObservationsCmd) Run(ctx context.Context, g *globals) error {
	observations := c.at(c.Station)
	observations.AllStations = c.AllStations
	return g.undo(ctx, "Deleted", observations.Delete, c.Yes)
}

type deleteStationCmd struct {
	Station     string `arg:"" env:"-" help:"The station."`
	confirmFlag `embed:""`
}

func (c *deleteStationCmd) Run(ctx context.Context, g *globals) error {
	return g.undo(ctx, "Deleted", undo.DeleteStation(c.Station), c.Yes)
}

// undo carries out an action, and reports it after the verb.
func (g *globals) undo(ctx context.Context, verb string, action undo.Action, confirmed bool) error {
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	done, err := undo.Do(ctx, st, action, confirmed, schedule.Gate{Now: clock()})
	if _, unconfirmed := errors.AsType[*undo.UnconfirmedError](err); unconfirmed {
		return fmt.Errorf("%w: add --yes", err)
	}
	if err != nil {
		return asFlagError(err)
	}
	if g.JSON {
		return g.printJSON(done)
	}
	for _, warning := range done.Warnings {
		g.warn(warning)
	}
	lines := []string{verb + " " + done.What + "."}
	if done.Refitted > 0 {
		lines = append(lines, fmt.Sprintf("Forecasts refitted: %d.", done.Refitted))
	}
	for _, latest := range done.Latest {
		run := "none"
		if !latest.Run.IsZero() {
			run = store.FormatRun(latest.Run)
		}
		lines = append(lines, fmt.Sprintf("The latest run of %s %s is now %s.", latest.Model, latest.Variable, run))
	}
	_, err = fmt.Fprintln(g.stdout, strings.Join(lines, "\n"))
	return err
}
