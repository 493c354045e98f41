package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// durationUnit returns 0 for what is no fixed length of time.
func durationUnit(units string) time.Duration {
	switch strings.TrimSuffix(units, "s") {
	case "day", "d":
		return 24 * time.Hour
	case "hour", "hr", "h":
		return time.Hour
	case "minute", "min":
		return time.Minute
	case "second", "sec":
		return time.Second
	case "millisecond":
		return time.Millisecond
	case "microsecond":
		return time.Microsecond
	case "nanosecond":
		return time.Nanosecond
	}
	if units == "s" {
		return time.Second
	}
	return 0
}

// epochPattern takes a date as UDUNITS does, in lower case.
var epochPattern = regexp.MustCompile(`^(\d{1,4})-(\d\d?)-(\d\d?)` +
	`(?:[ t_]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?` +
	`\s*(?:z|utc|gmt)?\s*(?:([+-]?)(\d\d?):?(\d\d)?)?$`)

// parseEpoch returns seconds since 1970. The mixed calendar is Julian before October 1582.
func parseEpoch(text string, mixed bool) (float64, bool) {
	match := epochPattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	var n [10]int
	for i, digits := range match {
		n[i], _ = strconv.Atoi(digits) // what is left out is 0
	}
	zone := 60 * (60*n[8] + n[9])
	if match[7] == "-" {
		zone = -zone
	}
	epoch := time.Date(n[1], time.Month(n[2]), n[3], n[4], n[5], n[6]-zone, 0, time.UTC)
	if mixed && epoch.Before(time.Date(1582, 10, 15, 0, 0, 0, 0, time.UTC)) {
		year := epoch.AddDate(0, -2, 0).Year()
		epoch = epoch.AddDate(0, 0, year/100-year/400-2)
	}
	return float64(epoch.Unix()), n[2] >= 1 && n[2] <= 12 && n[3] >= 1 && n[3] <= 31
}

// unreadableTime is a fault that makes a variable's fields unusable, but spares the file.
type unreadableTime string

func (e unreadableTime) Error() string { return string(e) }

// clock turns the values of a time or a period into seconds, which for a time count from 1970.
type clock struct {
	*variable
	unit, epoch float64
	// edges holds the start and end of each value's interval, and may be nil.
	edges *variable
}

// newClock returns nil for no variable.
func newClock(v *variable) (*clock, error) {
	if v == nil {
		return nil, nil
	}
	unit, since, dated := strings.Cut(v.lower("units"), " since ")
	c := &clock{variable: v, unit: durationUnit(strings.TrimSpace(unit)).Seconds()}
	if unit == "" && v.role == leadRole {
		c.unit = time.Hour.Seconds()
	}
	calendar, known := v.lower("calendar"), true
	if dated {
		c.epoch, known = parseEpoch(strings.TrimSpace(since), calendar != "proleptic_gregorian")
	}
	if c.unit == 0 || !known {
		return nil, unreadableTime(fmt.Sprintf("%s has the unknown units %.60q", v.name, v.text("units")))
	}
	if calendar != "" && !among(calendar, "standard gregorian proleptic_gregorian utc") {
		return nil, unreadableTime(fmt.Sprintf("%s is in the calendar %.40q, not the real one", v.name, calendar))
	}
	if edges := v.file.byName[v.text("bounds")]; edges != nil && !edges.kind.textual() && len(edges.dims) == len(v.dims)+1 &&
		slices.Equal(edges.dims[:len(v.dims)], v.dims) && edges.length() == 2*v.length() {
		c.edges = edges
	}
	return c, nil
}

// seconds rounds off what floats cannot hold. It gives NaN beyond any forecast's dates.
func (c *clock) seconds(value float64) float64 {
	seconds, precision := c.epoch+value*c.unit, 1.0
	if c.kind == float32Kind && value != math.Trunc(value) {
		precision = 60
	}
	if !(math.Abs(seconds) < 4e9) {
		return math.NaN()
	}
	return precision * math.Round(seconds/precision)
}

// read returns the value at a place, and the ends of its interval, each NaN when absent.
func (c *clock) read(at place) (value, start, end float64, err error) {
	value, start, end = math.NaN(), math.NaN(), math.NaN()
	if c == nil {
		return value, start, end, nil
	}
	if value, err = c.at(at); err != nil || c.edges == nil {
		return c.seconds(value), start, end, err
	}
	edges, err := c.edges.all()
	if err == nil {
		a, b := c.seconds(edges[2*c.index(at)]), c.seconds(edges[2*c.index(at)+1])
		start, end = min(a, b), max(a, b)
	}
	return c.seconds(value), start, end, err
}

// timing holds a variable's time coordinates. Any may be nil.
type timing struct{ run, lead, valid *clock }

func timingOf(all coordinates) (t timing, err error) {
	run, lead := all.with(runRole), all.with(leadRole)
	valid := cmp.Or(
		all.first(func(c *variable) bool {
			return c.role == timeRole && strings.HasPrefix(strings.ToLower(c.name), "valid")
		}),
		all.with(timeRole))
	switch plain := all.with(timeRole); {
	case run != nil || plain == nil:
	case plain != valid && plain.within(valid.dims):
		run = plain
	case lead != nil && !lead.within(plain.dims):
		// A time that stays the same as the lead grows is the run's.
		run, valid = plain, nil
	}
	var errs [3]error
	t.run, errs[0] = newClock(run)
	t.lead, errs[1] = newClock(lead)
	t.valid, errs[2] = newClock(valid)
	return t, cmp.Or(errs[:]...)
}

// moment is a field's place in time. What the file does not give is zero.
type moment struct {
	run, valid time.Time
	// end and period are those of the interval that the value stands for.
	end    time.Time
	period time.Duration
}

func (t timing) at(where place) (moment, error) {
	run, _, _, runErr := t.run.read(where)
	lead, leadStart, leadEnd, leadErr := t.lead.read(where)
	valid, start, end, validErr := t.valid.read(where)
	if err := cmp.Or(runErr, leadErr, validErr); err != nil {
		return moment{}, err
	}
	if math.IsNaN(valid) {
		valid = run + lead
	} else if math.IsNaN(run) {
		run = valid - lead
	}
	if math.IsNaN(end) {
		start, end = run+leadStart, run+leadEnd
	}
	m := moment{run: instant(run), valid: instant(valid), end: instant(end)}
	if !m.end.IsZero() {
		m.period = m.end.Sub(instant(start))
	}
	return m, nil
}

func instant(seconds float64) time.Time {
	if math.IsNaN(seconds) {
		return time.Time{}
	}
	return time.Unix(int64(seconds), 0).UTC()
}
