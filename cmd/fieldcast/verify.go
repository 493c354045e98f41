package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather"
)

type verifyCmd struct {
	Model       string    `placeholder:"M" help:"The model; needed when there are several."`
	Variable    string    `placeholder:"V" help:"The variable. By default as in the API."`
	Lead        []float64 `placeholder:"H" help:"Leads in hours, which may lie between the model's. By default all its own."`
	From        string    `placeholder:"DATE" help:"The first valid date or time. By default the earliest."`
	To          string    `placeholder:"DATE" help:"The last valid date or time. By default the latest."`
	Method      []string  `placeholder:"X" help:"Some of raw, emos, bma, gma, adaptive and auto. By default all."`
	Holdout     string    `xor:"split" placeholder:"FILE" help:"A list of station ids, one a line, whose observations no fit sees."`
	Folds       *int      `xor:"split" placeholder:"K" help:"Hold out each of K parts of the stations in turn."`
	MinPairs    int       `default:"10" placeholder:"N" help:"Score a station on days when it has this many pairs in its window (${default})."`
	SkipFlagged bool      `help:"Leave out of the scores the observations that the checks doubt."`
	IssuedAfter float64   `placeholder:"HOURS" help:"Issue each forecast so long after its run's start, with what was observed by then."`
	Report      string    `placeholder:"FILE.html" help:"Also write a page with the tables, plots and maps."`
}

