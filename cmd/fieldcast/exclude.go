package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fieldcast/fieldcast/internal/undo"
	"github.com/fieldcast/fieldcast/internal/weather"
)

type excludeCmd struct {
	Station          string `arg:"" optional:"" env:"-" help:"The station. Without one, the exclusions are listed."`
	observationFlags `embed:""`
	Undo             bool `env:"-" help:"Use the observations again."`
	Yes              bool `env:"-" help:"Not needed, since the data is kept."`
}

func (c *excludeCmd) Run(ctx context.Context, g *globals) error {
	switch {
	case *c == excludeCmd{}:
		return listExclusions(ctx, g)
	case c.Station == "":
		return errors.New("name the station: fieldcast exclude STATION")
	case c.Undo:
		return g.undo(ctx, "Brought back", c.at(c.Station).Include, true)
	}
	return g.undo(ctx, "Excluded", c.at(c.Station).Exclude, true)
}

func listExclusions(ctx context.Context, g *globals) error {
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	list, err := undo.Exclusions(ctx, st)
	if err != nil {
		return err
	}
	if g.JSON {
		return g.printJSON(list)
	}
	end := func(at time.Time) string {
		if at.IsZero() {
			return "-"
		}
		return at.Format(time.RFC3339)
	}
	table := tabwriter.NewWriter(g.stdout, 0, 0, 2, ' ', 0)
	if len(list.Exclusions) == 0 {
		fmt.Fprintln(table, "Nothing is excluded.")
	} else {
		fmt.Fprintln(table, "STATION\tFROM\tTO\tVARIABLES")
	}
	for _, e := range list.Exclusions {
		variables := strings.Join(e.Variables, ", ")
		if len(e.Variables) == len(weather.Variables()) {
			variables = "all"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", e.Station, end(e.From), end(e.To), variables)
	}
	return table.Flush()
}
