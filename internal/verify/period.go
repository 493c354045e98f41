package verify

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

// Period is a range of valid times. Until is not included, and a zero end is open.
type Period struct{ From, Until time.Time }

// PeriodError says which end of a period is at fault.
type PeriodError struct {
	// End is "from" or "to".
	End, Message string
}

func (e *PeriodError) Error() string { return e.End + ": " + e.Message }

// ParsePeriod reads two dates or times, both included. A date covers its whole day in UTC,
// and empty text leaves that end open.
func ParsePeriod(from, to string) (period Period, _ *PeriodError) {
	const advice = "%q is not a date such as 2004-02-13, or a time such as 2004021300 or 2004-02-13T00:00:00Z"
	// In a query, the plus of an offset that was not escaped arrives as a space.
	parse := func(text string) (time.Time, error) { return store.ParseRun(strings.ReplaceAll(text, " ", "+")) }
	var err error
	if from != "" {
		if period.From, err = parse(from); err != nil {
			return period, &PeriodError{"from", fmt.Sprintf(advice, from)}
		}
	}
	if to == "" {
		return period, nil
	}
	if date, err := time.Parse(time.DateOnly, to); err == nil {
		period.Until = date.Add(day)
	} else if last, err := parse(to); err == nil {
		period.Until = last.Add(time.Microsecond)
	} else {
		return period, &PeriodError{"to", fmt.Sprintf(advice, to)}
	}
	if from != "" && !period.From.Before(period.Until) {
		return period, &PeriodError{"to", fmt.Sprintf("%s is before the start of the period, %s", to, from)}
	}
	return period, nil
}

// Contains reports whether a time lies in the period.
func (p Period) Contains(t time.Time) bool {
	return !t.Before(p.From) && (p.Until.IsZero() || t.Before(p.Until))
}
