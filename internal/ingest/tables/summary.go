package tables

import (
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// summarise puts into the report how the tables were read, and what was noticed on the way.
func (t *tableImport) summarise() {
	report := t.report
	for _, l := range t.layouts {
		report.Files = append(report.Files, l.report())
		l.summarise(report)
	}
	for _, member := range t.forecasts.members {
		report.Members = job.AppendNew(report.Members, member)
	}
	if t.missing > 0 {
		report.Notef("%s missing", job.Count(t.missing, "value is", "values are"))
	}
	if t.rowsAway > 0 {
		report.Notef("%s left out for being made away from the station's position", job.Count(t.rowsAway, "row was", "rows were"))
	}
	if t.unstatedPeriod {
		report.Notef("the period of the precipitation is not stated, so observations and forecasts are taken to cover the same: if they differ, give each --period H")
	}
	if ids := t.placeless.ids; len(ids) > 0 {
		report.Warnf("%s left out for want of a position: %s", job.Count(len(ids), "station was", "stations were"), job.SomeOf(ids, 10))
	}
	if len(t.awaited) > 0 {
		report.Warnf("%s, for which the files give no position: %s. The observations are kept, and count once `fieldcast import stations` has placed them",
			job.Count(len(t.awaited), "unknown station", "unknown stations"), job.SomeOf(t.awaited, 40))
	}
	if t.leftOut > 0 {
		report.Warnf("%s left out as impossible or given twice. The first: %v", job.Count(t.leftOut, "value was", "values were"), t.firstLeftOut)
	}
	if stored, given := t.forecasts.stored, t.forecasts.members; len(stored) > 1 && len(given) > 1 &&
		!slices.ContainsFunc(given, func(name string) bool { return slices.Contains(stored, name) }) {
		report.Warnf("the members %s are all new to model %s, which had %s: they count as further members", job.SomeOf(given, 3), t.req.Model, job.SomeOf(stored, 3))
	}
}

func (l *layout) summarise(report *job.Report) {
	if l.rows == 0 {
		report.Warnf("%s has a header, but no rows", l.name)
	}
	if l.Legacy && l.Provider == "" {
		report.Warnf("%s is not UTF-8, and was read as Windows-1252: if names look wrong, give --encoding", l.name)
	}
	if l.Provider == table.DWDPOI {
		report.Notef("the ids of POI reports are WMO numbers, not those of the DWD's list of climate stations")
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
	var others []string
	for key, found := range l.quantities {
		if found == nil {
			others = job.AppendNew(others, key.variable)
		}
	}
	if slices.Sort(others); len(others) > 0 {
		report.Notef("%s: the rows of %s were passed over", l.name, job.SomeOf(others, 10))
	}
	for _, q := range l.allQuantities() {
		if q.guessed && report.Forecasts.Updated+report.Observations.Updated > 0 {
			report.Warnf("%s replaced stored values of %s without naming its variable", l.name, q.role)
		}
		if q.extremes == 0 {
			continue
		}
		likely := map[weather.Variable]string{weather.Temperature: "°F, give --unit degF", weather.WindSpeed: "km/h, give --unit km/h"}[q.unit.Variable]
		if likely == "" || q.unit.Name != "degC" && q.unit.Name != "m/s" {
			likely = "another unit, give --unit"
		}
		report.Warnf("%s: %s beyond the world's record of %s. If the file is in %s",
			l.name, job.Count(q.extremes, "value is", "values are"), strings.ReplaceAll(string(q.unit.Variable), "_", " "), likely)
	}
}
