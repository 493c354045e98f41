package tables

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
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
			return job.Invalidf("--column needs ROLE=NAME, not %q: the roles are %s", pair, strings.Join(roles(), ", "))
		}
		columns[string(role)] = strings.TrimSpace(name)
	}
	return nil
}

// roleNamed finds a role by its own name or any of its usual ones.
func roleNamed(text string) (role, bool) {
	for _, known := range roles() {
		if compactName(text) == compactName(known) {
			return role(known), true
		}
	}
	found := understand(text)
	return found.role, found.role != "" && !found.weak
}

func roles() (names []string) {
	for _, entry := range columnNames {
		names = append(names, string(entry.role))
	}
	for _, entry := range []role{roleUnit, roleFlag, roleValue, roleObservation, roleU, roleV, roleHumidity} {
		names = append(names, string(entry))
	}
	for _, variable := range weather.Variables() {
		names = append(names, string(variable))
	}
	return names
}

// VariableNamed finds a variable by its own name, or any that a column of it could have.
func VariableNamed(name string) (weather.Variable, bool) {
	if slices.Contains(weather.Variables(), weather.Variable(name)) {
		return weather.Variable(name), true
	}
	named := understand(name).role
	return named.variable(), named.variable() != "" && !named.isComponent()
}

// CheckUnit refuses a unit, or a pair V=UNIT, that suits no variable.
func CheckUnit(text string) error {
	owner, spelling, owned := strings.Cut(text, "=")
	if owned {
		_, err := units.Stated(weather.Variable(owner), spelling)
		return err
	}
	if _, known := findUnit(text, ""); !known && text != "" {
		return fmt.Errorf("%q is not a unit: use one such as degF, K, kn, km/h, in, 0.1mm or mm/h", text)
	}
	return nil
}

// WholeMinutes reads a lead or a period, which are stored in minutes.
func WholeMinutes(text string, unit time.Duration) (time.Duration, error) {
	duration, err := table.Duration(text, unit)
	return duration.Round(time.Minute), err
}
