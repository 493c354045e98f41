package modelgrid

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// summed lists the variables of which the import brought sums.
func (p runParts) summed() (variables []weather.Variable) {
	for part := range p.imported {
		if quantity := grid.Quantity(part.Quantity); quantity.Over() == weather.Sum {
			variables = lists.AppendNew(variables, quantity.Variable())
		}
	}
	return variables
}

// account holds one member's whole sums, each with the parts that add up to it.
type account struct {
	spans  []weather.Span
	pieces [][]store.GridPart
	ledger weather.Ledger
}

// accounts returns each member's sums of a variable.
func (p runParts) accounts(variable weather.Variable) map[string]*account {
	// A sum is a part without its quantity.
	sums, present := map[store.GridPart]bool{}, map[grid.Quantity]bool{}
	for part := range p.all {
		if quantity := grid.Quantity(part.Quantity); quantity.Variable() == variable {
			part.Quantity = ""
			sums[part], present[quantity] = true, true
		}
	}
	ways := [][]grid.Quantity{{grid.Quantity(variable)}}
	for _, recipe := range grid.Recipes {
		if recipe.Makes == variable {
			adds := slices.DeleteFunc(slices.Clone(recipe.Adds), func(quantity grid.Quantity) bool { return !present[quantity] })
			ways = append(ways, slices.Concat(recipe.Needs, adds))
		}
	}
	accounts := map[string]*account{}
	for _, sum := range slices.SortedFunc(maps.Keys(sums), func(a, b store.GridPart) int {
		return cmp.Or(cmp.Compare(a.Lead, b.Lead), cmp.Compare(a.Period, b.Period))
	}) {
		if pieces := p.piecesOf(sum, ways); pieces != nil {
			a := cmp.Or(accounts[sum.Member], new(account))
			a.spans = append(a.spans, weather.Span{Start: sum.Lead - sum.Period, End: sum.Lead})
			a.pieces = append(a.pieces, pieces)
			accounts[sum.Member] = a
		}
	}
	for _, a := range accounts {
		a.ledger = weather.NewLedger(a.spans)
	}
	return accounts
}

// piecesOf returns the parts of the first way to a sum that has them all, or nil.
func (p runParts) piecesOf(sum store.GridPart, ways [][]grid.Quantity) []store.GridPart {
	for _, way := range ways {
		var pieces []store.GridPart
		for _, quantity := range way {
			if sum.Quantity = string(quantity); p.all[sum].ID != 0 {
				pieces = append(pieces, sum)
			}
		}
		if len(pieces) == len(way) {
			return pieces
		}
	}
	return nil
}

// periodChoice picks the period of a lead's sum.
type periodChoice struct {
	// wanted is the user's, and observed is the observations' usual one. Either may be zero.
	wanted, observed time.Duration
}

func (w *Writer) choosePeriod(ctx context.Context, variable weather.Variable, wanted time.Duration) (choice periodChoice, err error) {
	if choice.wanted = wanted; wanted == 0 {
		choice.observed, err = w.st.UsualPeriod(ctx, variable)
	}
	return choice, err
}

// among returns the wanted period, or else the observed one, or else the shortest. It
// returns zero when that cannot be made. Only whole hours count.
func (c periodChoice) among(possible []time.Duration) time.Duration {
	possible = slices.DeleteFunc(possible, func(period time.Duration) bool { return period%time.Hour != 0 })
	if preferred := cmp.Or(c.wanted, c.observed); slices.Contains(possible, preferred) {
		return preferred
	}
	if c.wanted != 0 || len(possible) == 0 {
		return 0
	}
	return slices.Min(possible)
}

// deriveSums makes the members of every whole-hour lead to which an imported sum contributes.
func (w *Writer) deriveSums(ctx context.Context, variable weather.Variable, parts runParts, choice periodChoice) error {
	accounts, leads := parts.accounts(variable), map[time.Duration]bool{}
	for _, a := range accounts {
		for _, span := range a.spans {
			if span.End%time.Hour == 0 {
				leads[span.End] = true
			}
		}
	}
	for _, a := range accounts {
		if len(a.ledger.EndingAt(0)) == 0 { // only the older members of a lagged ensemble have a sum by then
			delete(leads, 0)
		}
	}
	for lead := range leads {
		key := store.Key{Model: w.model.Name, Variable: variable, Run: parts.run, Lead: lead}
		sums := map[string]map[time.Duration][]weather.Term{}
		var possible []time.Duration
		for member, a := range accounts {
			sums[member] = a.ledger.EndingAt(lead)
			possible = slices.AppendSeq(possible, maps.Keys(sums[member]))
		}
		stored, err := w.st.GridEnsembles(ctx, key, key.Run)
		if err != nil {
			return err
		}
		if stored != nil && stored[0].Period != 0 {
			possible = append(possible, stored[0].Period) // its parts may have expired
		}
		period := choice.among(possible)
		replaces := stored != nil && stored[0].Period != period
		for member, a := range accounts {
			pieces, signs := a.expand(sums[member][period])
			if pieces == nil || !replaces && !slices.ContainsFunc(pieces, func(part store.GridPart) bool { return parts.imported[part].ID != 0 }) {
				continue
			}
			if w.updateOf(key, period).members[member], err = w.addUp(ctx, pieces, signs, parts); err != nil {
				return err
			}
		}
	}
	return nil
}

// expand returns the parts behind terms, each with its sign.
func (a *account) expand(terms []weather.Term) (pieces []store.GridPart, signs []float64) {
	for _, term := range terms {
		for _, piece := range a.pieces[term.Index] {
			pieces = append(pieces, piece)
			signs = append(signs, term.Sign)
		}
	}
	return pieces, signs
}

// addUp sets to zero the small negative differences that the files' packing leaves.
func (w *Writer) addUp(ctx context.Context, pieces []store.GridPart, signs []float64, parts runParts) (store.GridField, error) {
	const packingNoise = 1 // mm
	list := make([]store.GridField, len(pieces))
	for k, piece := range pieces {
		list[k] = parts.all[piece]
		parts.used[piece] = true
	}
	var falls bool
	sum, err := w.combine(ctx, list, func(k int, sum, value float64) float64 {
		if sum += signs[k] * value; k < len(list)-1 {
			return sum
		}
		falls = falls || sum < -packingNoise
		return max(sum, 0)
	})
	if falls {
		w.outcome.Falling++
	}
	return sum, err
}
