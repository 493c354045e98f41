package store

import (
	"time"

	"github.com/fieldcast/fieldcast/internal/param"
)

// Period is a range of times. Until is not included, and a zero end is open.
type Period struct{ From, Until time.Time }

// ParsePeriod reads two dates or times, both included. A date covers its whole day in UTC,
// and empty text leaves that end open. The error is a *param.Error.
func ParsePeriod(from, to string) (period Period, err error) {
	const advice = "%q is not a date such as 2004-02-13, or a time such as 2004021300 or 2004-02-13T00:00:00Z"
	if from != "" {
		if period.From, err = ParseRun(from); err != nil {
			return period, param.Invalid("from", advice, from)
		}
	}
	if to == "" {
		return period, nil
	}
	if date, err := time.Parse(time.DateOnly, to); err == nil {
		period.Until = date.AddDate(0, 0, 1)
	} else if last, err := ParseRun(to); err == nil {
		period.Until = last.Add(time.Microsecond)
	} else {
		return period, param.Invalid("to", advice, to)
	}
	if from != "" && !period.From.Before(period.Until) {
		return period, param.Invalid("to", "%s is before the start of the period, %s", to, from)
	}
	return period, nil
}

// Contains reports whether a time lies in the period.
func (p Period) Contains(t time.Time) bool {
	return !t.Before(p.From) && (p.Until.IsZero() || t.Before(p.Until))
}
