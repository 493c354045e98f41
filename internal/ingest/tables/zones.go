package tables

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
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
		if column == none || column == columns.hour && columns.spareHour && l.meanings[column].local {
			continue
		}
		if stated.Zone == nil && l.meanings[column].zone != (table.StatedZone{}) {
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

var (
	aboutTimes   = regexp.MustCompile(`(?i)time|date|hour|zone|tz|zeit|datum|heure|hora|\bora|tid|tijd|aika|czas|время|utc|gmt`)
	aboutTheFile = regexp.MustCompile(`(?i)creat|generat|download|export|retriev|updat|modifi|print|issued|erstellt|abgerufen|\d:\d\d(:\d\d)? *[A-Z]{1,4}\b`)
)

// zoneInNotes finds the zone that the file gives outside its rows. Where it gives several that
// may differ, the result has no Zone.
func (l *layout) zoneInNotes() table.StatedZone {
	if text, _ := l.fact(roleZone); text != "" {
		if zone := zoneInCell(text); zone.Zone != nil {
			return zone
		}
	}
	var exact, vague table.StatedZone
	for _, line := range l.Notes {
		if !aboutTimes.MatchString(line) || aboutTheFile.MatchString(line) {
			continue
		}
		zones, _ := table.ZonesIn(line, true)
		for i, zone := range zones {
			switch {
			case zone.Zone == nil:
				vague = zone
			case exact.Zone == nil:
				exact = zone
			case zone.Zone.String() != exact.Zone.String() && (i == 0 || zone.Zone == time.UTC || exact.Zone == time.UTC):
				return table.StatedZone{Text: exact.Text + " and " + zone.Text}
			}
		}
	}
	if text, _ := l.fact(roleZone); text != "" && exact.Zone == nil {
		return table.StatedZone{Text: text}
	}
	if exact.Zone == nil || exact.Zone == time.UTC && vague.Text != "" {
		return vague
	}
	return exact
}

// zoneInCell reads a zone's name, or its offset in hours or seconds.
func zoneInCell(text string) table.StatedZone {
	if number, err := table.Number(text); err == nil && (math.Abs(number) <= 14 || math.Abs(number) >= 1800 && math.Abs(number) <= 14*3600) {
		if math.Abs(number) <= 14 {
			number *= 3600
		}
		text = time.Time{}.In(time.FixedZone("", int(number))).Format("-07:00")
	}
	if zones, _ := table.ZonesIn(text, false); zones != nil {
		return zones[0]
	}
	zone, _ := geo.ParseZone(text) // one that is not known stays open
	return table.StatedZone{Text: text, Zone: zone}
}
