package modelgrid

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// term is a sum of precipitation to add, or with sign -1 to take away.
type term struct {
	part store.GridPart
	sign float64
}

// sumsEndingAt returns, for each period that ends at a lead and can be made from one
// member's sums, the fewest terms that make it. A sum links its start with its end, so this
// is a breadth-first search: it serves sums from the run's start, buckets and steps alike.
func sumsEndingAt(lead time.Duration, links map[time.Duration][]store.GridPart) map[time.Duration][]term {
	reached := map[time.Duration][]term{0: nil}
	for queue := []time.Duration{lead}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for _, part := range links[at] {
			next, sign := at-part.Period, 1.0
			if part.Lead != at {
				next, sign = part.Lead, -1
			}
			if _, seen := reached[lead-next]; !seen {
				reached[lead-next] = append(slices.Clip(reached[lead-at]), term{part, sign})
				queue = append(queue, next)
			}
		}
	}
	maps.DeleteFunc(reached, func(period time.Duration, _ []term) bool { return period <= 0 || period%time.Hour != 0 })
	return reached
}

// linksOf lists for each member and time the sums that start or end then.
func linksOf(parts map[store.GridPart]store.GridField) map[string]map[time.Duration][]store.GridPart {
	links := map[string]map[time.Duration][]store.GridPart{}
	for _, part := range slices.SortedFunc(maps.Keys(parts), func(a, b store.GridPart) int {
		return cmp.Or(cmp.Compare(a.Lead, b.Lead), cmp.Compare(a.Period, b.Period))
	}) {
		if part.Quantity != string(grid.Precipitation) {
			continue
		}
		if links[part.Member] == nil {
			links[part.Member] = map[time.Duration][]store.GridPart{}
		}
		for _, at := range []time.Duration{part.Lead, part.Lead - part.Period} {
			links[part.Member][at] = append(links[part.Member][at], part)
		}
	}
	return links
}

// periodChoice picks the period of a lead's precipitation.
type periodChoice struct {
	// wanted is the user's, and observed is the observations' usual one. Either may be zero.
	wanted, observed time.Duration
}

// among returns the wanted period, or else the observed one, or else the shortest. It
// returns zero when that cannot be made.
func (c periodChoice) among(possible []time.Duration) time.Duration {
	if preferred := cmp.Or(c.wanted, c.observed); slices.Contains(possible, preferred) {
		return preferred
	}
	if c.wanted != 0 || len(possible) == 0 {
		return 0
	}
	return slices.Min(possible)
}

// derivePrecipitation makes the members of every whole-hour lead to which an imported sum contributes.
func (w *Writer) derivePrecipitation(ctx context.Context, parts runParts, choice periodChoice) error {
	links, leads := linksOf(parts.all), map[time.Duration]bool{}
	for part := range parts.all {
		if part.Quantity == string(grid.Precipitation) && part.Lead%time.Hour == 0 {
			leads[part.Lead] = true
		}
	}
	used := map[store.GridPart]bool{}
	for lead := range leads {
		key := store.Key{Model: w.model.Name, Variable: calib.Precipitation, Run: parts.run, Lead: lead}
		sums := map[string]map[time.Duration][]term{}
		var possible []time.Duration
		for member := range links {
			sums[member] = sumsEndingAt(lead, links[member])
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
		for member := range sums {
			terms := sums[member][period]
			if terms == nil || !replaces && !slices.ContainsFunc(terms, func(t term) bool { return parts.imported[t.part].ID != 0 }) {
				continue
			}
			for _, t := range terms {
				used[t.part] = true
			}
			if w.updateOf(key, period).members[member], err = w.addUp(ctx, terms, parts); err != nil {
				return err
			}
		}
	}
	for part := range parts.imported {
		if part.Quantity == string(grid.Precipitation) && !used[part] {
			w.outcome.LoneSums++
		}
	}
	return nil
}

// addUp sets to zero the small negative differences that the files' packing leaves.
func (w *Writer) addUp(ctx context.Context, terms []term, parts runParts) (store.GridField, error) {
	const packingNoise = 1 // mm
	list := make([]store.GridField, len(terms))
	for k, t := range terms {
		list[k] = parts.all[t.part]
	}
	var falls bool
	sum, err := w.combine(ctx, list, func(k int, value float64) float64 { return terms[k].sign * value }, func(sum float64) float64 {
		falls = falls || sum < -packingNoise
		return max(sum, 0)
	})
	if falls {
		w.outcome.Falling++
	}
	return sum, err
}
