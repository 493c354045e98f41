package geo

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // time zones must not depend on the host
)

var offsetPattern = regexp.MustCompile(`^(?:UTC?|GMT|Z)?(?:([-+])(\d\d?):?([0-5]\d)?)?$`)

// ParseOffset reads an offset from UTC, such as +05:30, UTC-8 or Z.
func ParseOffset(text string) (time.Duration, bool) {
	match := offsetPattern.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(text, " ", "")))
	if match == nil || text == "" {
		return 0, false
	}
	hours, _ := strconv.Atoi(match[2])
	minutes, _ := strconv.Atoi(match[3])
	offset := time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
	if match[1] == "-" {
		offset = -offset
	}
	return offset, offset.Abs() <= 14*time.Hour
}

// ParseZone reads a time zone's name, such as Europe/Berlin, or an offset. It reads the String of
// every zone that it returns.
func ParseZone(text string) (*time.Location, error) {
	if offset, ok := ParseOffset(text); ok {
		return FixedZone(int(offset.Seconds())), nil
	}
	zone, err := time.LoadLocation(text)
	if err != nil || text == "" || text == "Local" {
		return nil, fmt.Errorf("%q is not a time zone such as Europe/Berlin, UTC or +05:30", text)
	}
	return zone, nil
}

// FixedZone returns the zone so many seconds east of UTC, named as its offset is written.
func FixedZone(seconds int) *time.Location {
	if seconds == 0 {
		return time.UTC
	}
	return time.FixedZone(time.Time{}.In(time.FixedZone("", seconds)).Format("-07:00"), seconds)
}

// InstantsOf returns the first and last instant at which a zone's clocks show wall. Both are
// zero if the clocks skip it.
func InstantsOf(wall time.Time, zone *time.Location) (early, late time.Time) {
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
