package sources

import (
	"cmp"
	_ "embed"
	"fmt"
	"strconv"
	"strings"
	"text/template"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Starter is what a first configuration is written from.
type Starter struct {
	Region    geo.Extent
	Variables []calib.Variable
	// Provider is "ecmwf", "gefs" or "icon-d2-eps". The other two are written as comments.
	Provider string
	// ForecastURL and ObservationURL are mirrors of the providers, or empty.
	ForecastURL, ObservationURL string
}

//go:embed starter.toml.tmpl
var starterText string

// Text returns the configuration with its comments, having checked that it loads.
func (s Starter) Text() (string, error) {
	page := template.Must(template.New("").Delims("<<", ">>").Funcs(template.FuncMap{
		// on comments out the providers that were not chosen.
		"on": func(provider string) string {
			if provider == s.Provider {
				return ""
			}
			return "# "
		},
		"root": func(provider, usual string) string {
			if provider == s.Provider {
				usual = cmp.Or(strings.TrimRight(s.ForecastURL, "/"), usual)
			}
			return usual
		},
		"quote": strconv.Quote,
	}).Parse(starterText))
	var variables []string
	for _, variable := range s.Variables {
		variables = append(variables, strconv.Quote(string(variable)))
	}
	var text strings.Builder
	err := page.Execute(&text, map[string]string{
		"Region": strings.ReplaceAll(s.Region.String(), ",", ", "), "Variables": strings.Join(variables, ", "),
		"ECMWF": defaults[typeECMWF].URL, "GEFS": defaults[typeGEFS].URL, "IEM": cmp.Or(s.ObservationURL, defaults[typeIEM].URL),
	})
	if err == nil {
		_, err = parse([]byte(text.String()), "")
	}
	if err != nil {
		return "", fmt.Errorf("writing the configuration: %w", err)
	}
	return text.String(), nil
}
