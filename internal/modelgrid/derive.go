package modelgrid

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// runParts holds the parts of one run.
type runParts struct {
	run time.Time
	// all includes those of earlier imports.
	imported, all map[store.GridPart]store.GridField
	// used marks those that went into a member, or that none needs.
	used map[store.GridPart]bool
}

// derive makes members from the imported parts, together with those of earlier imports. It
// works at the grid's points, as interpolated components would cancel where the wind turns.
func (w *Writer) derive(ctx context.Context, wanted time.Duration) (err error) {
	runs := map[time.Time]bool{}
	for key := range w.members {
		runs[key.Run] = true
	}
	for run := range w.parts {
		runs[run] = true
	}
	choices := map[weather.Variable]periodChoice{}
	for _, run := range slices.SortedFunc(maps.Keys(runs), time.Time.Compare) {
		parts := runParts{run: run, imported: w.parts[run], used: map[store.GridPart]bool{}}
		if err := w.st.PutGridParts(ctx, w.model.Name, run, parts.imported); err != nil {
			return err
		}
		if parts.all, err = w.st.GridParts(ctx, w.model.Name, run); err != nil {
			return err
		}
		for _, recipe := range grid.Recipes {
			if recipe.Join != nil {
				if err := w.follow(ctx, recipe, parts); err != nil {
					return err
				}
			}
		}
		for _, variable := range parts.summed() {
			choice, known := choices[variable]
			if !known {
				if choice, err = w.choosePeriod(ctx, variable, wanted); err != nil {
					return err
				}
				choices[variable] = choice
			}
			if err := w.deriveSums(ctx, variable, parts, choice); err != nil {
				return err
			}
		}
		for part := range parts.imported {
			if quantity := grid.Quantity(part.Quantity); !parts.used[part] && (quantity.IsPart() || quantity.Over() == weather.Sum) {
				w.outcome.Waiting[quantity]++
			}
		}
	}
	return nil
}

// follow makes each member for which all that the recipe needs is there, and some of it is new.
// A member that the import holds itself stands.
func (w *Writer) follow(ctx context.Context, recipe grid.Recipe, parts runParts) error {
	last := recipe.Needs[len(recipe.Needs)-1]
	stored := map[store.Key][]store.GridEnsemble{}
	for part := range parts.all {
		if part.Quantity != string(last) {
			continue
		}
		needed := make([]store.GridPart, len(recipe.Needs))
		for k, quantity := range recipe.Needs {
			needed[k] = part
			needed[k].Quantity = string(quantity)
		}
		if !slices.ContainsFunc(needed, func(part store.GridPart) bool { return w.importedField(part, parts).ID != 0 }) {
			continue
		}
		list, err := w.gather(ctx, needed, parts, stored)
		if err != nil {
			return err
		} else if list == nil {
			continue
		}
		for _, part := range needed {
			parts.used[part] = true
		}
		made := w.updateOf(store.Key{Model: w.model.Name, Variable: recipe.Makes, Run: parts.run, Lead: part.Lead}, part.Period)
		if made.members[part.Member].ID != 0 || made.period != part.Period {
			continue
		}
		made.members[part.Member], err = w.combine(ctx, list, func(k int, result, value float64) float64 {
			if k == 0 {
				return value
			}
			return recipe.Join(result, value)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// keyOf names the ensemble that holds a part which is a variable itself.
func (w *Writer) keyOf(part store.GridPart, run time.Time) store.Key {
	return store.Key{Model: w.model.Name, Variable: weather.Variable(part.Quantity), Run: run, Lead: part.Lead}
}

// importedField returns what this import brought as a part or as a member, or the zero field.
func (w *Writer) importedField(part store.GridPart, parts runParts) store.GridField {
	if imported := w.members[w.keyOf(part, parts.run)]; imported != nil && imported.members[part.Member].ID != 0 {
		return imported.members[part.Member]
	}
	return parts.imported[part]
}

// gather returns the fields of all the needed parts, or nil. stored keeps the ensembles that it has read.
func (w *Writer) gather(ctx context.Context, needed []store.GridPart, parts runParts, stored map[store.Key][]store.GridEnsemble) (list []store.GridField, err error) {
	for _, part := range needed {
		field := cmp.Or(w.importedField(part, parts), parts.all[part])
		if key := w.keyOf(part, parts.run); field.ID == 0 && !grid.Quantity(part.Quantity).IsPart() {
			if _, known := stored[key]; !known {
				if stored[key], err = w.st.GridEnsembles(ctx, key, key.Run); err != nil {
					return nil, err
				}
			}
			if stored[key] != nil {
				field = stored[key][0].Members[part.Member]
			}
		}
		if field.ID == 0 {
			return nil, nil
		}
		list = append(list, field)
	}
	return list, nil
}

// combine folds the fields' values at each point, starting from 0, and stores the results.
func (w *Writer) combine(ctx context.Context, list []store.GridField, fold func(k int, result, value float64) float64) (store.GridField, error) {
	var results []float64
	geometry := newest(list).Geometry
	err := w.each(ctx, list, geometry, func(k int, values []float64) {
		if k == 0 {
			results = make([]float64, len(values))
		}
		for i, value := range values {
			results[i] = fold(k, results[i], value)
		}
	})
	if err != nil {
		return store.GridField{}, err
	}
	return w.put(ctx, geometry, results, valueStep)
}
