package publish

import (
	"time"

	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// ParseSelection reads the variable and the runs as a command or a request names them: one run, or
// a range whose last date counts whole. Any may be empty. The error is a *param.Error.
func ParseSelection(variable, run, from, to string, release bool) (Selection, error) {
	s := Selection{Variable: weather.Variable(variable), Release: release}
	if spec, err := weather.Lookup(s.Variable); variable != "" && (err != nil || spec.Ingredient) {
		return s, param.Invalid("variable", "%q is not one of %v", variable, weather.Variables())
	}
	switch {
	case run != "" && from+to != "":
		return s, param.Invalid("run", "give either one run, or from and to")
	case release && (run+from+to == "" || run == "latest"):
		return s, param.Invalid("release", "name the run to release")
	case run == "latest":
		return s, nil
	case run != "":
		start, err := store.ParseRun(run)
		if err != nil {
			return s, param.Invalid("run", "%v", err)
		}
		s.First, s.Last = start, start
		return s, nil
	}
	period, err := store.ParsePeriod(from, to)
	if s.First = period.From; !period.Until.IsZero() {
		s.Last = period.Until.Add(-time.Microsecond)
	}
	return s, err
}
