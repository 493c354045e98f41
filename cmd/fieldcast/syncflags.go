package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"reflect"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/ingest/sources"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const defaultConfig = "fieldcast.toml"

// providerFlags choose among the open data for a region.
type providerFlags struct {
	Provider       []string           `group:"Sources" placeholder:"NAME" help:"The ensemble: ecmwf, gefs or icon-d2-eps (default: ecmwf). Several also give their blend."`
	Variables      []weather.Variable `group:"Sources" placeholder:"V" help:"The variables to fetch, with their daily extremes and sums."`
	Leads          []int              `group:"Sources" placeholder:"H" help:"The leads in hours (default: 6 to 48 by 6)."`
	Observations   []string           `group:"Sources" placeholder:"NAME" help:"The stations: iem, dwd or none (default: iem; when serving icon-d2-eps, dwd)."`
	Terrain        string             `group:"Sources" placeholder:"NAME" help:"copernicus or none (default: copernicus; for init, none)."`
	ForecastURL    []string           `group:"Sources" name:"forecast-url" placeholder:"URL" help:"The ensemble's server, and then its mirrors. NAME=URL is for one provider."`
	ObservationURL []string           `group:"Sources" name:"observation-url" placeholder:"URL" help:"The same for the observations."`
	TerrainURL     []string           `group:"Sources" name:"terrain-url" placeholder:"URL" help:"The same for the terrain."`
}

func (f providerFlags) starter(region string) (sources.Starter, error) {
	extent, err := geo.ParseExtent(region)
	if err != nil {
		return sources.Starter{}, fmt.Errorf("--region: %w", err)
	}
	return sources.Starter{
		Region: extent, Variables: f.Variables, Leads: f.Leads,
		Providers: f.Provider, Observations: f.Observations, Terrain: f.Terrain,
		ForecastURLs: f.ForecastURL, ObservationURLs: f.ObservationURL, TerrainURLs: f.TerrainURL,
	}, nil
}

// sourceFlags say which sources a command polls.
type sourceFlags struct {
	Config string `group:"Sources" placeholder:"FILE" help:"The sources' configuration (default: fieldcast.toml, if it exists)."`
	Watch  string `group:"Sources" placeholder:"DIR" help:"Import whatever is put into this folder."`
	Region string `group:"Sources" placeholder:"W,S,E,N" help:"Fetch open forecasts, observations and terrain for this region, with no configuration file."`

	Providers providerFlags `embed:""`
}

// named reports whether the flags name any source.
func (f *sourceFlags) named() bool { return f.Config+f.Watch+f.Region != "" }

// load returns a configuration that may have no sources.
func (f *sourceFlags) load() (config *sources.Config, err error) {
	switch {
	case f.Region != "" && f.Config != "":
		return nil, errors.New("--region stands for a configuration file, so give only one of --region and --config")
	case f.Region != "":
		var starter sources.Starter
		if starter, err = f.Providers.starter(f.Region); err == nil {
			starter.SelfFilling = true
			config, err = starter.Config()
		}
	case !reflect.ValueOf(f.Providers).IsZero():
		return nil, errors.New("the flags that choose providers, variables, leads and their addresses need --region: a configuration file has its own")
	default:
		config, err = sources.Load(cmp.Or(f.Config, defaultConfig))
		if f.Config == "" && errors.Is(err, fs.ErrNotExist) {
			config, err = &sources.Config{}, nil
		}
	}
	if err == nil && f.Watch != "" {
		err = config.Watch(f.Watch)
	}
	return config, err
}

// start returns what polls the sources until its context ends, or at once if there are none.
func (f *sourceFlags) start(st *store.Store, log *slog.Logger) (run func(context.Context), err error) {
	config, err := f.load()
	if err != nil {
		return nil, err
	}
	poller, err := sources.New(st, config, sources.Options{Log: log, Now: clock()})
	if err != nil {
		return nil, err
	}
	for _, source := range config.Sources {
		log.Info("polling", "source", source.Name, "every", source.Poll.String())
	}
	if _, err := os.Stat(defaultConfig); err == nil && f.Region != "" {
		log.Warn(defaultConfig + " is not read, since --region is given")
	}
	if config.History > 0 {
		log.Info("the newest run comes first, and its map is not calibrated until history has followed", "days", config.History)
	}
	return poller.Run, nil
}
