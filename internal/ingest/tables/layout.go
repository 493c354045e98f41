package tables

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// none is the index of a column that a table lacks. Row.Cell gives "" for it.
const none = -1

// layout is a table with what is known of its columns.
type layout struct {
	*table.Table
	// name is the file's, with the sheet's.
	name string
	kind job.Kind
	req  *job.Request
	// size is the file's, in bytes.
	size int64
	// idle closes the file between two scans.
	idle io.Closer

	meanings []meaning
	// used holds what the report says of each column that is read.
	used map[int]string
	// fault is the first ambiguity met while columns were looked up.
	fault error

	station, stationName, lat, lon, elevation, modelElevation, since int
	lead, period, member, model, variable, unit                      int
	run, valid                                                       *timeColumns

	observed, forecast []*valueColumns
	// quantities caches what the variable and unit columns name.
	quantities map[quantityKey]*quantity
	// mark is the decimal mark, or 0 when no cell shows it.
	mark byte
	rows int
	// firstModel is the first value of the model column.
	firstModel string
	// unsureLine is the first line whose local time could be either of two instants.
	unsureLine int
}

// misfit says that a table is not of the kind that is being imported.
type misfit struct{ error }

func newLayout(found *table.Table, name string, kind job.Kind, req *job.Request) *layout {
	l := &layout{Table: found, name: name, kind: kind, req: req, used: map[int]string{}, quantities: map[quantityKey]*quantity{}}
	if found.Sheet != "" {
		l.name = fmt.Sprintf("%s, sheet %q", name, found.Sheet)
	}
	for _, column := range found.Header {
		l.meanings = append(l.meanings, understand(column, found.Provider))
	}
	l.mark = map[string]byte{"point": '.', "comma": ','}[req.Decimal]
	if found.SerialDates != 0 || strings.HasPrefix(found.Format, "JSON") {
		l.mark = cmp.Or(l.mark, '.')
	}
	return l
}

// plan finds the columns that the layout's kind needs, and surveys the rows for what the
// header leaves open.
func (l *layout) plan() error {
	defer l.idle.Close()
	if err := l.applyChosenColumns(); err != nil {
		return err
	}
	l.lead, l.period, l.member, l.model, l.variable, l.unit, l.since = none, none, none, none, none, none, none
	steps := []func() error{l.planStation, l.planTimes, l.planValues, l.survey}
	for _, step := range steps {
		if err := step(); err != nil || l.fault != nil {
			return cmp.Or(l.fault, err)
		}
	}
	return nil
}

func (l *layout) applyChosenColumns() error {
	for _, chosen := range slices.Sorted(maps.Keys(l.req.Columns)) {
		column := l.columnNamed(l.req.Columns[chosen])
		if column == none {
			return l.lacks(fmt.Sprintf("no column is called %q, as --column %s=%s says", l.req.Columns[chosen], chosen, l.req.Columns[chosen]))
		}
		for i, other := range l.meanings {
			if other.role == role(chosen) {
				l.meanings[i] = meaning{}
			}
		}
		l.meanings[column] = meaningAs(role(chosen), l.Header[column], l.Provider)
	}
	return nil
}

func (l *layout) columnNamed(name string) int {
	if exact := slices.Index(l.Header, name); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(l.Header, func(column string) bool {
		bare, _ := cutBrackets(column)
		return compactName(name) != "" && (compactName(column) == compactName(name) || compactName(bare) == compactName(name))
	})
}

// lacks returns a misfit that lists the columns there are.
func (l *layout) lacks(problem string) error {
	if !slices.ContainsFunc(l.meanings, func(m meaning) bool { return m.role != "" && !m.weak }) {
		problem += "; the first row must name the columns"
	}
	return misfit{fmt.Errorf("%s. The columns are %s", problem, job.SomeOf(l.Header, 30))}
}

// find returns the column whose name best suits a role.
func (l *layout) find(wanted role) int {
	best := none
	order := func(m meaning) int {
		if m.local { // beside a column in UTC, one in local time is the worse
			return m.rank + 1000
		}
		return m.rank
	}
	for i, candidate := range l.meanings {
		if candidate.role == wanted && (best == none || order(candidate) < order(l.meanings[best])) {
			best = i
		}
	}
	return best
}

func (l *layout) has(wanted role) bool { return l.find(wanted) != none }

// take is find for a column that will be read.
func (l *layout) take(wanted role) int {
	column := l.find(wanted)
	if column == none {
		return none
	}
	l.used[column] = string(wanted)
	for i, other := range l.meanings {
		if i != column && other == l.meanings[column] && l.fault == nil {
			l.fault = l.twoColumns(column, i)
		}
	}
	return column
}

func (l *layout) twoColumns(first, second int) error {
	return fmt.Errorf("the columns %q and %q could both be the %s: choose one with --column %s=NAME, or rename the other",
		l.Header[first], l.Header[second], l.meanings[first].role, l.meanings[first].role)
}

func (l *layout) planStation() error {
	if column := l.find(roleStation); column != none && l.meanings[column].weak && l.req.Station != "" {
		l.meanings[column] = meaning{} // an id that only counts the rows
	}
	l.station, l.stationName = l.take(roleStation), l.take(roleName)
	l.lat, l.lon, l.elevation, l.modelElevation = l.take(roleLat), l.take(roleLon), l.take(roleElevation), l.take(roleModelElevation)
	if l.station == none && l.req.Station == "" && l.stationName != none {
		l.station, l.stationName = l.stationName, none
		l.used[l.station] = string(roleStation)
	}
	switch {
	case l.station == none && l.req.Station == "":
		return l.lacks("no column holds the station: name it with --column station=NAME, or for a table of one station give --station ID")
	case l.kind == job.Stations && (l.lat == none || l.lon == none):
		return l.lacks("stations need a latitude and a longitude in degrees: name them with --column lat=NAME --column lon=NAME")
	case l.lat == none || l.lon == none:
		for _, column := range []*int{&l.lat, &l.lon, &l.elevation, &l.modelElevation, &l.stationName} {
			delete(l.used, *column)
			*column = none
		}
	}
	return nil
}

// report says how the table was understood.
func (l *layout) report() job.FileReport {
	file := job.FileReport{Name: l.name, Format: l.Format, Rows: l.rows}
	if l.Provider != "" {
		file.Format = string(l.Provider)
	}
	unitOf := map[int]string{}
	for _, values := range slices.Concat(l.observed, l.forecast) {
		for _, column := range values.columns {
			if values.quantity != nil {
				unitOf[column] = values.quantity.unit.Name
			}
		}
	}
	for i, name := range l.Header {
		if l.meanings[i].feet {
			unitOf[i] = "ft"
		}
		file.Columns = append(file.Columns, job.ColumnReport{Name: name, Role: cmp.Or(l.used[i], job.Unused), Unit: unitOf[i]})
	}
	return file
}
