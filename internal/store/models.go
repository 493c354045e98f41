package store

import (
	"context"
	"fmt"
	"regexp"

	"github.com/jackc/pgx/v5"
)

// Model is a named ensemble system.
type Model struct {
	Name     string
	Settings ModelSettings
}

// Sources returns the models whose ensembles this one is made from: a blend's parts, or else itself.
func (m Model) Sources() []string {
	if len(m.Settings.BlendOf) > 0 {
		return m.Settings.BlendOf
	}
	return []string{m.Name}
}

var modelName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// CheckModelName refuses a name that could not stand in a URL's path as it is.
func CheckModelName(name string) error {
	if !modelName.MatchString(name) {
		return fmt.Errorf("model name %q must be 1 to 64 letters, digits, dots, dashes or underscores, and start with a letter or digit", name)
	}
	return nil
}

// Models lists the models by name.
func (s *Store) Models(ctx context.Context) ([]Model, error) {
	rows, _ := s.db.Query(ctx, `SELECT name, settings FROM models ORDER BY name`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Model])
}

// Model returns one model.
func (s *Store) Model(ctx context.Context, name string) (Model, error) {
	model := Model{Name: name}
	err := s.db.QueryRow(ctx, `SELECT settings FROM models WHERE name = $1`, name).Scan(&model.Settings)
	return model, notFound(err, fmt.Sprintf("model %q", name))
}

// EnsureModel returns a model, creating it with default settings if it is new.
func (s *Store) EnsureModel(ctx context.Context, name string) (Model, error) {
	if err := CheckModelName(name); err != nil {
		return Model{}, err
	}
	if _, err := s.db.Exec(ctx, `INSERT INTO models (name) VALUES ($1) ON CONFLICT DO NOTHING`, name); err != nil {
		return Model{}, err
	}
	return s.Model(ctx, name)
}

// UpdateModel changes a model's settings, creating the model if it is new.
func (s *Store) UpdateModel(ctx context.Context, name string, change func(*ModelSettings)) (Model, error) {
	var model Model
	err := s.InTx(ctx, func(tx *Store) (err error) {
		if err := tx.Lock(ctx, "settings "+name); err != nil {
			return err
		}
		if model, err = tx.EnsureModel(ctx, name); err != nil {
			return err
		}
		change(&model.Settings)
		if err := model.Settings.Validate(); err != nil {
			return err
		}
		_, err = tx.db.Exec(ctx, `UPDATE models SET settings = $2 WHERE name = $1`, name, model.Settings)
		return err
	})
	return model, err
}
