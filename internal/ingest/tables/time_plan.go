package tables

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

func (l *layout) planTimes() error {
	switch l.kind {
	case job.Stations:
		if l.since = l.take(roleSince); l.since != none {
			l.valid = l.timeFrom(l.since, none)
		} else if l.hasValues() { // observations, of which only the positions are wanted
			l.valid = l.takeObservationTime()
		}
	case job.Observations:
		if l.valid = l.takeObservationTime(); l.valid == nil {
			return l.lacks("no column holds the time: name it with --column time=NAME" + l.forecastHint())
		}
		l.planStart()
	default:
		if err := l.planForecastTimes(); err != nil {
			return err
		}
	}
	return nil
}

func (l *layout) takeObservationTime() *timeColumns {
	if plain := l.takePlainTime(); plain != nil {
		return plain
	}
	if valid := l.takeTime(roleValid, roleValidDate, roleValidHour); valid != nil {
		return l.withSpareHour(valid)
	}
	if start := l.take(roleStart); start != none {
		return l.timeFrom(start, none)
	}
	return nil
}

var stampedAtStart = regexp.MustCompile(`(?i)(time|stamp|zeit).*\b(start|beginn?(ing)?|anfang) (of|des|der) (the |each )?(\w+ )?(intervall?s?|period|hour|stunde)\b|\b(hour|period|interval)[- ]beginning`)

// planStart finds when each row's period begins.
func (l *layout) planStart() {
	l.stampsStart = understand(l.Header[l.valid.date]).role == roleStart
	if l.withRole(roleStart) != nil {
		l.start = l.take(roleStart)
		l.begins = l.timeFrom(l.start, none)
	} else if slices.ContainsFunc(l.Notes, stampedAtStart.MatchString) {
		l.stampsStart = true
	}
}

// withSpareHour gives a date the hour and the minute that no other time has taken.
func (l *layout) withSpareHour(columns *timeColumns) *timeColumns {
	for _, spare := range []role{roleHour, roleTime} {
		if column := l.find(spare); columns.hour == none && column != none && l.used[column] == "" {
			columns.hour, columns.spareHour = l.take(spare), true
			columns.hhmm = compactName(l.Header[column]) == "hhmm"
		}
	}
	if columns.hour != none && l.withRole(roleMinute) != nil {
		columns.minute = l.take(roleMinute)
	}
	return columns
}

// tellMinutesFromMonths reads "mm" or "min" after an hour as its minutes, and "dd" after a month as its day.
func (l *layout) tellMinutesFromMonths() {
	for i := 1; i < len(l.Header); i++ {
		switch name, before := compactName(bareName(l.Header[i])), l.meanings[i-1].role; {
		case before == roleHour && (name == "mm" || name == "min"):
			l.meanings[i] = meaning{role: roleMinute}
		case before == roleMonth && name == "dd":
			l.meanings[i] = meaning{role: roleDay}
		}
	}
}

func (l *layout) hasValues() bool {
	return slices.ContainsFunc(l.meanings, func(m meaning) bool { return m.role.holdsValues() && !m.weak })
}

func (l *layout) forecastHint() string {
	if l.has(roleRun) || l.has(roleLead) {
		return ", or import these as forecasts"
	}
	return ""
}

func (l *layout) planForecastTimes() error {
	l.run, l.valid = l.takeTime(roleRun, roleRunDate, roleRunHour), l.takeTime(roleValid, roleValidDate, roleValidHour)
	l.lead = l.take(roleLead)
	hasLead := l.lead != none || l.req.Lead != nil
	switch {
	case l.run != nil && (l.valid != nil || l.lead != none), l.valid != nil && hasLead:
	case l.valid != nil:
		l.run = l.takePlainTime()
	case l.run == nil && l.lead != none && (l.has(roleTime) || l.has(roleDate)):
		name := l.Header[max(l.find(roleTime), l.find(roleDate))]
		return fmt.Errorf("column %q could be the start of the run or the valid time: say which with --column run=%s or --column valid=%s", name, name, name)
	default:
		l.valid = l.takePlainTime()
	}
	switch {
	case l.run == nil && l.valid == nil:
		return l.lacks("no column holds the run or the valid time: name one with --column run=NAME or --column valid=NAME")
	case (l.run == nil || l.valid == nil) && !hasLead:
		return l.lacks("the lead is not known: give it in hours with --lead H, name its column with --column lead=NAME, or for a table of one run give --run TIME")
	}
	if l.oneRun && l.valid == nil {
		return nil
	}
	l.withSpareHour(cmp.Or(l.valid, l.run))
	return nil
}

// takeTime returns nil when the table has no such time.
func (l *layout) takeTime(whole, date, hour role) *timeColumns {
	switch {
	case l.has(date) && l.has(whole):
		return l.timeFrom(l.take(date), l.take(whole))
	case l.has(date):
		return l.timeFrom(l.take(date), l.take(hour))
	case l.has(whole):
		return l.timeFrom(l.take(whole), l.take(hour))
	}
	return nil
}

func (l *layout) takePlainTime() *timeColumns {
	inParts := l.has(roleYear) && l.has(roleMonth) && l.has(roleDay)
	var columns *timeColumns
	switch {
	case inParts && !l.has(roleDate):
		columns = l.timeFrom(l.take(roleYear), l.takeClockTime())
		columns.month, columns.day = l.take(roleMonth), l.take(roleDay)
	case l.has(roleYear) && l.has(roleDayOfYear) && !l.has(roleDate):
		columns = l.timeFrom(l.take(roleYear), l.takeClockTime())
		columns.day, columns.dayOfYear = l.take(roleDayOfYear), true
	case l.has(roleDay) && !l.has(roleDate) && !l.has(roleTime):
		columns = l.timeFrom(l.take(roleDay), l.take(roleHour))
	default:
		columns = l.takeTime(roleTime, roleDate, roleHour)
	}
	if columns != nil && columns.hour != none {
		columns.minute = l.take(roleMinute)
	}
	if columns != nil && columns.month != none && (columns.hour == none || l.meanings[columns.hour].role != roleTime) {
		columns.Order = "ymd"
	}
	return columns
}

func (l *layout) takeClockTime() int {
	if l.has(roleTime) {
		return l.take(roleTime)
	}
	return l.take(roleHour)
}

func (l *layout) timeFrom(date, hour int) *timeColumns {
	columns := &timeColumns{date: date, month: none, day: none, hour: hour, minute: none, zone: none}
	order := cmp.Or(l.req.DateOrder, l.meanings[date].order, l.provider.order)
	columns.Clock = table.Clock{Order: order, SerialDates: l.SerialDates, Epoch: l.meanings[date].epoch}
	if hour != none {
		columns.hhmm = strings.Contains(strings.ToLower(l.Header[hour]), "hhmm") || compactName(l.Header[hour]) == "hrmn"
	}
	return columns
}

// times lists the times that are read from each row.
func (l *layout) times() []*timeColumns {
	return slices.DeleteFunc([]*timeColumns{l.run, l.valid, l.begins}, func(columns *timeColumns) bool { return columns == nil })
}
