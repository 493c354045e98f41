package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// mostParts bounds the work of a blend's fit.
const mostParts = 12

// Blend makes a model the blend of others, or changes its parts. A new blend starts with its parts'
// time zone, reading of the terrain and credits.
func (s *Store) Blend(ctx context.Context, name string, names []string) (model Model, err error) {
	distinct := slices.Compact(slices.Sorted(slices.Values(names)))
	switch {
	case len(names) < 2 || len(names) > mostParts || len(distinct) < len(names):
		return model, fmt.Errorf("a blend has 2 to %d different parts, not %s", mostParts, strings.Join(names, ", "))
	case slices.Contains(names, name):
		return model, fmt.Errorf("the blend %s cannot be a part of itself", name)
	}
	err = s.InTx(ctx, func(tx *Store) error {
		if err := tx.Lock(ctx, "blends"); err != nil {
			return err
		}
		var taken bool
		err := tx.db.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM ensembles WHERE model = $1) OR EXISTS (SELECT FROM models WHERE settings -> 'blend_of' ? $1)`, name).Scan(&taken)
		if err != nil {
			return err
		}
		if taken {
			return fmt.Errorf("model %s has forecasts of its own, or is a part of a blend: choose another name", name)
		}
		parts := make([]Model, len(names))
		for i := range parts {
			if parts[i], err = tx.Model(ctx, names[i]); err != nil {
				return err
			}
			if of := parts[i].Settings.BlendOf; of != nil {
				return fmt.Errorf("%s is a blend itself: name its parts, %s", names[i], strings.Join(of, ","))
			}
		}
		model, err = tx.UpdateModel(ctx, name, func(settings *ModelSettings) {
			if settings.BlendOf == nil {
				settings.inherit(parts)
			}
			settings.BlendOf = names
		})
		return err
	})
	return model, err
}

func (m *ModelSettings) inherit(parts []Model) {
	var credits []string
	for _, part := range parts {
		m.Simulated = m.Simulated || part.Settings.Simulated
		m.BelowSeaLevel = m.BelowSeaLevel || part.Settings.BelowSeaLevel
		if m.Timezone == "" {
			m.Timezone = part.Settings.Timezone
		}
		if credit := part.Settings.Attribution; credit != "" && !slices.Contains(credits, credit) {
			credits = append(credits, credit)
		}
	}
	if m.Attribution == "" {
		m.Attribution = strings.Join(credits, "; ")
	}
}

// DeleteModel deletes a model with its ensembles and forecasts, unless a blend is made from it.
func (s *Store) DeleteModel(ctx context.Context, name string) error {
	return s.InTx(ctx, func(tx *Store) error {
		if err := tx.Lock(ctx, "blends"); err != nil {
			return err
		}
		var blends string
		err := tx.db.QueryRow(ctx, `SELECT coalesce(string_agg(name, ', '), '') FROM models WHERE settings -> 'blend_of' ? $1`, name).Scan(&blends)
		if err != nil {
			return err
		}
		if blends != "" {
			return fmt.Errorf("model %s stays, since it is a part of the blend %s: first delete that, or blend it anew from other parts", name, blends)
		}
		err = tx.db.QueryRow(ctx, `DELETE FROM models WHERE name = $1 RETURNING name`, name).Scan(&name)
		return notFound(err, fmt.Sprintf("model %q", name))
	})
}
