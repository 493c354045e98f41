package sources

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// The types of source.
const (
	typeECMWF      = "ecmwf"
	typeGEFS       = "gefs"
	typeURL        = "url"
	typeIEM        = "iem"
	typeDWD        = "dwd"
	typeCopernicus = "copernicus"
	typeFolder     = "folder"
)

// Source is one [[source]] of a configuration. Its keys are explained in docs/region.md.
type Source struct {
	Type        string             `toml:"type"`
	Name        string             `toml:"name"`
	URL         string             `toml:"url"`
	Mirrors     []string           `toml:"mirrors"`
	Variables   []weather.Variable `toml:"variables"`
	Attribution string             `toml:"attribution"`

	Poll              Duration `toml:"poll"`
	Timeout           Duration `toml:"timeout"`
	RetryWait         Duration `toml:"retry_wait"`
	RequestsPerSecond float64  `toml:"requests_per_second"`
	Connections       int      `toml:"connections"`

	Model             string   `toml:"model"`
	Runs              []int    `toml:"runs"`
	Leads             []int    `toml:"leads"`
	Members           int      `toml:"members"`
	PastMembers       int      `toml:"past_members"`
	AccumulationHours int      `toml:"accumulation_hours"`
	Patience          Duration `toml:"patience"`
	Keeps             Duration `toml:"keeps"`

	FirstMember *int                          `toml:"first_member"`
	Parameters  map[weather.Variable][]string `toml:"parameters"`
	Constants   []string                      `toml:"constants"`

	Stations []string `toml:"stations"`
	Networks []string `toml:"networks"`

	Path    string        `toml:"path"`
	Settle  Duration      `toml:"settle"`
	Options FolderOptions `toml:"options"`

	leadsStated bool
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

// defaults holds what each type of source assumes. The mirrors go with the url: any of them
// that is named brings the others.
var defaults = map[string]Source{
	typeECMWF: {
		URL: "https://storage.googleapis.com/ecmwf-open-data", Mirrors: []string{"https://ecmwf-forecasts.s3.eu-central-1.amazonaws.com"},
		Members: 51, RequestsPerSecond: 50, Connections: 8,
		Attribution: "Based on ECMWF open data (CC BY 4.0), modified",
	},
	typeGEFS: {
		URL: "https://noaa-gefs-pds.s3.amazonaws.com", Members: 31, RequestsPerSecond: 50, Connections: 8,
		Attribution: "Based on NOAA GEFS, modified",
	},
	typeURL: {Members: 1, RequestsPerSecond: 10, Connections: 4},
	typeIEM: {
		URL: "https://mesonet.agron.iastate.edu", RequestsPerSecond: 0.8, Connections: 1,
		Poll: Duration{20 * time.Minute}, Timeout: Duration{5 * time.Minute}, RetryWait: Duration{time.Second},
		Attribution: "observations from the Iowa Environmental Mesonet",
	},
	typeDWD: {
		URL: dwdRoot, RequestsPerSecond: 10, Connections: 4, Poll: Duration{time.Hour},
		Attribution: "observations from Deutscher Wetterdienst (CC BY 4.0)",
	},
	typeCopernicus: {
		URL: "https://copernicus-dem-90m.s3.amazonaws.com", RequestsPerSecond: 50, Connections: 8,
		Attribution: "terrain produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 " +
			"provided under COPERNICUS by the European Union and ESA; all rights reserved",
	},
	typeFolder: {Poll: Duration{time.Second}},
}

const dwdRoot = "https://opendata.dwd.de"

// roots lists the source's servers in the order in which they are asked.
func (s *Source) roots() []string { return append([]string{s.URL}, s.Mirrors...) }

func (s *Source) fill(usual Source, variables []weather.Variable) {
	s.Name = cmp.Or(s.Name, s.Model, s.Type)
	s.Attribution = cmp.Or(s.Attribution, usual.Attribution)
	s.Members = cmp.Or(s.Members, usual.Members)
	s.PastMembers = cmp.Or(s.PastMembers, s.Members)
	s.Connections = cmp.Or(s.Connections, usual.Connections)
	s.RequestsPerSecond = cmp.Or(s.RequestsPerSecond, usual.RequestsPerSecond)
	s.Poll = cmp.Or(s.Poll, usual.Poll, Duration{10 * time.Minute})
	s.Timeout = cmp.Or(s.Timeout, usual.Timeout, Duration{time.Minute})
	s.RetryWait = cmp.Or(s.RetryWait, usual.RetryWait, Duration{250 * time.Millisecond})
	s.Patience = cmp.Or(s.Patience, Duration{12 * time.Hour})
	s.Settle = cmp.Or(s.Settle, Duration{3 * time.Second})
	s.AccumulationHours = cmp.Or(s.AccumulationHours, 6)
	for _, fallback := range [][]weather.Variable{variables, {weather.Default}} {
		if len(s.Variables) == 0 {
			s.Variables = fallback
		}
	}
	s.Variables = slices.Compact(slices.Sorted(slices.Values(s.Variables)))
	s.fillRoots(usual)
	if !s.isEnsemble() {
		return
	}
	s.Model = cmp.Or(s.Model, s.Name)
	if len(s.Runs) == 0 {
		s.Runs = []int{0}
	}
	if s.leadsStated = len(s.Leads) > 0; !s.leadsStated {
		s.Leads = defaultLeads
	}
}

var defaultLeads = []int{6, 12, 18, 24, 30, 36, 42, 48}

func (s *Source) fillRoots(usual Source) {
	s.URL = cmp.Or(s.URL, usual.URL)
	if s.Type == typeURL {
		return
	}
	s.URL = strings.TrimRight(s.URL, "/")
	for i, mirror := range s.Mirrors {
		s.Mirrors[i] = strings.TrimRight(mirror, "/")
	}
	if s.Mirrors == nil && slices.Contains(usual.roots(), s.URL) {
		s.Mirrors = slices.DeleteFunc(usual.roots(), func(root string) bool { return root == s.URL })
	}
}

func (s *Source) isEnsemble() bool {
	return s.Type == typeECMWF || s.Type == typeGEFS || s.Type == typeURL
}

func (s *Source) check(hasRegion bool) error {
	for _, variable := range s.Variables {
		if !slices.Contains(weather.Variables(), variable) {
			return fmt.Errorf("variable %q is not one of %v", variable, weather.Variables())
		}
		if s.Type != typeURL && len(s.fetchedFor(variable)) == 0 {
			return fmt.Errorf("this provider has no %s", variable)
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
	for _, root := range s.roots() {
		address, err := url.Parse(placeholder.ReplaceAllString(root, "0"))
		if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
			return errors.New("url and mirrors must be addresses that start with http:// or https://")
		}
	}
	switch {
	case !(s.RequestsPerSecond > 0) || s.Connections < 1 || s.Connections > 64:
		return errors.New("requests_per_second must be above 0, and connections between 1 and 64")
	case s.Type == typeIEM:
		return s.checkIEM(hasRegion)
	case s.Type == typeDWD:
		return s.checkDWD()
	case !hasRegion:
		return errors.New("forecasts and terrain need a region: put region = [west, south, east, north] above the first [[source]]")
	case s.Type == typeCopernicus:
		return nil
	}
	return s.checkEnsemble()
}

var dwdStationID = regexp.MustCompile(`^\d{5}$`)

func (s *Source) checkDWD() error {
	for _, id := range s.Stations {
		if !dwdStationID.MatchString(id) {
			return fmt.Errorf("station %q is not 5 digits, as in \"01420\"", id)
		}
	}
	return nil
}

func (s *Source) checkEnsemble() error {
	most := map[string]int{typeECMWF: 51, typeGEFS: 31, typeURL: 1000}[s.Type]
	if s.Members < 1 || s.Members > most {
		return fmt.Errorf("members must be between 1 and %d", most)
	}
	if s.PastMembers < 1 || s.PastMembers > s.Members {
		return fmt.Errorf("past_members must be between 1 and the %d members", s.Members)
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
