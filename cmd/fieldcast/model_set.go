package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// modelSetCmd changes only the settings whose flags are given. Its variables have a prefix of
// their own, so that one meant for another command changes no stored setting.
type modelSetCmd struct {
	Name          string        `arg:"" optional:"" env:"FIELDCAST_MODEL" help:"The model. May be left out when there is only one."`
	Method        *calib.Method `env:"FIELDCAST_SET_METHOD" placeholder:"X" help:"raw, emos, bma, gma, adaptive or auto."`
	Window        *int          `env:"FIELDCAST_SET_WINDOW" placeholder:"DAYS" help:"The length of the training window."`
	Groups        *string       `env:"FIELDCAST_SET_GROUPS" placeholder:"A,B;C,D" help:"Sets of exchangeable members; * is every other member. Or all, none, or auto."`
	Extent        *string       `env:"FIELDCAST_SET_EXTENT" placeholder:"W,S,E,N" help:"Where the model answers, or auto for around its stations."`
	Margin        *float64      `env:"FIELDCAST_SET_MARGIN" placeholder:"KM" help:"How far the automatic extent reaches beyond the stations."`
	Tolerance     *int          `env:"FIELDCAST_SET_TOLERANCE" placeholder:"MINUTES" help:"How far an observation may lie from the valid time that it counts for."`
	Accumulation  *int          `env:"FIELDCAST_SET_ACCUMULATION" placeholder:"HOURS" help:"The period of precipitation forecasts, or 0 for the files' own."`
	BelowSeaLevel *bool         `env:"FIELDCAST_SET_BELOW_SEA_LEVEL" negatable:"" help:"Take terrain below 0 m for land, not sea floor."`
	StaleAfter    *int          `env:"FIELDCAST_SET_STALE_AFTER" placeholder:"HOURS" help:"The age at which the latest run counts as stale."`
	Attribution   *string       `env:"FIELDCAST_SET_ATTRIBUTION" placeholder:"TEXT" help:"The credit that maps show."`
	Simulated     *bool         `env:"FIELDCAST_SET_SIMULATED" negatable:"" help:"Label the model's forecasts as simulated."`
	Timezone      *string       `env:"FIELDCAST_SET_TIMEZONE" placeholder:"ZONE" help:"The zone of its days and nights, such as Europe/Berlin or +05:30, or auto."`
	HourlyTo      *int          `env:"FIELDCAST_SET_HOURLY_TO" placeholder:"HOURS" help:"The lead up to which the hours between its leads are fitted."`
}

func (c *modelSetCmd) Run(ctx context.Context, g *globals) error {
	if c.Window != nil && *c.Window < 1 {
		return errors.New("--window must be at least 1 day")
	}
	var extent *geo.Extent
	if c.Extent != nil && *c.Extent != "auto" {
		parsed, err := geo.ParseExtent(*c.Extent)
		if err != nil {
			return fmt.Errorf("--extent: %w", err)
		}
		extent = &parsed
	}
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}
	if c.Name == "" {
		models, err := st.Models(ctx)
		if err != nil {
			return err
		}
		if len(models) != 1 {
			return fmt.Errorf("there are %d models: name the one to change", len(models))
		}
		c.Name = models[0].Name
	}
	model, err := st.UpdateModel(ctx, c.Name, func(settings *store.ModelSettings) { c.apply(settings, extent) })
	if err != nil {
		return err
	}
	return printModels(g, model)
}

func (c *modelSetCmd) apply(settings *store.ModelSettings, extent *geo.Extent) {
	setIfGiven(&settings.Method, c.Method)
	setIfGiven(&settings.WindowDays, c.Window)
	setIfGiven(&settings.AccumulationHours, c.Accumulation)
	setIfGiven(&settings.BelowSeaLevel, c.BelowSeaLevel)
	setIfGiven(&settings.StaleAfterHours, c.StaleAfter)
	setIfGiven(&settings.Attribution, c.Attribution)
	setIfGiven(&settings.Simulated, c.Simulated)
	setIfGiven(&settings.Timezone, c.Timezone)
	if settings.Timezone == "auto" {
		settings.Timezone = ""
	}
	if c.HourlyTo != nil {
		settings.HourlyTo = c.HourlyTo
	}
	if c.Margin != nil {
		settings.MarginKm = c.Margin
	}
	if c.Tolerance != nil {
		settings.ToleranceMinutes = c.Tolerance
	}
	if c.Extent != nil {
		settings.Extent = extent
	}
	if c.Groups != nil {
		settings.Groups = parseGroups(*c.Groups)
	}
}

func setIfGiven[T any](setting, flag *T) {
	if flag != nil {
		*setting = *flag
	}
}

func parseGroups(text string) (groups [][]string) {
	switch strings.TrimSpace(text) {
	case "auto", "":
		return nil
	case "all":
		return [][]string{{"*"}}
	case "none":
		return [][]string{{}}
	}
	for list := range strings.SplitSeq(text, ";") {
		group := []string{}
		for name := range strings.SplitSeq(list, ",") {
			if name = strings.TrimSpace(name); name != "" {
				group = append(group, name)
			}
		}
		groups = append(groups, group)
	}
	return groups
}
