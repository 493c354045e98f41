package tables

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
)

// timeColumns reads one time from the columns over which a table spreads it.
type timeColumns struct {
	table.Clock
	// date may hold the whole time, or with month and day the year alone.
	date, month, day, hour, minute, zone int

	// Rows often share their time.
	lastText    string
	early, late time.Time
	zones       map[string]*time.Location
	// recent holds each station's last two times, while a zone is in use.
	recent map[string][2]time.Time
}

var midnight = regexp.MustCompile(`[ T]0?0:00(:00(\.0+)?)?Z?$`)

// text joins the cells of a row's time.
func (t *timeColumns) text(row table.Row) string {
	date, hour := row.Cell(t.date), row.Cell(t.hour)
	if t.hour == none && t.month == none {
		return date
	}
	if t.month != none {
		date = wholeNumber(date) + "-" + wholeNumber(row.Cell(t.month)) + "-" + wholeNumber(row.Cell(t.day))
	}
	date = midnight.ReplaceAllString(date, "")
	switch {
	case t.hour == none:
		return date
	case holdsDate(hour):
		return hour
	case strings.Contains(date, ":") || len(date) >= 10 && strings.Trim(date, "0123456789") == "":
		return date // the hour only repeats what the date says
	case hour == "":
		return ""
	case t.minute != none && len(wholeNumber(hour)) <= 2:
		return fmt.Sprintf("%s %s:%02s", date, wholeNumber(hour), wholeNumber(row.Cell(t.minute)))
	}
	return date + " " + wholeNumber(hour)
}

var dateStart = regexp.MustCompile(`^(\d{8}|\d{5}\.|\d+[-/]\d+[-/]\d|\d+\.\d+\.\d{4})`)

func holdsDate(cell string) bool { return len(cell) >= 7 && dateStart.MatchString(cell) }

func wholeNumber(cell string) string { return strings.TrimSuffix(cell, ".0") }

// read returns the row's time twice, as table.Clock does.
func (t *timeColumns) read(row table.Row) (early, late time.Time, err error) {
	text := t.text(row)
	if t.zone != none {
		if t.Zone, err = t.zoneNamed(row.Cell(t.zone)); err != nil {
			return early, late, inColumn(t.zone, err)
		}
	} else if text == t.lastText && text != "" {
		return t.early, t.late, nil
	}
	if table.IsMissing(text) {
		return early, late, inColumn(t.date, errors.New("the time is missing"))
	}
	if early, late, err = t.Read(text); err != nil {
		return early, late, inColumn(t.date, err)
	}
	t.lastText, t.early, t.late = text, early, late
	return early, late, nil
}

func (t *timeColumns) zoneNamed(name string) (zone *time.Location, err error) {
	if zone = t.zones[name]; zone != nil {
		return zone, nil
	}
	if zone, err = table.ParseZone(name); err == nil && len(t.zones) < 1000 {
		if t.zones == nil {
			t.zones = map[string]*time.Location{}
		}
		t.zones[name] = zone
	}
	return zone, err
}

// choose settles the hour that repeats when daylight saving ends, by the order of a
// station's rows. It reports false when that does not tell, and then takes the earlier.
func (t *timeColumns) choose(station string, early, late time.Time) (chosen time.Time, sure bool) {
	if t.Zone == nil || t.Zone == time.UTC {
		return early, true
	}
	if t.recent == nil {
		t.recent = map[string][2]time.Time{}
	}
	before, last := t.recent[station][0], t.recent[station][1]
	chosen, sure = early, true
	switch step := last.Sub(before); {
	case early.Equal(late):
	case last.IsZero():
		sure = false
	case before.IsZero():
		if sure = last.Sub(early) >= -time.Hour && last.Sub(late) <= time.Hour; !last.Before(early) && !last.Equal(late) {
			chosen = late
		}
	case step > 0 && !last.Before(early), last.Add(step).Equal(late):
		chosen = late
	case step < 0 && !last.After(late), last.Add(step).Equal(early):
	default:
		if sure = false; step < 0 {
			chosen = late
		}
	}
	t.recent[station] = [2]time.Time{last, chosen}
	return chosen, sure
}

// cellError is a fault in one column of a row.
type cellError struct {
	column int
	error
}

func (e cellError) Unwrap() error { return e.error }

func inColumn(column int, err error) error { return cellError{column, err} }
