package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

type statusCmd struct {
	Check bool `help:"Exit with 1 if anything is stale or has failed."`
}

func (c *statusCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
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
		printStatusRow(table, series.Reasons, series.Model, series.Variable, latest, series.State)
	}
	if len(status.Sources) > 0 {
		fmt.Fprintln(table, "\nSOURCE\tKIND\tLAST DATA\tSTATE\tWHY")
	}
	for _, source := range status.Sources {
		fetched := "none"
		if !source.FetchedAt.IsZero() {
			fetched = source.FetchedAt.Format("2006-01-02 15:04Z")
		}
		printStatusRow(table, slices.Concat(source.Reasons, source.Missing), source.Name, source.Kind, fetched, source.State)
	}
	fmt.Fprintf(table, "\nWorkers running: %d\n", status.Workers)
	if err := table.Flush(); err != nil {
		return err
	}
	return printOpenFindings(w, status.Findings)
}

// printStatusRow puts each reason on a line of its own, in the last column.
func printStatusRow(table io.Writer, reasons []string, cells ...string) {
	nextLine := "\n" + strings.Repeat("\t", len(cells))
	fmt.Fprintf(table, "%s\t%s\n", strings.Join(cells, "\t"), strings.ReplaceAll(strings.Join(reasons, "\n"), "\n", nextLine))
}
