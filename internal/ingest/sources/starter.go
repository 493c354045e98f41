package sources

import (
	"cmp"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	providerICON = "icon-d2-eps"
	iconPath     = "/weather/nwp/v1/m/icon-d2-eps/p/{parameter}/r/{YYYY}-{MM}-{DD}T{HH}%3A00/e/{member:2}/s/PT{lead:3}H00M.grib2"
	// None stands for no observations, or no terrain.
	None = "none"

	// trainingDays is the models' default window.
	trainingDays = 30
	// trainingMembers is how many members of a past run are fetched: docs/region.md has the scores.
	trainingMembers = 4
)

// What a starter can choose from.
var (
	providers    = []string{typeECMWF, typeGEFS, providerICON}
	observations = []string{typeIEM, typeDWD, None}
	terrains     = []string{typeCopernicus, None}
)

// Starter is what a first configuration is written from. The sources that it does not choose
// are written as comments. All but the region may be left out.
type Starter struct {
	Region                  geo.Extent
	Variables               []weather.Variable
	Leads                   []int
	Providers, Observations []string
	Terrain                 string
	// The URLs replace the providers' servers. NAME=URL is for one provider alone.
	ForecastURLs, ObservationURLs, TerrainURLs []string
	// SelfFilling has the terrain and the training window fetched unasked, with few members of the past.
	SelfFilling bool
}

//go:embed starter.toml.tmpl
var starterText string

// Text returns the configuration with its comments, having checked that it loads.
func (s Starter) Text() (string, error) {
	text, _, err := s.write()
	return text, err
}

// Config returns the configuration that Text gives.
func (s Starter) Config() (*Config, error) {
	_, config, err := s.write()
	return config, err
}

func (s Starter) write() (string, *Config, error) {
	s.fill()
	if err := s.check(); err != nil {
		return "", nil, err
	}
	chosen := slices.Concat(s.Providers, s.Observations, []string{s.Terrain})
	page := template.Must(template.New("").Delims("<<", ">>").Funcs(template.FuncMap{
		// on comments out the sources that were not chosen.
		"on": func(name string) string {
			if slices.Contains(chosen, name) {
				return ""
			}
			return "# "
		},
		"servers": func(name string) string { return s.servers(name, slices.Contains(chosen, name)) },
	}).Parse(starterText))
	var parameters []string
	for _, variable := range slices.Sorted(maps.Keys(iconNames)) {
		parameters = append(parameters, fmt.Sprintf("%s = [%s]", variable, tomlList("%q", iconNames[variable])))
	}
	var text strings.Builder
	err := page.Execute(&text, map[string]any{
		"Region": strings.ReplaceAll(s.Region.String(), ",", ", "), "Leads": tomlList("%d", s.Leads),
		"Variables": tomlList("%q", s.Variables), "Choices": tomlList("%s", slices.Sorted(maps.Keys(iemNames))),
		"Parameters": strings.Join(parameters, ", "), "Blends": len(s.Providers) > 1,
		"SelfFilling": s.SelfFilling, "Days": trainingDays, "PastMembers": trainingMembers,
	})
	if err != nil {
		return "", nil, err
	}
	config, err := parse([]byte(text.String()), "")
	return text.String(), config, err
}

func (s *Starter) fill() {
	if len(s.Variables) == 0 {
		s.Variables = []weather.Variable{weather.Default}
	}
	if len(s.Leads) == 0 {
		s.Leads = defaultLeads
	}
	if s.Providers = slices.Compact(slices.Sorted(slices.Values(s.Providers))); len(s.Providers) == 0 {
		s.Providers = []string{typeECMWF}
	}
	if len(s.Observations) == 0 {
		s.Observations = []string{typeIEM}
		if s.SelfFilling && slices.Contains(s.Providers, providerICON) {
			s.Observations = []string{typeDWD}
		}
	}
	if s.SelfFilling || len(s.TerrainURLs) > 0 {
		s.Terrain = cmp.Or(s.Terrain, typeCopernicus)
	}
	s.Terrain = cmp.Or(s.Terrain, None)
}

func (s Starter) check() error {
	for _, choice := range []struct {
		flag               string
		given, urls, known []string
	}{
		{"--provider", s.Providers, s.ForecastURLs, providers},
		{"--observations", s.Observations, s.ObservationURLs, observations},
		{"--terrain", []string{s.Terrain}, s.TerrainURLs, terrains},
	} {
		for _, name := range choice.given {
			if !slices.Contains(choice.known, name) {
				return fmt.Errorf("%s must be one of %s, not %q", choice.flag, strings.Join(choice.known, ", "), name)
			}
		}
		for _, address := range choice.urls {
			if name, _ := cutOwner(address); name != "" && !slices.Contains(choice.given, name) {
				return fmt.Errorf("there is an address for %q, which %s does not name", name, choice.flag)
			}
		}
	}
	return nil
}

// cutOwner parts NAME=URL. The name is "" for a plain URL.
func cutOwner(text string) (name, address string) {
	if name, address, found := strings.Cut(text, "="); found && !strings.Contains(name, "/") {
		return name, address
	}
	return "", text
}

// servers writes the keys that say where a source is.
func (s Starter) servers(name string, chosen bool) string {
	given := s.TerrainURLs
	if slices.Contains(providers, name) {
		given = s.ForecastURLs
	} else if slices.Contains(observations, name) {
		given = s.ObservationURLs
	}
	var roots []string
	for _, text := range given {
		if owner, address := cutOwner(text); chosen && (owner == "" || owner == name) {
			roots = append(roots, strings.TrimRight(address, "/"))
		}
	}
	if len(roots) == 0 {
		roots = []string{cmp.Or(defaults[name].URL, dwdRoot)}
	}
	if name == providerICON {
		for i := range roots {
			roots[i] += iconPath
		}
	}
	keys := "url = " + strconv.Quote(roots[0])
	if len(roots) > 1 {
		keys += "\nmirrors = [" + tomlList("%q", roots[1:]) + "]"
	}
	return keys
}

func tomlList[T any](format string, items []T) string {
	var texts []string
	for _, item := range items {
		texts = append(texts, fmt.Sprintf(format, item))
	}
	return strings.Join(texts, ", ")
}
