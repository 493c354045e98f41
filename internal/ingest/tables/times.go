package tables

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// timeColumns reads one time from the columns over which a table spreads it.
type timeColumns struct {
	table.Clock
	// date may hold the whole time, or with month and day the year alone.
	date, month, day, hour, minute, zone int

	// dayOfYear says that day counts from the start of the year.
	dayOfYear bool
	// hhmm says that the hours are written with their minutes, so that 10 is 00:10.
	hhmm bool
	// spareHour says that the hour's name does not tie it to this date, so it only completes a bare one.
	spareHour bool
	// finest is the most that any date cell says of the time of day.
	finest table.TimeOfDay
	// daily says that each row stands for a day, and so for the midnight that ends it.
	daily bool
	// basis says what gave the zone, for people, and is empty if nothing did.
	basis string

	// Rows often share their time.
	lastText    string
	early, late time.Time
	zones       map[string]table.StatedZone
	// recent holds each station's last two times, while a zone is in use.
	recent map[string][2]time.Time
}

var midnight = regexp.MustCompile(`[ T]0?0:00(:00(\.0+)?)?Z?$`)

// survey takes evidence from a row.
func (t *timeColumns) survey(row table.Row) {
	if hour := wholeNumber(row.Cell(t.hour)); len(hour) == 3 || len(hour) == 4 {
		t.hhmm = t.hhmm || strings.Trim(hour, "0123456789") == ""
	}
	text := t.text(row)
	t.Survey(text)
	if t.finest != table.Later && !table.IsMissing(text) {
		t.finest = max(t.finest, t.TimeOfDay(text))
	}
}

// text joins the cells of a row's time.
func (t *timeColumns) text(row table.Row) string {
	date, hour := row.Cell(t.date), wholeNumber(row.Cell(t.hour))
	switch {
	case t.dayOfYear:
		date = dateOfDay(wholeNumber(date), wholeNumber(row.Cell(t.day)))
	case t.month != none:
		date = wholeNumber(date) + "-" + wholeNumber(row.Cell(t.month)) + "-" + wholeNumber(row.Cell(t.day))
	}
	if t.hour == none || t.spareHour && (holdsDate(hour) || strings.Contains(date, ":")) {
		return date
	}
	date = midnight.ReplaceAllString(date, "")
	switch {
	case holdsDate(hour):
		return hour
	case strings.Contains(date, ":") || len(date) >= 10 && strings.Trim(date, "0123456789") == "":
		return date // the hour only repeats what the date says
	case hour == "":
		return ""
	case t.hhmm && len(hour) < 4:
		return fmt.Sprintf("%s %04s", date, hour)
	case t.minute != none && len(hour) <= 2:
		return fmt.Sprintf("%s %s:%02s", date, hour, wholeNumber(row.Cell(t.minute)))
	}
	return date + " " + hour
}

// dateOfDay writes a day of the year as a date, or else as text that is no date.
func dateOfDay(year, day string) string {
	date, err := time.Parse("2006 002", fmt.Sprintf("%s %03s", year, day))
	if err != nil {
		return "day " + day + " of " + year
	}
	return date.Format(time.DateOnly)
}

var dateStart = regexp.MustCompile(`^(\d{8}|\d{5}\.|\d+[-/]\d+[-/]\d|\d+\.\d+\.\d{4})`)

func holdsDate(cell string) bool { return len(cell) >= 7 && dateStart.MatchString(cell) }

func wholeNumber(cell string) string { return strings.TrimSuffix(cell, ".0") }

// read returns the row's time twice, as table.Clock does.
func (t *timeColumns) read(row table.Row) (early, late time.Time, err error) {
	text := t.text(row)
	if t.zone != none {
		t.Stated = t.zoneNamed(row.Cell(t.zone))
		t.Zone = t.Stated.Zone
	} else if text == t.lastText && text != "" {
		return t.early, t.late, nil
	}
	if table.IsMissing(text) {
		return early, late, inColumn(t.date, errors.New("the time is missing"))
	}
	if early, late, err = t.Read(text); err != nil {
		return early, late, inColumn(t.date, err)
	}
	if t.daily {
		early = early.In(cmp.Or(t.Zone, time.UTC)).AddDate(0, 0, 1).UTC()
		late = early
	}
	t.lastText, t.early, t.late = text, early, late
	return early, late, nil
}

func (t *timeColumns) zoneNamed(name string) table.StatedZone {
	const mostZones = 1000
	zone, known := t.zones[name]
	if !known {
		zone = zoneInCell(cmp.Or(name, "no zone"))
	}
	if !known && len(t.zones) < mostZones {
		t.zones[strings.Clone(name)] = zone
	}
	return zone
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

// timesOf returns a row's run, which is zero for an observation, and its valid time.
func (l *layout) timesOf(station string, row table.Row) (run, valid time.Time, err error) {
	var lead time.Duration
	hasLead := l.lead != none || l.req.Lead != nil && l.kind != job.Observations && (l.run == nil || l.valid == nil)
	if l.lead != none {
		_, end, _ := cutRange(row.Cell(l.lead))
		if lead, err = l.duration(end, l.lead); err != nil {
			return run, valid, err
		}
	} else if hasLead {
		lead = *l.req.Lead
	}
	if l.run != nil {
		early, late, err := l.run.read(row)
		if err != nil {
			return run, valid, err
		}
		if run = l.likelyRun(early, late, row.Line); l.valid == nil {
			return run, run.Add(lead), nil
		}
	}
	early, late, err := l.valid.read(row)
	switch {
	case err != nil:
		return run, valid, err
	case l.run == nil && hasLead:
		run = l.likelyRun(early.Add(-lead), late.Add(-lead), row.Line)
		return run, run.Add(lead), nil
	case hasLead:
		if valid = run.Add(lead); !valid.Equal(early) && !valid.Equal(late) {
			err = inColumn(l.valid.date, fmt.Errorf("the valid time is %g h after the run, but the lead is %g h", early.Sub(run).Hours(), lead.Hours()))
		}
		return run, valid, err
	}
	valid, sure := l.valid.choose(station, early, late)
	if !sure {
		l.unsureLine = cmp.Or(l.unsureLine, row.Line)
	}
	if lead = valid.Sub(run); l.run != nil && (lead < 0 && !l.oneRun || lead > table.MaxDuration) {
		err = inColumn(l.valid.date, fmt.Errorf("the valid time is %g h after the run, which is no lead", lead.Hours()))
	}
	return run, valid, err
}

// likelyRun settles the hour that repeats when daylight saving ends: models start at
// multiples of three hours in UTC.
func (l *layout) likelyRun(early, late time.Time, line int) time.Time {
	switch {
	case early.Equal(late) || early.Hour()%3 == 0:
	case late.Hour()%3 == 0:
		return late
	default:
		l.unsureLine = cmp.Or(l.unsureLine, line)
	}
	return early
}
