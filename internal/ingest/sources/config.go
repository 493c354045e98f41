// Package sources fetches forecasts and observations from the places that the operator's
// configuration names, and imports them.
package sources

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// The types of source.
const (
	typeECMWF  = "ecmwf"
	typeGEFS   = "gefs"
	typeURL    = "url"
	typeIEM    = "iem"
	typeFolder = "folder"
)

// watchName is the name of the source that --watch adds.
const watchName = "watch"

// Config is a configuration file.
type Config struct {
	// Region is west, south, east and north in degrees.
	Region    []float64        `toml:"region"`
	Variables []calib.Variable `toml:"variables"`
	Sources   []Source         `toml:"source"`

	extent *geo.Extent
	// fromFile is set when the sources are all that the installation has.
	fromFile bool
}

// Source is one [[source]] of a configuration. Its keys are explained in docs/region.md.
type Source struct {
	Type        string           `toml:"type"`
	Name        string           `toml:"name"`
	URL         string           `toml:"url"`
	Variables   []calib.Variable `toml:"variables"`
	Attribution string           `toml:"attribution"`

	Poll              Duration `toml:"poll"`
	Timeout           Duration `toml:"timeout"`
	RetryWait         Duration `toml:"retry_wait"`
	RequestsPerSecond float64  `toml:"requests_per_second"`
	Connections       int      `toml:"connections"`

	Model             string   `toml:"model"`
	Runs              []int    `toml:"runs"`
	Leads             []int    `toml:"leads"`
	Members           int      `toml:"members"`
	AccumulationHours int      `toml:"accumulation_hours"`
	Patience          Duration `toml:"patience"`
	Keeps             Duration `toml:"keeps"`

	FirstMember *int                        `toml:"first_member"`
	Parameters  map[calib.Variable][]string `toml:"parameters"`
	Constants   []string                    `toml:"constants"`

	Stations []string `toml:"stations"`
	Networks []string `toml:"networks"`

	Path    string        `toml:"path"`
	Settle  Duration      `toml:"settle"`
	Options FolderOptions `toml:"options"`
}

// Duration is a length of time written as "90s", "10m" or "12h".
type Duration struct{ time.Duration }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	if d.Duration, err = time.ParseDuration(string(text)); err != nil || d.Duration <= 0 {
		return fmt.Errorf("%s is not a length of time such as \"90s\", \"10m\" or \"12h\"", text)
	}
	return nil
}

// defaults holds what each type of source assumes. The limits are well within the providers'.
var defaults = map[string]Source{
	typeECMWF: {
		URL: "https://ecmwf-forecasts.s3.eu-central-1.amazonaws.com", Members: 51, RequestsPerSecond: 50, Connections: 8,
		Attribution: "Based on ECMWF open data (CC BY 4.0), modified",
	},
	typeGEFS: {
		URL: "https://noaa-gefs-pds.s3.amazonaws.com", Members: 31, RequestsPerSecond: 50, Connections: 8,
		Attribution: "Based on NOAA GEFS, modified",
	},
	typeURL: {Members: 1, RequestsPerSecond: 10, Connections: 4},
	typeIEM: {
		URL: "https://mesonet.agron.iastate.edu", RequestsPerSecond: 0.8, Connections: 1,
		Poll: Duration{20 * time.Minute}, Timeout: Duration{5 * time.Minute},
		Attribution: "observations from the Iowa Environmental Mesonet",
	},
	typeFolder: {Poll: Duration{time.Second}},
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
	return config, nil
}

// Watch adds a watched folder. The zero Config can take one.
func (c *Config) Watch(dir string) error {
	return c.add(Source{Type: typeFolder, Name: watchName, Path: dir})
}