func (c *verifyCmd) Run(ctx context.Context, g *globals) error {
	period, err := store.ParsePeriod(c.From, c.To)
	if err != nil {
		return asFlagError(err)
	}
	options, err := c.options()
	if err != nil {
		return err
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	if err := c.choose(ctx, g, st, period, &options); err != nil {
		return err
	}
	bar := g.progress(int64(len(options.Recipes)), "verifying")
	options.Done = func() { _ = bar.Add(1) } // a bar that cannot be drawn stops nothing
	result, err := verify.Replay(ctx, st, options)
	_ = bar.Finish()
	if err != nil {
		return err
	}
	return errors.Join(c.print(g, result), c.writeReport(result))
}

// options checks all that needs no database, so that a mistake shows before the long work.
func (c *verifyCmd) options() (options verify.Options, err error) {
	options.MinPairs, options.SkipFlagged = c.MinPairs, c.SkipFlagged
	if c.MinPairs < 0 {
		return options, fmt.Errorf("--min-pairs must not be negative, as %d is", c.MinPairs)
	}
	if !(c.IssuedAfter >= 0 && c.IssuedAfter <= 1e4) {
		return options, fmt.Errorf("--issued-after: %g is not a number of hours after the run's start", c.IssuedAfter)
	}
	options.IssuedAfter = time.Duration(c.IssuedAfter * float64(time.Hour)).Round(time.Minute)
	if c.Folds != nil {
		if options.Folds = *c.Folds; options.Folds < 2 {
			return options, fmt.Errorf("--folds must be 2 or more, not %d", options.Folds)
		}
	}
	for _, name := range c.Method {
		method := calib.Method(strings.ToLower(strings.TrimSpace(name)))
		if !slices.Contains(calib.Methods(), method) {
			return options, fmt.Errorf("--method: %q is not one of %v", name, calib.Methods())
		}
		if !slices.Contains(options.Methods, method) {
			options.Methods = append(options.Methods, method)
		}
	}
	if options.Methods == nil {
		options.Methods = calib.Methods()
	}
	if folder, err := os.Stat(filepath.Dir(c.Report)); c.Report != "" && (err != nil || !folder.IsDir()) {
		return options, fmt.Errorf("--report: there is no folder %s", filepath.Dir(c.Report))
	}
	return options, nil
}

// choose fills in the model, the ensembles to replay and the stations to hold out.
func (c *verifyCmd) choose(ctx context.Context, g *globals, st *store.Store, period store.Period, options *verify.Options) error {
	listing, err := catalog.Open(ctx, st, catalog.Options{})
	if err != nil {
		return err
	}
	var variable weather.Variable
	if options.Model, variable, err = c.series(listing.Index()); err != nil {
		return err
	}
	if options.Recipes, err = c.recipes(ctx, st, options.Model, variable, period); err != nil || c.Holdout == "" {
		return err
	}
	var unknown []string
	if options.Holdout, unknown, err = verify.ReadHoldout(c.Holdout, listing.Index().Stations); err != nil {
		return fmt.Errorf("--holdout: %w", err)
	}
	if len(unknown) > 0 {
		g.warn(fmt.Sprintf("%s has %d ids that are no station's, such as %q", c.Holdout, len(unknown), unknown[0]))
	}
	return nil
}

// series finds the model and the variable. One that is derived or blended need never have been
// published, so it is looked for by what it is made from.
func (c *verifyCmd) series(index *catalog.Index) (store.Model, weather.Variable, error) {
	names, variables := []string{c.Model}, []string{c.Variable}
	named, _ := index.Model(c.Model)
	if named != nil {
		names = named.Sources()
	}
	if spec, err := weather.Lookup(weather.Variable(c.Variable)); err == nil && spec.Daily() {
		variables = append(variables, string(spec.Of))
	}
	var first error
	for _, variable := range variables {
		for _, name := range names {
			series, err := index.Series(name, variable)
			if err == nil {
				return cmp.Or(named, series.Model).Model, cmp.Or(weather.Variable(c.Variable), series.Variable), nil
			}
			first = cmp.Or(first, err)
		}
	}
	return store.Model{}, "", first
}

func (c *verifyCmd) recipes(ctx context.Context, st *store.Store, model store.Model, variable weather.Variable, period store.Period) ([]training.Recipe, error) {
	book, err := training.OpenBook(ctx, st, model, weather.Of(variable).Base(), time.Unix(-1<<32, 0), time.Unix(1<<34, 0))
	if err != nil {
		return nil, err
	}
	var leads []time.Duration
	for _, hours := range c.Lead {
		leads = append(leads, time.Duration(hours*float64(time.Hour)).Round(time.Minute))
	}
	var recipes []training.Recipe
	for _, run := range book.Runs() {
		for _, recipe := range book.Recipes(run) {
			between := recipe.Derived && recipe.Date == ""
			if recipe.Variable == variable && (slices.Contains(leads, recipe.Lead) || leads == nil && !between) {
				recipes = append(recipes, recipe)
			}
		}
	}
	name := fmt.Sprintf("%s %s", model.Name, variable)
	for i, lead := range leads {
		if !slices.ContainsFunc(recipes, func(r training.Recipe) bool { return r.Lead == lead }) {
			return nil, fmt.Errorf("--lead: %s has no lead of %g h", name, c.Lead[i])
		}
	}
	if len(recipes) == 0 {
		return nil, fmt.Errorf("no stored leads give %s", name)
	}
	slices.SortStableFunc(recipes, func(a, b training.Recipe) int { return a.Valid().Compare(b.Valid()) })
	first, last := recipes[0].Valid(), recipes[len(recipes)-1].Valid()
	if recipes = slices.DeleteFunc(recipes, func(r training.Recipe) bool { return !period.Contains(r.Valid()) }); len(recipes) == 0 {
		return nil, fmt.Errorf("no forecast of %s is valid between --from and --to; their valid dates run from %s to %s",
			name, first.Format(time.DateOnly), last.Format(time.DateOnly))
	}
	return recipes, nil
}

func (c *verifyCmd) print(g *globals, result *verify.Result) error {
	if g.JSON {
		return g.printJSON(result)
	}
	for _, warning := range result.Warnings {
		g.warn(warning)
	}
	return result.WriteTables(g.stdout)
}

func (c *verifyCmd) writeReport(result *verify.Result) error {
	if c.Report == "" {
		return nil
	}
	var page bytes.Buffer
	if err := result.WriteReport(&page); err != nil {
		return err
	}
	return os.WriteFile(c.Report, page.Bytes(), 0o666)
}
