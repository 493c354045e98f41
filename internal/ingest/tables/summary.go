package tables

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// summarise puts into the report how the tables were read, and what was noticed on the way.
func (t *tableImport) summarise() {
	report := t.report
	for _, l := range t.layouts {
		l.summarise(report)
		report.Files = append(report.Files, l.file)
	}
	for _, member := range t.forecasts.members {
		report.Members = lists.AppendNew(report.Members, member)
	}
	if t.missing > 0 {
		report.Notef("%s missing", job.Count(t.missing, "value is", "values are"))
	}
	if t.rowsAway > 0 {
		report.Notef("%s left out for being made away from the station's position", job.Count(t.rowsAway, "row was", "rows were"))
	}
	for _, variable := range t.unstatedPeriod {
		report.Notef("the period of the %s is not stated, so observations and forecasts are taken to cover the same: if they differ, give each --period H", variable)
	}
	if ids := t.placeless.ids; len(ids) > 0 {
		report.Warnf("%s left out for want of a position: %s", job.Count(len(ids), "station was", "stations were"), job.SomeOf(ids, 10))
	}
	if len(t.awaited) > 0 {
		report.Warnf("%s, for which the files give no position: %s. The observations are kept, and count once `fieldcast import stations` has placed them",
			job.Count(len(t.awaited), "unknown station", "unknown stations"), job.SomeOf(t.awaited, 40))
	}
	if t.leftOut > 0 {
		report.Warnf("%s left out as unreadable, impossible or given twice. The first: %v", job.Count(t.leftOut, "value was", "values were"), t.firstLeftOut)
	}
	if stored, given := t.forecasts.stored, t.forecasts.members; len(stored) > 1 && len(given) > 1 &&
		!slices.ContainsFunc(given, func(name string) bool { return slices.Contains(stored, name) }) {
		report.Warnf("the members %s are all new to model %s, which had %s: they count as further members", job.SomeOf(given, 3), t.req.Model, job.SomeOf(stored, 3))
	}
}

// describeColumns says what each column was taken for.
func (l *layout) describeColumns() []job.ColumnReport {
	columns := make([]job.ColumnReport, len(l.Header))
	for i, name := range l.Header {
		columns[i] = job.ColumnReport{Name: name, Role: cmp.Or(l.used[i], job.Unused)}
		if l.meanings[i].feet {
			columns[i].Unit = "ft"
		}
	}
	for _, values := range slices.Concat(l.observed, l.forecast) {
		for _, column := range values.columns {
			if q := values.quantity; q != nil && q.skipped {
				columns[column].Role = job.Unused
			} else if q != nil && q.role != roleHumidity {
				columns[column].Unit = q.unit.Name
			}
		}
	}
	return columns
}

func (l *layout) summariseLeftOut(report *job.Report) {
	for _, reason := range l.nearMisses() {
		if l.kind != job.Stations {
			l.file.LeaveOut("%s", reason)
		}
	}
	for i, named := range l.meanings {
		if named.role == "" && named.about.variable() != "" && named.strangeUnit != "" && named.other+named.unknown == "" && l.used[i] == "" && l.kind != job.Stations {
			report.Warnf("%s: %q was left out, since %s. To read it, give --column %s=NAME and --unit", l.name, l.Header[i], named.whyNot(), named.about)
		}
	}
	if names := slices.Sorted(slices.Values(l.passedOver.ids)); len(names) > 0 {
		l.file.LeaveOut("the rows of %s (--column V=NAME reads a name as a variable)", job.SomeOf(names, 10))
	}
	if l.filtered > 0 {
		l.file.LeaveOut("%s, as --where says", job.Count(l.filtered, "row", "rows"))
	}
	if len(l.Omitted) > 0 {
		l.file.LeaveOut("the arrays of %s (--sheet NAME reads them)", job.SomeOf(l.Omitted, 10))
	}
	l.summariseFlags(report)
}

var idLike = regexp.MustCompile(`(?i)(^|[^a-z])(id|no|nr)([^a-z]|$)|cod|num|kenn|indic`)

func (l *layout) summarise(report *job.Report) {
	l.file.Name, l.file.Format, l.file.Rows, l.file.Columns = l.name, cmp.Or(l.provider.name, l.Format), l.rows, l.describeColumns()
	l.summariseZone(report)
	l.summariseLeftOut(report)
	switch {
	case l.rows+l.filtered == 0:
		report.Warnf("%s has a header, but no rows", l.name)
	case l.staged == 0 && l.kind != job.Stations && report.Variables != nil:
		report.Warnf("%s has rows, but no value was taken from them", l.name)
	}
	for i, name := range l.Header {
		if l.station != none && l.meanings[l.station].role == roleName && l.used[i] == "" && idLike.MatchString(name) {
			report.Warnf("%s: the names in %q were taken for the stations' ids. If those are in %q, give --column station=%[3]s", l.name, l.Header[l.station], name)
		}
	}
	if l.doubtfulHeight > 0 {
		report.Warnf("%s: the column %q was not read, but has %g. If that is the height of the values above the ground, give --column level=%[2]s",
			l.name, l.Header[l.find(roleElevation)], l.doubtfulHeight)
	}
	if l.unnumbered && report.Forecasts.Updated > 0 {
		report.Warnf("%s does not number its member, and replaced stored values. If each file is one member, give --member-from-name", l.name)
	}
	if l.Legacy && !l.provider.known() {
		report.Warnf("%s is not UTF-8, and was read as Windows-1252: if names look wrong, give --encoding", l.name)
	}
	if l.provider.note != "" {
		report.Notef("%s", l.provider.note)
	}
	if l.RemarksLikeRows > 0 {
		report.Warnf("%s: %s passed over as comments, for starting with #. An id that starts so needs quotes", l.name, job.Count(l.RemarksLikeRows, "line like a row was", "lines like rows were"))
	} else if l.Remarks > 0 {
		report.Notef("%s: %s passed over", l.name, job.Count(l.Remarks, "line of comment was", "lines of comment were"))
	}
	if l.unsureLine > 0 {
		report.Warnf("%s, line %d: this local time came twice, as daylight saving ended, and the rows do not show which is meant. Give such times an offset", l.name, l.unsureLine)
	}
	if l.kind == job.Forecasts && l.has(roleObservation) {
		report.Notef("%s: the column %q was not read: to store it too, import the table as pairs", l.name, l.Header[l.find(roleObservation)])
	}
	if l.req.Lead != nil && (l.lead != none || l.run != nil && l.valid != nil) {
		report.Notef("%s gives its own leads, so --lead was not used", l.name)
	}
	for _, q := range l.allQuantities() {
		if q.guessed && report.Forecasts.Updated+report.Observations.Updated > 0 {
			report.Warnf("%s replaced stored values of %s without naming its variable", l.name, q.role)
		}
		if q.extremes == 0 {
			continue
		}
		likely := "another unit, give --unit"
		if others := units.Of(q.spec.Name)[1:]; q.basis == job.Assumed && len(others) > 0 && q.spec.Over != weather.Sum {
			likely = fmt.Sprintf("%s, give --unit %s", others[0].Symbol, others[0].Name)
		}
		report.Warnf("%s: %s beyond the world's record of %s. If the file is in %s",
			l.name, job.Count(q.extremes, "value is", "values are"), strings.ReplaceAll(string(q.spec.Name), "_", " "), likely)
	}
}