func (c *Config) add(s Source) error {
	usual, known := defaults[s.Type]
	if !known {
		return fmt.Errorf("type must be ecmwf, gefs, url, iem or folder, not %q", s.Type)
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

func (s *Source) fill(usual Source, variables []calib.Variable) {
	s.Name = cmp.Or(s.Name, s.Model, s.Type)
	s.URL, s.Attribution = cmp.Or(s.URL, usual.URL), cmp.Or(s.Attribution, usual.Attribution)
	s.Members, s.Connections = cmp.Or(s.Members, usual.Members), cmp.Or(s.Connections, usual.Connections)
	s.RequestsPerSecond = cmp.Or(s.RequestsPerSecond, usual.RequestsPerSecond)
	s.Poll = cmp.Or(s.Poll, usual.Poll, Duration{10 * time.Minute})
	s.Timeout = cmp.Or(s.Timeout, usual.Timeout, Duration{time.Minute})
	s.RetryWait = cmp.Or(s.RetryWait, Duration{2 * time.Second})
	s.Patience = cmp.Or(s.Patience, Duration{12 * time.Hour})
	s.Settle = cmp.Or(s.Settle, Duration{3 * time.Second})
	s.AccumulationHours = cmp.Or(s.AccumulationHours, 6)
	for _, fallback := range [][]calib.Variable{variables, {calib.Temperature}} {
		if len(s.Variables) == 0 {
			s.Variables = fallback
		}
	}
	s.Variables = slices.Compact(slices.Sorted(slices.Values(s.Variables)))
	if s.Type != typeURL {
		s.URL = strings.TrimRight(s.URL, "/")
	}
	if !s.isEnsemble() {
		return
	}
	s.Model = cmp.Or(s.Model, s.Name)
	if len(s.Runs) == 0 {
		s.Runs = []int{0}
	}
	if len(s.Leads) == 0 {
		s.Leads = []int{6, 12, 18, 24, 30, 36, 42, 48}
	}
}

func (s *Source) isEnsemble() bool { return s.Type != typeIEM && s.Type != typeFolder }

func (s *Source) wants(variable calib.Variable) bool { return slices.Contains(s.Variables, variable) }

func (s *Source) check(hasRegion bool) error {
	for _, variable := range s.Variables {
		if !slices.Contains(calib.Variables(), variable) {
			return fmt.Errorf("variable %q is not one of %v", variable, calib.Variables())
		}
	}
	if s.Model != "" {
		if err := store.CheckModelName(s.Model); err != nil {
			return err
		}
	}
	if s.Type == typeFolder {
		if s.Path == "" {
			return errors.New("a folder needs a path")
		}
		_, err := s.Options.request("")
		return err
	}
	address, err := url.Parse(placeholder.ReplaceAllString(s.URL, "0"))
	switch {
	case err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https":
		return errors.New("url must be an address that starts with http:// or https://")
	case !(s.RequestsPerSecond > 0) || s.Connections < 1 || s.Connections > 64:
		return errors.New("requests_per_second must be above 0, and connections between 1 and 64")
	case s.Type == typeIEM:
		return s.checkIEM(hasRegion)
	case !hasRegion:
		return errors.New("forecasts need a region: put region = [west, south, east, north] above the first [[source]]")
	}
	return s.checkEnsemble()
}

func (s *Source) checkEnsemble() error {
	most := map[string]int{typeECMWF: 51, typeGEFS: 31, typeURL: 1000}[s.Type]
	if s.Members < 1 || s.Members > most {
		return fmt.Errorf("members must be between 1 and %d", most)
	}
	if s.AccumulationHours < 1 || s.AccumulationHours > 240 {
		return errors.New("accumulation_hours must be between 1 and 240")
	}
	layout := s.layout(nil)
	for _, hour := range s.Runs {
		if hour < 0 || hour > 23 {
			return fmt.Errorf("runs holds %d, which is not an hour of the day", hour)
		}
		for _, lead := range s.Leads {
			if lead < 0 || lead > 9000 {
				return fmt.Errorf("leads holds %d, which is not between 0 and 9000 hours", lead)
			}
		}
		for _, step := range s.steps() {
			if err := layout.offers(hour, step.lead); err != nil {
				return fmt.Errorf("there is no lead of %d h in the run at %02d UTC: %w", step.lead, hour, err)
			}
		}
	}
	if s.Type == typeURL {
		return s.checkTemplate()
	}
	return nil
}
