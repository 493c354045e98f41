package store

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

// RunLayout is the short way to write a run: 2004021300.
const RunLayout = "2006010215"

// Key names one ensemble, and the forecast made from it. Run is in UTC.
type Key struct {
	Model    string
	Variable calib.Variable
	Run      time.Time
	Lead     time.Duration
}

// Valid returns the time that the forecast is for.
func (k Key) Valid() time.Time { return k.Run.Add(k.Lead) }

func (k Key) String() string {
	return fmt.Sprintf("%s %s %s +%g h", k.Model, k.Variable, FormatRun(k.Run), k.Lead.Hours())
}

// whereKey selects one key's rows, given args as the first four arguments.
const whereKey = `model = $1 AND variable = $2 AND run = $3 AND lead_minutes = $4`

func (k Key) args(more ...any) []any {
	return append([]any{k.Model, k.Variable, k.Run, minutes(k.Lead)}, more...)
}

// FormatRun writes a run as ParseRun reads it: short when it starts on the hour.
func FormatRun(run time.Time) string {
	if run = run.UTC(); run.Equal(run.Truncate(time.Hour)) {
		return run.Format(RunLayout)
	}
	return run.Format(time.RFC3339)
}

// ParseRun reads a time written as 2004021300 or in RFC 3339. Without an offset it is UTC.
// A space is read as a plus, which is how an offset that was not escaped arrives in a query.
func ParseRun(text string) (time.Time, error) {
	for _, layout := range []string{RunLayout, time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if len(text) < len(RunLayout) {
			break
		}
		if run, err := time.Parse(layout, strings.ReplaceAll(text, " ", "+")); err == nil {
			return run.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time such as 2004021300 or 2004-02-13T00:00:00Z", text)
}
