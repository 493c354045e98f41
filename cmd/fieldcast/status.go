package main

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/schedule"
	"github.com/fieldcast/fieldcast/internal/store"
)

type statusCmd struct {
	Check bool `help:"Exit with 1 if anything is stale or has failed."`
}

func (c *statusCmd) Run(ctx context.Context, g *globals) error {
	st, release, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	defer release()
	status, err := schedule.Status(ctx, st, clock()())
	if err != nil {
		return err
	}
	if g.JSON {
		err = g.printJSON(status)
	} else {
		err = printStatus(g.stdout, status)
	}
	if err == nil && c.Check && (status.State == schedule.Stale || status.State == schedule.Failed) {
		err = fmt.Errorf("the state is %s", status.State)
	}
	return err
}

func printStatus(w io.Writer, status api.Status) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(status.Forecasts) == 0 {
		fmt.Fprintln(table, "There are no forecasts yet: see fieldcast import --help, or fieldcast init --help.")
	} else {
		fmt.Fprintln(table, "MODEL\tVARIABLE\tLATEST RUN\tSTATE\tWHY")
	}
	for _, series := range status.Forecasts {
		latest := "none"
		if !series.LatestRun.IsZero() {
			latest = store.FormatRun(series.LatestRun)
		}
		row := fmt.Sprintf("%s\t%s\t%s\t%s", series.Model, series.Variable, latest, series.State)
		if len(series.Reasons) == 0 {
			fmt.Fprintln(table, row+"\t")
		}
		for _, reason := range series.Reasons {
			fmt.Fprintf(table, "%s\t%s\n", row, reason)
			row = "\t\t\t"
		}
	}
	fmt.Fprintf(table, "\nWorkers running: %d\n", status.Workers)
	return table.Flush()
}
