// Package sources fetches forecasts and observations from the places that the operator's
// configuration names, and imports them.
package sources

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// watchName is the name of the source that --watch adds.
const watchName = "watch"

// Config is a configuration file.
type Config struct {
	// Region is west, south, east and north in degrees.
	Region    []float64          `toml:"region"`
	Variables []weather.Variable `toml:"variables"`
	// History is how many days every poll keeps filled, the newest first.
	History int `toml:"history"`
	// Blend names a model that blends all the ensembles.
	Blend   string   `toml:"blend"`
	Sources []Source `toml:"source"`

	extent *geo.Extent
	// fromFile is set when the sources are all that the installation has.
	fromFile bool
}

// Load reads and checks a configuration file.
func Load(path string) (*Config, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	config, err := parse(text, filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return config, nil
}

// parse takes relative paths from dir.
func parse(text []byte, dir string) (*Config, error) {
	config := &Config{fromFile: true}
	err := toml.NewDecoder(bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff")))).DisallowUnknownFields().Decode(config)
	var unknown *toml.StrictMissingError
	var syntax *toml.DecodeError
	switch {
	case errors.As(err, &unknown):
		line, _ := unknown.Errors[0].Position()
		return nil, fmt.Errorf("line %d: unknown key %q", line, strings.Join(unknown.Errors[0].Key(), "."))
	case errors.As(err, &syntax):
		line, _ := syntax.Position()
		return nil, fmt.Errorf("line %d: %s", line, strings.TrimPrefix(syntax.Error(), "toml: "))
	case err != nil:
		return nil, err
	case len(config.Sources) == 0:
		return nil, errors.New("there is no [[source]]")
	}
	if config.Region != nil {
		extent, err := geo.ParseExtent(strings.Join(strings.Fields(strings.Trim(fmt.Sprint(config.Region), "[]")), ","))
		if err != nil {
			return nil, fmt.Errorf("region: %w", err)
		}
		config.extent = &extent
	}
	given := config.Sources
	config.Sources = nil
	for i, source := range given {
		if source.Path != "" && !filepath.IsAbs(source.Path) {
			source.Path = filepath.Join(dir, source.Path)
		}
		if err := config.add(source); err != nil {
			return nil, fmt.Errorf("source %d (%s): %w", i+1, cmp.Or(source.Name, source.Type), err)
		}
	}
	return config, config.check()
}

func (c *Config) check() error {
	switch {
	case c.History < 0 || c.History > MaxDays:
		return fmt.Errorf("history must be between 0 and %d days", MaxDays)
	case c.Blend == "":
		return nil
	case len(c.models()) < 2 || slices.Contains(c.models(), c.Blend):
		return errors.New("blend needs two or more ensembles, and a name that none of them has")
	}
	return store.CheckModelName(c.Blend)
}

func (c *Config) centre() geostat.LatLon {
	return geostat.LatLon{Lat: (c.extent.South + c.extent.North) / 2, Lon: geo.NormalLon((c.extent.West + c.extent.East) / 2)}
}

// Watch adds a watched folder. The zero Config can take one.
func (c *Config) Watch(dir string) error {
	return c.add(Source{Type: typeFolder, Name: watchName, Path: dir})
}

func (c *Config) add(s Source) error {
	usual, known := defaults[s.Type]
	if !known {
		return fmt.Errorf("type must be ecmwf, gefs, url, iem, dwd, copernicus or folder, not %q", s.Type)
	}
	s.fill(usual, c.Variables)
	if slices.ContainsFunc(c.Sources, func(other Source) bool { return other.Name == s.Name }) {
		return fmt.Errorf("two sources are called %q: give each a name", s.Name)
	}
	if err := s.check(c.extent != nil); err != nil {
		return err
	}
	c.Sources = append(c.Sources, s)
	return nil
}
