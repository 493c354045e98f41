package main

import (
	"context"
	"strings"
)

type modelBlendCmd struct {
	Name string   `arg:"" env:"-" help:"The blend's name."`
	Of   []string `required:"" env:"-" placeholder:"M1,M2" help:"The models to blend."`
}

func (c *modelBlendCmd) Run(ctx context.Context, g *globals) error {
	st, release, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	defer release()
	for i, name := range c.Of {
		c.Of[i] = strings.TrimSpace(name)
	}
	model, err := st.Blend(ctx, c.Name, c.Of)
	if err != nil {
		return err
	}
	return printModels(g, model)
}
