package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/store"
)

type checkCmd struct {
	Model   string `placeholder:"M" help:"Leave out the faults of other models' forecasts."`
	Station string `placeholder:"S" help:"Leave out the faults of other stations."`
	Strict  bool   `help:"Exit with 1 if anything is found."`
}

func (c *checkCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
	outcome, err := check.All(ctx, st)
	if err != nil {
		return err
	}
	if outcome.Findings, err = check.Only(ctx, st, outcome.Findings, c.Model, c.Station); err != nil {
		return err
	}
	if g.JSON {
		err = g.printJSON(outcome)
	} else {
		err = printFindings(g.stdout, outcome.Findings)
	}
	if err == nil && c.Strict && len(outcome.Findings) > 0 {
		err = fmt.Errorf("findings: %d", len(outcome.Findings))
	}
	return err
}

func printFindings(w io.Writer, findings []api.Finding) error {
	var text strings.Builder
	if len(findings) == 0 {
		text.WriteString("Nothing looks wrong.\n")
	}
	for _, finding := range findings {
		where := "the whole network"
		if finding.Station != "" {
			where = "station " + finding.Station
		}
		fmt.Fprintf(&text, "%s, %s: %s.\n  %s\n", finding.Kind, where, finding.Detail, finding.Remedy)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// printOpenFindings ends the status with the first few.
func printOpenFindings(w io.Writer, findings []api.Finding) error {
	const most = 5
	if len(findings) == 0 {
		return nil
	}
	fmt.Fprintf(w, "\nFindings in the stored data: %d (fieldcast check has them all)\n", len(findings))
	return printFindings(w, findings[:min(len(findings), most)])
}
