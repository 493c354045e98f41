package tables

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// settleZones gives each time its zone: from its column's name, its provider, --timezone, a column
// of zones or the file's notes, in that order. Words that leave the zone open need --timezone.
func (l *layout) settleZones() error {
	l.notedZone = l.zoneInNotes()
	for _, columns := range l.times() {
		stated := l.zoneInNames(columns)
		if l.provider.zone != anyZone && stated.Zone == nil {
			stated = cmp.Or(stated, l.providersZone())
		}
		given := l.req.Timezone
		switch {
		case stated.Zone != nil && (given == nil || !stated.Seasonal()):
			columns.Zone, columns.Stated, columns.basis = stated.Zone, stated, "stated"
		case given != nil:
			columns.Zone, columns.basis = given, "given"
		case l.has(roleZone):
			columns.zone, columns.zones, columns.basis = l.take(roleZone), map[string]table.StatedZone{}, "stated"
		case l.notedZone.Text != "" && (stated.Text == "" || l.notedZone.Zone != time.UTC):
			columns.Zone, columns.Stated, columns.basis = l.notedZone.Zone, l.notedZone, "stated"
		default:
			columns.Stated = stated
		}
	}
	return nil
}

func (l *layout) zoneInNames(columns *timeColumns) (stated table.StatedZone) {
	for _, column := range []int{columns.date, columns.day, columns.hour, columns.minute} {
		if column != none && stated.Zone == nil && l.meanings[column].zone != (table.StatedZone{}) && !(column == columns.hour && columns.spareHour && l.meanings[column].local) {
			stated = l.meanings[column].zone
		}
	}
	return stated
}

func (l *layout) providersZone() table.StatedZone {
	if l.notedZone.Zone != nil {
		return l.notedZone
	}
	return zoneInCell(cmp.Or(l.provider.zone, "UTC"))
}

// zoneWasAssumed reports whether a time was taken as UTC for want of any word on it.
func (l *layout) zoneWasAssumed() bool {
	return slices.ContainsFunc(l.times(), func(columns *timeColumns) bool { return columns.basis == "" && columns.Plain })
}

// summariseZone says in which zone the times were read, and where --timezone and the file disagree.
func (l *layout) summariseZone(report *job.Report) {
	columns := cmp.Or(l.valid, l.run)
	if columns == nil || !columns.Plain && !columns.OwnOffsets {
		return
	}
	switch zone := cmp.Or(columns.Zone, time.UTC); {
	case !columns.Plain:
		l.file.Zone = "by their own offsets (stated)"
	case columns.zone != none:
		l.file.Zone = fmt.Sprintf("in the zones of %q (stated)", l.Header[columns.zone])
	default:
		l.file.Zone = fmt.Sprintf("in %s (%s)", zone, cmp.Or(columns.basis, "assumed"))
	}
	if columns.daily {
		l.file.Zone += ", each row a day, stored at its end"
	}
	if l.stampsStart && !columns.daily {
		l.file.Zone += ", at the start of each period"
	}
	given := l.req.Timezone
	switch {
	case given == nil || l.kind == job.Stations:
	case !columns.Plain && given != time.UTC && (l.run == nil || !l.run.Plain):
		report.Warnf("%s: --timezone was not used, since the times carry their own offset or Z. If that mark is wrong, take it off them, and --timezone counts", l.name)
	case columns.basis == "stated" && columns.Zone.String() != given.String():
		report.Warnf("%s: --timezone was not used, since the file's times are in %s. If they are not, rename their column", l.name, columns.Zone)
	case columns.basis == "given" && l.notedZone.Zone != nil && l.notedZone.Zone.String() != given.String():
		report.Warnf("%s says %q, but its times were read in %s, as --timezone says", l.name, l.notedZone.Text, given)
	}
}
