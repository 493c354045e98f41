package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Clock reads one column's times. Survey must see the column first, unless Order is set
// and the times are not ten digits long.
type Clock struct {
	// Zone applies to times without an offset. Nil means UTC.
	Zone *time.Location
	// Stated is what the file says of its zone, where that is not the whole of Zone: a time
	// without an offset is refused if Zone is nil, or in a season when the words are in doubt.
	Stated StatedZone
	// Order is "dmy", "mdy" or "ymd". When empty, Settle finds it.
	Order string
	// SerialDates is as in Table.
	SerialDates int
	// Epoch says that numbers count seconds since 1970.
	Epoch bool

	// OwnOffsets and Plain say that Read has met a time with an offset, and one without.
	OwnOffsets, Plain bool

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
			c.OwnOffsets = true
			return inRange(cell, instant.Round(time.Second).UTC())
		}
	}
	if instant, ok := c.sinceEpoch(cell); ok {
		c.OwnOffsets = true
		return inRange(cell, instant)
	}
	found, err := c.parse(cell)
	if err != nil {
		return early, late, err
	}
	wall, ok := found.wall()
	c.OwnOffsets, c.Plain = c.OwnOffsets || found.hasOffset, c.Plain || !found.hasOffset
	switch {
	case !ok:
		return early, late, fmt.Errorf("%.40q is not a date and time of the calendar", cell)
	case found.hasOffset:
		return inRange(cell, wall.Add(-found.offset))
	case c.Zone == nil && c.Stated.Text != "":
		return early, late, fmt.Errorf("%q is a local time, since the file says %q: give its zone with --timezone, such as Europe/Berlin or +01:00", cell, c.Stated.Text)
	case c.Zone == nil || c.Zone == time.UTC:
		return inRange(cell, wall)
	}
	if early, late = geo.InstantsOf(wall, c.Zone); early.IsZero() {
		return early, late, fmt.Errorf("%q does not exist in %s, where the clocks went forward: for times without daylight saving give --timezone as an offset, such as +01:00", cell, c.Zone)
	}
	if _, offset := early.In(c.Zone).Zone(); c.Stated.offset != 0 && time.Duration(offset)*time.Second != c.Stated.offset {
		return early, late, fmt.Errorf("the file says %q, but at %q the clocks there show another time: give --timezone=%s if the times follow the clocks, or --timezone=%s if not",
			c.Stated.Text, cell, c.Zone, wall.In(time.FixedZone("", int(c.Stated.offset.Seconds()))).Format("-07:00"))
	}
	_, _, err = inRange(cell, early)
	return early, late, err
}

// TimeOfDay says what a cell gives beside its date, as it is written. It needs no survey.
func (c *Clock) TimeOfDay(cell string) TimeOfDay {
	if instant, counted := c.sinceEpoch(cell); counted && instant.Unix()%86400 == 0 {
		return Midnight
	}
	found, rest, err := (&Clock{Order: "dmy", SerialDates: c.SerialDates}).parseDate(cell)
	rest = strings.TrimLeft(rest, " ,_Tt")
	if rest != "" && isDigit(rest[0]) {
		found.setTime(strings.ToUpper(rest))
	}
	switch {
	case err != nil || found.hour+found.minute+found.second > 0:
		return Later
	case rest != "" || len(cell) >= 10 && allDigits(cell[:10]):
		return Midnight
	}
	return NoTime
}

// TimeOfDay says how much a cell gives beside its date.
type TimeOfDay int

// The times of day, in the order of how much they say.
const (
	NoTime TimeOfDay = iota
	Midnight
	Later
)

var firstTime, lastTime = time.Date(1700, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

func inRange(cell string, instant time.Time) (early, late time.Time, err error) {
	if instant.Before(firstTime) || !instant.Before(lastTime) {
		return early, late, fmt.Errorf("%.40q is not between the years 1700 and 2200", cell)
	}
	return instant, instant, nil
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

// digits reads a short run of digits, and gives 0 for none.
func digits(text string) int {
	number, _ := strconv.Atoi(text)
	return number
}
