package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// latestSeconds bounds the seconds from 1970 of any forecast's dates.
const latestSeconds = 4e9

// durationUnit returns 0 for what is no fixed length of time.
func durationUnit(units string) time.Duration {
	if units == "s" {
		return time.Second
	}
	const day = 24 * time.Hour
	return map[string]time.Duration{
		"week": 7 * day, "day": day, "d": day, "hour": time.Hour, "hr": time.Hour, "h": time.Hour, "minute": time.Minute, "min": time.Minute,
		"second": time.Second, "sec": time.Second, "millisecond": time.Millisecond, "microsecond": time.Microsecond, "nanosecond": time.Nanosecond,
	}[strings.TrimSuffix(units, "s")]
}

// unreadableTime is a fault that makes a variable's fields unusable, but spares the file.
type unreadableTime string

func (e unreadableTime) Error() string { return string(e) }

// clock turns the values of a time or a period into seconds, which for a time count from 1970.
type clock struct {
	*variable
	unit, epoch float64
	// guessed is set for a lead whose unit nothing states.
	guessed bool
	// spelt is set when the values are dates in letters or digits.
	spelt bool
	// zone is that of times on a local clock, and else nil.
	zone *time.Location
	// edges holds the start and end of each value's interval, and may be nil.
	edges *variable
}

var (
	unitInWords = regexp.MustCompile(`\b(?:week|day|hour|hr|h|minute|second)s?\b`)
	localClock  = regexp.MustCompile(`\blocal\b`)
)

// newClock returns nil for no variable.
func newClock(v *variable) (*clock, error) {
	if v == nil {
		return nil, nil
	}
	unit, since, dated := strings.Cut(v.lower("units"), " since ")
	since = strings.TrimSpace(since)
	c := &clock{variable: v, unit: durationUnit(strings.TrimSpace(unit)).Seconds()}
	calendar, known := v.lower("calendar"), true
	switch {
	case v.role == leadRole && among(cmp.Or(unit, "1"), "1 none"):
		stated := unitInWords.FindString(strings.NewReplacer("_", " ", "fhr", "h").Replace(strings.ToLower(v.name)) + " " + v.remarks())
		c.unit, c.guessed = durationUnit(cmp.Or(stated, "h")).Seconds(), stated == ""
	case v.role == leadRole:
	case dated:
		c.epoch, known = parseEpoch(since, calendar != "proleptic_gregorian")
	default:
		c.spelt = v.kind.textual() || stampUnits.MatchString(unit) || v.role == hindcastRole
		known = c.spelt
	}
	if c.unit == 0 && !c.spelt || !known {
		return nil, unreadableTime(fmt.Sprintf("%s has the unknown units %.60q: give it units such as \"hours since 2024-03-01 00:00\"", v.name, v.text("units")))
	}
	if calendar != "" && !among(calendar, "standard gregorian proleptic_gregorian utc") {
		return nil, unreadableTime(fmt.Sprintf("%s is in the calendar %.40q, not the real one", v.name, calendar))
	}
	if edges := v.file.byName[v.text("bounds")]; edges != nil && !edges.kind.textual() && len(edges.dims) == len(v.dims)+1 &&
		slices.Equal(edges.dims[:len(v.dims)], v.dims) && edges.length() == 2*v.length() {
		c.edges = edges
	}
	if v.role == leadRole || hasZone(since) {
		return c, nil
	}
	return c, c.findZone()
}

// findZone honours a zone that is named beside the units, where CF would have UTC.
func (c *clock) findZone() (err error) {
	named := cmp.Or(c.text("time_zone"), c.text("timezone"), c.file.text("time_zone"), c.file.text("timezone"))
	if among(strings.ToLower(named), "utc gmt z") || named == "" && !localClock.MatchString(c.remarks()) {
		return nil
	}
	if c.zone = c.file.Zone; c.zone == nil {
		if c.zone, err = geo.ParseZone(named); err != nil {
			return unreadableTime(fmt.Sprintf("%s is in %.40q, not UTC: name the zone with --timezone", c.name, cmp.Or(named, "local time")))
		}
	}
	return nil
}

// varies reports whether there is such a clock, and its values differ along a dimension.
func (c *clock) varies(dim *dimension) bool { return c != nil && slices.Contains(c.shape(), dim) }

// seconds rounds off what floats cannot hold. It gives NaN beyond any forecast's dates.
func (c *clock) seconds(value float64) float64 {
	if c.spelt {
		return c.inUTC(stampOfNumber(value))
	}
	seconds, precision := c.epoch+value*c.unit, 1.0
	if c.kind == float32Kind && value != math.Trunc(value) {
		precision = 60
	}
	if !(math.Abs(seconds) < latestSeconds) {
		return math.NaN()
	}
	return c.inUTC(precision * math.Round(seconds/precision))
}

func (c *clock) inUTC(seconds float64) float64 {
	if c.zone == nil || math.IsNaN(seconds) {
		return seconds
	}
	t := instant(seconds)
	return float64(time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, c.zone).Unix())
}

// read returns the value at a place, and the ends of its interval, each NaN when absent.
func (c *clock) read(at place) (value, start, end float64, err error) {
	value, start, end = math.NaN(), math.NaN(), math.NaN()
	if c == nil {
		return value, start, end, nil
	}
	if c.kind.textual() {
		texts, err := c.texts()
		if err == nil {
			value = c.inUTC(parseStamp(texts[c.index(at)]))
		}
		return value, start, end, err
	}
	if value, err = c.at(at); err != nil {
		return value, start, end, err
	}
	if width := c.number("pointwidth"); width > 0 && c.role == leadRole {
		start, end = c.seconds(value-width/2), c.seconds(value+width/2)
	}
	if c.edges == nil {
		return c.seconds(value), start, end, nil
	}
	edges, err := c.edges.all()
	if err == nil {
		a, b := c.seconds(edges[2*c.index(at)]), c.seconds(edges[2*c.index(at)+1])
		start, end = min(a, b), max(a, b)
	}
	return c.seconds(value), start, end, err
}

// hasWideLeads reports whether each lead is the middle of a mean's period, as in the IRI Data Library.
func (f *File) hasWideLeads() bool {
	return slices.ContainsFunc(f.variables, func(v *variable) bool { return v.role == leadRole && v.number("pointwidth") > 0 })
}

func instant(seconds float64) time.Time {
	if math.IsNaN(seconds) {
		return time.Time{}
	}
	return time.Unix(int64(seconds), 0).UTC()
}
