package tables

import (
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// AddColumns reads "role=name", or several parted by commas.
func AddColumns(columns map[string]string, text string) error {
	pairs := strings.Split(text, ",")
	if slices.ContainsFunc(pairs, func(pair string) bool { return !strings.Contains(pair, "=") }) {
		pairs = []string{text} // the comma belongs to a name
	}
	for _, pair := range pairs {
		left, name, found := strings.Cut(pair, "=")
		role, known := roleNamed(left)
		if reversed, ok := roleNamed(name); !known && ok {
			role, name, known = reversed, left, true
		}
		if !found || !known {
			return job.Invalidf("--column needs ROLE=NAME, not %q: the roles are %s", pair, roleList())
		}
		columns[string(role)] = strings.TrimSpace(name)
	}
	return nil
}

// VariableNamed finds a variable by any name that a column of it could have.
func VariableNamed(name string) (weather.Variable, bool) {
	named := understand(name, "").role
	return named.variable(), named.variable() != "" && !named.isComponent()
}

// WholeMinutes reads a lead or a period, which are stored in minutes.
func WholeMinutes(text string, unit time.Duration) (time.Duration, error) {
	duration, err := table.Duration(text, unit)
	return duration.Round(time.Minute), err
}
