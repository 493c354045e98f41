package verify

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Options say what to replay.
type Options struct {
	Model store.Model
	// Recipes are the ensembles to calibrate and score, all of one variable of the model.
	Recipes []training.Recipe
	Methods []calib.Method
	// Holdout has the ids of stations whose observations no fit sees.
	Holdout map[string]bool
	// Folds, when it is 2 or more, holds out each of so many parts of the stations in turn.
	Folds int
	// MinPairs is the number of pairs that a station must have in the window to be scored.
	MinPairs int
	// SkipFlagged leaves out of the scores the observations that the checks doubt.
	SkipFlagged bool
	// IssuedAfter, unless it is 0, issues each forecast so long after its run's start, with what was observed by then.
	IssuedAfter time.Duration
	// Done, unless nil, is called after each recipe, from any goroutine.
	Done func()
}

// replay adds up the outcomes of the recipes.
type replay struct {
	Options
	// tallies and fallbacks are by group, then method.
	tallies   [len(groups)][]*tally
	fallbacks [len(groups)][]int
	left      leftOut
	warnings  []string
}

// Replay calibrates each ensemble by each method from what was observed by its start, and scores
// the methods on the same cases. It writes nothing to the store.
func Replay(ctx context.Context, st *store.Store, options Options) (*Result, error) {
	r := &replay{Options: options}
	for g := range groups {
		r.fallbacks[g] = make([]int, len(r.Methods))
		for range r.Methods {
			r.tallies[g] = append(r.tallies[g], newTally())
		}
	}
	for _, batch := range batches(options.Recipes) {
		if err := r.run(ctx, st, batch); err != nil {
			return nil, err
		}
	}
	stations, err := st.Stations(ctx)
	if err != nil {
		return nil, err
	}
	return r.result(stations)
}

// batches splits the recipes into those that share their history, and then into stretches short
// enough that memory does not grow with the archive.
func batches(recipes []training.Recipe) [][]training.Recipe {
	const longest = 90 * day
	var split [][]training.Recipe
	open := map[string]int{}
	byRun := func(a, b training.Recipe) int { return a.Run.Compare(b.Run) }
	for _, recipe := range slices.SortedStableFunc(slices.Values(recipes), byRun) {
		shape := recipe.Shape()
		if i, found := open[shape]; !found || recipe.Run.Sub(split[i][0].Run) >= longest {
			open[shape] = len(split)
			split = append(split, nil)
		}
		split[open[shape]] = append(split[open[shape]], recipe)
	}
	return split
}

func (r *replay) windowOnly() bool {
	return !slices.ContainsFunc(r.Methods, func(method calib.Method) bool { return method.ReadsPast(r.Recipes[0].Variable) })
}

// run scores one batch on every core. The outcomes are added in order, so that the sums repeat.
func (r *replay) run(ctx context.Context, st *store.Store, recipes []training.Recipe) error {
	history, err := training.Load(ctx, st, training.Query{Model: r.Model, Recipe: recipes[len(recipes)-1], First: recipes[0].Run, WindowOnly: r.windowOnly()})
	if err != nil {
		return err
	}
	r.warn(history.Warnings...)
	updates, err := r.loadUpdates(ctx, st, recipes)
	if err != nil {
		return err
	}
	outcomes := make([]outcome, len(recipes))
	group, ctx := parallel.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, recipe := range recipes {
		group.Go(func() (err error) {
			if outcomes[i], err = r.try(ctx, history, updates, recipe.Key); err != nil {
				return fmt.Errorf("%s: %w", recipe.Key, err)
			}
			if r.Done != nil {
				r.Done()
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, recipe := range recipes {
		r.add(recipe.Key, outcomes[i])
	}
	return nil
}

func (r *replay) add(key store.Key, o outcome) {
	r.left.flagged += o.left.flagged
	r.left.shortHistory += o.left.shortHistory
	r.left.held += o.left.held
	for g := range groups {
		for m, scored := range o.methods[g] {
			r.tallies[g][m].add(key, scored.cases)
			r.fallbacks[g][m] += scored.fallbacks
		}
	}
}

func (r *replay) warn(warnings ...string) {
	r.warnings = lists.AppendNew(r.warnings, warnings...)
}

func (r *replay) result(stations []store.Station) (*Result, error) {
	fitted, heldOut := r.tallies[0][0], r.tallies[1][0]
	if fitted.all.cases+heldOut.all.cases == 0 {
		return nil, r.whyNoCase()
	}
	unit := units.Own(r.Recipes[0].Variable)
	result := &Result{
		Model: r.Model.Name, Variable: r.Recipes[0].Variable, Unit: unit.Name, Folds: r.Folds, IssuedAfterHours: r.IssuedAfter.Hours(),
		Simulated: r.Model.Settings.Simulated, SkippedFlagged: r.left.flagged,
	}
	var times []time.Time
	for g, group := range groups {
		for m, t := range r.tallies[g] {
			if t.all.cases > 0 {
				result.Scores = append(result.Scores, r.methodScores(g, m, stations, unit))
				times = append(times, t.first, t.last)
			}
			if n := r.fallbacks[g][m]; n > 0 {
				r.warn(fmt.Sprintf("%s: a simpler method stood in for %s in %d of %d cases", group.title(), r.Methods[m], n, t.all.cases))
			}
		}
	}
	result.From, result.To = slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
	if heldOut.all.cases == 0 && (r.Folds > 0 || len(r.Holdout) > 0) {
		r.warn("only fitted stations are scored: the stations are too few to hold any out, or the held-out ones have no case")
	}
	if r.left.held > 0 {
		r.warn(fmt.Sprintf("%d forecasts were left out because their runs are held", r.left.held))
	}
	result.Warnings = append([]string{}, r.warnings...)
	return result, nil
}

func (r *replay) methodScores(g, m int, stations []store.Station, unit units.Unit) MethodScores {
	t := r.tallies[g][m]
	scores := MethodScores{
		Method: r.Methods[m], Group: groups[g], Scores: t.all.means(unit),
		FallbackCases: r.fallbacks[g][m], ScoreDetails: t.details(stations, unit),
	}
	if scores.Method == calib.Raw {
		scores.PITHistogram = nil // its few steps would leave gaps; the ranks say the same
	}
	return scores
}

func (r *replay) whyNoCase() error {
	switch {
	case r.left.shortHistory > 0:
		return fmt.Errorf("nothing to score: %d forecasts were observed, but none at a station with %d earlier pairs in its %d-day window; "+
			"import more history, or lower --min-pairs", r.left.shortHistory, r.MinPairs, r.Model.Settings.Days())
	case r.left.flagged > 0:
		return errors.New("nothing to score: every observation is flagged")
	}
	return errors.New("nothing to score: no forecast in this period has an observation at its station and valid time")
}
