package main

import (
	"context"
	"strings"

	"github.com/fieldcast/fieldcast/internal/store"
)

type modelBlendCmd struct {
	Name string   `arg:"" env:"-" help:"The blend's name."`
	Of   []string `required:"" env:"-" placeholder:"M1,M2" help:"The models to blend."`
}

func (c *modelBlendCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
	for i, name := range c.Of {
		c.Of[i] = strings.TrimSpace(name)
	}
	model, err := st.Blend(ctx, c.Name, c.Of)
	if err != nil {
		return err
	}
	return printModels(g, model)
}
