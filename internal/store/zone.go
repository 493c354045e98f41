package store

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // time zones must not depend on the host
)

// ParseZone reads a time zone's name, such as Europe/Berlin, or an offset, such as +05:30 or UTC-8.
// It reads the String of every zone that it returns.
func ParseZone(text string) (*time.Location, error) {
	offset := strings.TrimPrefix(text, "UTC")
	if len(offset) == len("+1") {
		offset = offset[:1] + "0" + offset[1:]
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if parsed, err := time.Parse(layout, offset); err == nil {
			if _, seconds := parsed.Zone(); seconds >= -12*3600 && seconds <= 14*3600 {
				return fixedZone(seconds), nil
			}
		}
	}
	if zone, err := time.LoadLocation(text); err == nil && text != "" && text != "Local" {
		return zone, nil
	}
	return nil, fmt.Errorf("%q is not a time zone such as Europe/Berlin, UTC or +05:30", text)
}

func fixedZone(seconds int) *time.Location {
	if seconds == 0 {
		return time.UTC
	}
	return time.FixedZone(time.Time{}.In(time.FixedZone("", seconds)).Format("-07:00"), seconds)
}
