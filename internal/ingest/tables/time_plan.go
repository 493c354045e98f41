package tables

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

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
	default:
		if err := l.planForecastTimes(); err != nil {
			return err
		}
	}
	l.setZone(l.run)
	l.setZone(l.valid)
	return nil
}

func (l *layout) takeObservationTime() *timeColumns {
	if plain := l.takePlainTime(); plain != nil {
		return plain
	}
	return l.takeTime(roleValid, roleValidDate, roleValidHour)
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
		return l.lacks("the lead is not known: give it in hours with --lead H, or name its column with --column lead=NAME")
	}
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
		columns = l.timeFrom(l.take(roleYear), l.take(roleTime))
		if columns.month, columns.day = l.take(roleMonth), l.take(roleDay); columns.hour == none {
			columns.hour = l.take(roleHour)
		}
	case l.has(roleDay) && !l.has(roleDate) && !l.has(roleTime):
		columns = l.timeFrom(l.take(roleDay), l.take(roleHour))
	default:
		columns = l.takeTime(roleTime, roleDate, roleHour)
	}
	if columns != nil && columns.hour != none {
		columns.minute = l.take(roleMinute)
	}
	return columns
}

func (l *layout) timeFrom(date, hour int) *timeColumns {
	columns := &timeColumns{date: date, month: none, day: none, hour: hour, minute: none, zone: none}
	columns.Clock = table.Clock{Order: l.req.DateOrder, SerialDates: l.SerialDates, Epoch: l.meanings[date].epoch}
	if l.Provider == table.DWDPOI {
		columns.Order = "dmy"
	}
	return columns
}

var (
	iemZone  = regexp.MustCompile(`Time Zone +-> *(\S+)`)
	zoneLike = regexp.MustCompile(`^[A-Z]{2,4}[TZ]$`)
)

// setZone gives the file's own word on its zone precedence over --timezone.
func (l *layout) setZone(columns *timeColumns) {
	if columns == nil || l.Provider != "" && l.Provider != table.IEM {
		return
	}
	columns.Zone = l.req.Timezone
	stated := iemZone.FindStringSubmatch(strings.Join(l.Preamble, "\n"))
	for _, column := range []int{columns.date, columns.hour} {
		if column == none {
			continue
		}
		named := l.meanings[column]
		if stated != nil {
			named.zone = stated[1]
		}
		zone, err := table.ParseZone(named.zone)
		abbreviated := zoneLike.MatchString(named.zone) && zone != time.UTC // CET may or may not mean summer time too
		switch {
		case named.utc:
			columns.Zone = time.UTC
			return
		case err == nil && !abbreviated:
			columns.Zone = zone
			return
		case (named.local || abbreviated) && columns.Zone == nil && !l.has(roleZone):
			columns.NeedsZone = true
		}
	}
	if columns.Zone == nil {
		columns.zone = l.take(roleZone)
	}
}
