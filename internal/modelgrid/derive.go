package modelgrid

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// runParts holds the parts of one run.
type runParts struct {
	run time.Time
	// all includes those of earlier imports.
	imported, all map[store.GridPart]store.GridField
}

// derive makes members from the imported parts, together with those of earlier imports.
func (w *Writer) derive(ctx context.Context, wanted time.Duration) (err error) {
	choice := periodChoice{wanted: wanted}
	if wanted == 0 && len(w.parts) > 0 {
		if choice.observed, err = w.st.UsualPrecipitationPeriod(ctx); err != nil {
			return err
		}
	}
	for _, run := range slices.SortedFunc(maps.Keys(w.parts), time.Time.Compare) {
		parts := runParts{run: run, imported: w.parts[run]}
		if err := w.st.PutGridParts(ctx, w.model.Name, run, parts.imported); err != nil {
			return err
		}
		if parts.all, err = w.st.GridParts(ctx, w.model.Name, run); err != nil {
			return err
		}
		if err := w.deriveWind(ctx, parts); err != nil {
			return err
		}
		if err := w.derivePrecipitation(ctx, parts, choice); err != nil {
			return err
		}
	}
	return nil
}

// deriveWind takes the speed at the grid's points, as interpolated components would
// cancel where the wind turns. A speed that the import holds itself stands.
func (w *Writer) deriveWind(ctx context.Context, parts runParts) error {
	for part := range parts.imported {
		if grid.Quantity(part.Quantity).Variable() != calib.WindSpeed {
			continue
		}
		key := store.Key{Model: w.model.Name, Variable: calib.WindSpeed, Run: parts.run, Lead: part.Lead}
		if done := w.members[key]; done != nil && done.members[part.Member].ID != 0 {
			continue
		}
		u, v := part, part
		u.Quantity, v.Quantity = string(grid.WindU), string(grid.WindV)
		if parts.all[u].ID == 0 || parts.all[v].ID == 0 {
			w.outcome.LoneComponents++
			continue
		}
		speed, err := w.combine(ctx, []store.GridField{parts.all[u], parts.all[v]},
			func(_ int, component float64) float64 { return component * component }, math.Sqrt)
		if err != nil {
			return err
		}
		w.updateOf(key, 0).members[part.Member] = speed
	}
	return nil
}

// combine stores finish(Σ term(k, value of field k)) at each point.
func (w *Writer) combine(ctx context.Context, list []store.GridField, term func(k int, value float64) float64, finish func(float64) float64) (store.GridField, error) {
	var sums []float64
	geometry := newest(list).Geometry
	err := w.each(ctx, list, geometry, func(k int, values []float64) {
		if k == 0 {
			sums = make([]float64, len(values))
		}
		for i, value := range values {
			sums[i] += term(k, value)
		}
	})
	if err != nil {
		return store.GridField{}, err
	}
	for i, sum := range sums {
		sums[i] = finish(sum)
	}
	return w.put(ctx, geometry, sums, valueStep)
}
