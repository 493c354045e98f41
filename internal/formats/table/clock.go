package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a container may have no zone files
)

// Clock reads one column's times. Survey must see the column first, unless Order is set
// and the times are not ten digits long.
type Clock struct {
	// Zone applies to times without an offset. Nil means UTC.
	Zone *time.Location
	// NeedsZone says that the times are local, so that one without an offset needs Zone.
	NeedsZone bool
	// Order is "dmy", "mdy" or "ymd". When empty, Settle finds it.
	Order string
	// SerialDates is as in Table.
	SerialDates int
	// Epoch says that numbers count seconds since 1970.
	Epoch bool

	// ruledOut holds, for each of dateOrders, a cell that it cannot read.
	ruledOut [3]string
	// doubtful is a cell whose meaning depends on the order.
	doubtful string
	// calendarVotes counts ten-digit numbers that are YYYYMMDDHH, less those that are not.
	calendarVotes int
}

var dateOrders = [3]string{"dmy", "mdy", "ymd"}

// Survey takes evidence from a cell.
func (c *Clock) Survey(cell string) {
	if len(cell) == 10 && allDigits(cell) {
		if _, ok := compact(cell).wall(); ok && cell >= "1850" {
			c.calendarVotes++
		} else {
			c.calendarVotes--
		}
		return
	}
	parts, _, ok := cutNumericDate(cell)
	if !ok || len(parts[0]) == 4 || c.Order != "" {
		return
	}
	var readings [3]time.Time
	var first time.Time
	for i, order := range dateOrders {
		if order == "ymd" && (len(parts[0]) == 1 || cell[len(parts[0])] == '.') {
			continue
		}
		if readings[i], ok = orderedDate(parts, order).wall(); ok && first.IsZero() {
			first = readings[i]
		}
	}
	for i, reading := range readings {
		if reading.IsZero() && !first.IsZero() && c.ruledOut[i] == "" {
			c.ruledOut[i] = strings.Clone(cell)
		}
		if !reading.IsZero() && !reading.Equal(first) && c.doubtful == "" {
			c.doubtful = strings.Clone(cell)
		}
	}
}

func (c *Clock) possibleOrders() []string {
	var possible []string
	for i, order := range dateOrders {
		if c.ruledOut[i] == "" {
			possible = append(possible, order)
		}
	}
	return possible
}

// Settled reports whether the cells surveyed so far leave no doubt.
func (c *Clock) Settled() bool {
	return c.ruledOut == [3]string{} && c.doubtful == ""
}

// Settle ends the survey. It fails when the cells do not show the order of day and month.
func (c *Clock) Settle() error {
	c.Epoch = c.Epoch || c.calendarVotes < 0
	possible := c.possibleOrders()
	switch {
	case c.Order != "":
	case len(possible) == 0:
		return fmt.Errorf("%q has the day first, but %q has the month first: mend the file, or choose with --date-order dmy or --date-order mdy", c.ruledOut[1], c.ruledOut[0])
	case len(possible) > 1 && c.doubtful != "":
		return fmt.Errorf("%q is ambiguous, and no date in the file shows which number is the day and which the month: say so with --date-order %s", c.doubtful, strings.Join(possible, " or --date-order "))
	default:
		c.Order = possible[0]
	}
	return nil
}

// Read returns the instant that a cell names, twice. The two differ in the hour that
// repeats when daylight saving ends.
func (c *Clock) Read(cell string) (early, late time.Time, err error) {
	if len(cell) >= 20 && cell[10] == 'T' {
		if instant, err := time.Parse(time.RFC3339, cell); err == nil {
			return inRange(cell, instant.Round(time.Second).UTC())
		}
	}
	if instant, ok := c.sinceEpoch(cell); ok {
		return inRange(cell, instant)
	}
	found, err := c.parse(cell)
	if err != nil {
		return early, late, err
	}
	wall, ok := found.wall()
	switch {
	case !ok:
		return early, late, fmt.Errorf("%.40q is not a date and time of the calendar", cell)
	case found.hasOffset:
		return inRange(cell, wall.Add(-found.offset))
	case c.Zone == nil && c.NeedsZone:
		return early, late, fmt.Errorf("%q is a local time, by its column's name: give its zone with --timezone, such as Europe/Berlin or +01:00", cell)
	case c.Zone == nil || c.Zone == time.UTC:
		return inRange(cell, wall)
	}
	if early, late = instantsOf(wall, c.Zone); early.IsZero() {
		return early, late, fmt.Errorf("%q does not exist in %s, where the clocks went forward: for times without daylight saving give --timezone as an offset, such as +01:00", cell, c.Zone)
	}
	_, _, err = inRange(cell, early)
	return early, late, err
}

var firstTime, lastTime = time.Date(1700, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

func inRange(cell string, instant time.Time) (early, late time.Time, err error) {
	if instant.Before(firstTime) || !instant.Before(lastTime) {
		return early, late, fmt.Errorf("%.40q is not between the years 1700 and 2200", cell)
	}
	return instant, instant, nil
}

// instantsOf returns the first and last instant at which a zone's clocks show wall.
func instantsOf(wall time.Time, zone *time.Location) (early, late time.Time) {
	for _, days := range []int{-1, 1} {
		_, offset := wall.AddDate(0, 0, days).In(zone).Zone()
		instant := wall.Add(-time.Duration(offset) * time.Second)
		if _, actual := instant.In(zone).Zone(); actual != offset {
			continue
		}
		if late = instant; early.IsZero() {
			early = instant
		}
	}
	return early, late
}

// sinceEpoch reads seconds, milliseconds, microseconds or nanoseconds since 1970.
func (c *Clock) sinceEpoch(cell string) (time.Time, bool) {
	whole, _, _ := strings.Cut(cell, ".")
	if !allDigits(strings.TrimPrefix(whole, "-")) {
		return time.Time{}, false
	}
	number, ok := plainNumber(cell)
	switch digits := len(whole); {
	case digits == 13 || digits == 16 || digits == 19:
		number /= math.Pow10(digits - 10)
	case digits == 10 && whole < "1850", digits == 9 && c.calendarVotes <= 0:
	case !c.Epoch || digits > 11:
		return time.Time{}, false
	}
	return time.Unix(int64(math.Round(number)), 0).UTC(), ok
}

var offsetPattern = regexp.MustCompile(`^(?:UTC|GMT|Z)?(?:([-+])(\d\d?):?([0-5]\d)?)?$`)

func parseOffset(text string) (time.Duration, bool) {
	match := offsetPattern.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(text, " ", "")))
	if match == nil || text == "" {
		return 0, false
	}
	offset := time.Duration(digits(match[2]))*time.Hour + time.Duration(digits(match[3]))*time.Minute
	if match[1] == "-" {
		offset = -offset
	}
	return offset, offset.Abs() <= 14*time.Hour
}

// ParseZone reads a zone's name, such as Europe/Berlin, or an offset, such as +01:00.
func ParseZone(text string) (*time.Location, error) {
	if offset, ok := parseOffset(text); ok && offset == 0 {
		return time.UTC, nil
	} else if ok {
		return time.FixedZone(text, int(offset.Seconds())), nil
	}
	zone, err := time.LoadLocation(text)
	if err != nil || text == "" || text == "Local" {
		return nil, fmt.Errorf("%q is not a time zone such as Europe/Berlin, UTC or +01:00", text)
	}
	return zone, nil
}

// digits reads a short run of digits, and gives 0 for none.
func digits(text string) int {
	number, _ := strconv.Atoi(text)
	return number
}
