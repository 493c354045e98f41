package sources

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/store"
)

// describeModels gives the source's model, and the blend if there is one, the configuration's
// region, period and credits.
func (e *ensembleSource) describeModels(ctx context.Context) error {
	if err := e.describeModel(ctx, e.Model, []string{e.Model}); err != nil || e.config.Blend == "" {
		return err
	}
	parts := e.config.models()
	for _, part := range parts {
		if _, err := e.store.EnsureModel(ctx, part); err != nil {
			return err
		}
	}
	if blend, err := e.store.Model(ctx, e.config.Blend); err != nil || !slices.Equal(blend.Settings.BlendOf, parts) {
		if _, err := e.store.Blend(ctx, e.config.Blend, parts); err != nil {
			return err
		}
	}
	return e.describeModel(ctx, e.config.Blend, parts)
}

// describeModel describes a model that is made of the named ones, or is the only one of them.
func (e *ensembleSource) describeModel(ctx context.Context, name string, parts []string) error {
	return e.changeModel(ctx, name, func(settings *store.ModelSettings) {
		settings.Extent = e.config.extent
		settings.Attribution = cmp.Or(e.config.credits(parts), settings.Attribution)
		if e.fetchesSums() {
			settings.AccumulationHours = e.AccumulationHours
		}
	})
}

// changeModel writes a model's settings only if they change.
func (f *feed) changeModel(ctx context.Context, name string, change func(*store.ModelSettings)) error {
	model, err := f.store.EnsureModel(ctx, name)
	if err != nil {
		return err
	}
	wanted := model.Settings
	if change(&wanted); reflect.DeepEqual(wanted, model.Settings) {
		return nil
	}
	_, err = f.store.UpdateModel(ctx, name, change)
	return err
}

// models lists the models whose ensembles are fetched.
func (c *Config) models() (names []string) {
	for _, source := range c.Sources {
		if source.isEnsemble() {
			names = lists.AppendNew(names, source.Model)
		}
	}
	return names
}

// allModels adds the blend to those, if there is one.
func (c *Config) allModels() []string {
	if c.Blend == "" {
		return c.models()
	}
	return append(c.models(), c.Blend)
}

// credits joins the attributions of some models' sources, and then of those that serve all models.
func (c *Config) credits(models []string) string {
	var credits []string
	for _, model := range append(slices.Clone(models), "") {
		for _, source := range c.Sources {
			if source.Model == model && source.Attribution != "" {
				credits = lists.AppendNew(credits, source.Attribution)
			}
		}
	}
	return strings.Join(credits, "; ")
}

// awaitMap pauses until the model serves a run. A run is served once all its stored leads are
// published, which leads that come faster than they are fitted would put off.
func (e *ensembleSource) awaitMap(ctx context.Context) {
	ctx, stop := context.WithTimeout(ctx, 30*time.Second) // there may be no worker
	defer stop()
	for {
		serves, err := e.store.ServesRun(ctx, e.Model)
		if serves || err != nil || sleep(ctx, 100*time.Millisecond) != nil {
			return
		}
	}
}
