package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
)

type modelCmd struct {
	Show   modelShowCmd   `cmd:"" default:"withargs" aliases:"list" help:"Show the settings of one model, or of all."`
	Set    modelSetCmd    `cmd:"" help:"Change a model's settings, creating it if it is new."`
	Blend  modelBlendCmd  `cmd:"" help:"Make a model that blends others, with weights that it learns."`
	Delete modelDeleteCmd `cmd:"" help:"Delete a model with its ensembles and forecasts."`
}

type modelShowCmd struct {
	Name string `arg:"" optional:"" env:"-" help:"The model (default: all)."`
}

func (c *modelShowCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
	if c.Name != "" {
		model, err := st.Model(ctx, c.Name)
		if err != nil {
			return err
		}
		return printModels(g, model)
	}
	models, err := st.Models(ctx)
	if err != nil {
		return err
	}
	return printModels(g, models...)
}

type modelDeleteCmd struct {
	Name string `arg:"" env:"-" help:"The model."`
	Yes  bool   `help:"Confirm: this cannot be undone."`
}

func (c *modelDeleteCmd) Run(ctx context.Context, g *globals) error {
	if !c.Yes {
		return errors.New("this deletes the model's ensembles and forecasts for good: add --yes")
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	if err := st.DeleteModel(ctx, c.Name); err != nil {
		return err
	}
	if g.JSON {
		return g.printJSON(map[string]string{"deleted": c.Name})
	}
	_, err = fmt.Fprintln(g.stdout, "Deleted model", c.Name)
	return err
}

// shownModel is a model's settings with the defaults filled in.
type shownModel struct {
	Name              string       `json:"name"`
	Method            calib.Method `json:"method"`
	WindowDays        int          `json:"window_days"`
	Groups            [][]string   `json:"groups"`
	Extent            *[4]float64  `json:"extent"`
	MarginKm          float64      `json:"margin_km"`
	ToleranceMinutes  float64      `json:"tolerance_minutes"`
	AccumulationHours int          `json:"accumulation_hours"`
	BelowSeaLevel     bool         `json:"below_sea_level"`
	StaleAfterHours   float64      `json:"stale_after_hours"`
	Attribution       string       `json:"attribution"`
	Simulated         bool         `json:"simulated"`
	Timezone          string       `json:"timezone"`
	HourlyTo          float64      `json:"hourly_to"`
	BlendOf           []string     `json:"blend_of,omitempty"`
}

func printModels(g *globals, models ...store.Model) error {
	if g.JSON {
		shown := make([]shownModel, len(models))
		for i, model := range models {
			s := model.Settings
			shown[i] = shownModel{
				model.Name, s.MethodOr(""), s.Days(), s.Groups, nil, s.Margin(), s.Tolerance().Minutes(),
				s.AccumulationHours, s.BelowSeaLevel, s.StaleAfter().Hours(), s.Attribution, s.Simulated,
				s.Timezone, s.Hourly().Hours(), s.BlendOf,
			}
			if s.Extent != nil {
				shown[i].Extent = new(s.Extent.BBox())
			}
		}
		return g.printJSON(map[string]any{"models": shown})
	}
	out := tabwriter.NewWriter(g.stdout, 0, 0, 2, ' ', 0)
	if len(models) == 0 {
		fmt.Fprintln(out, "There are no models yet: importing forecasts makes one.")
	}
	for _, model := range models {
		s := model.Settings
		groups, extent, accumulation := "numbered members are exchangeable, named ones are not", "around the stations", "as the files have it"
		if len(s.Groups) > 0 {
			lists := make([]string, len(s.Groups))
			for i, group := range s.Groups {
				lists[i] = strings.Join(group, ",")
			}
			groups = cmp.Or(strings.Join(lists, ";"), "none")
		}
		if s.Extent != nil {
			extent = s.Extent.String()
		}
		if s.AccumulationHours > 0 {
			accumulation = fmt.Sprintf("%d h", s.AccumulationHours)
		}
		fmt.Fprintf(out, "%s\n  method\t%s\n  window\t%d days\n  groups\t%s\n  extent\t%s\n  margin\t%g km\n", model.Name, s.MethodOr(""), s.Days(), groups, extent, s.Margin())
		fmt.Fprintf(out, "  tolerance\t%g min\n  accumulation\t%s\n  below-sea-level\t%t\n", s.Tolerance().Minutes(), accumulation, s.BelowSeaLevel)
		fmt.Fprintf(out, "  stale-after\t%g h\n  attribution\t%q\n  simulated\t%t\n", s.StaleAfter().Hours(), s.Attribution, s.Simulated)
		fmt.Fprintf(out, "  timezone\t%s\n  hourly-to\t%g h\n", cmp.Or(s.Timezone, "the whole hours of its longitude"), s.Hourly().Hours())
		if s.BlendOf != nil {
			fmt.Fprintf(out, "  blend of\t%s\n", strings.Join(s.BlendOf, ", "))
		}
	}
	return out.Flush()
}
