package tables

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"regexp"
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
	name, fileName string
	kind           job.Kind
	provider       *provider
	// file gathers how the table is read.
	file job.FileReport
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
	level, statistic, start                                          int
	// anglePieces holds, for lat and lon, the columns of the minutes, the seconds and the hemisphere.
	anglePieces        [2][3]int
	run, valid, begins *timeColumns

	observed, forecast []*valueColumns
	// quantities caches what the variable and unit columns name.
	quantities map[quantityKey]*quantity
	// rowNames holds the roles that --column gives to names in the variable column.
	rowNames     map[role]string
	missing, dry codes
	flags        map[int]*flagSource
	// special lists the provider's kinds of report, and gauges matches its ids, as in provider.
	special []string
	gauges  *regexp.Regexp
	// oneRun is set when the run comes from outside the rows, and placedByNotes when the position does.
	oneRun, placedByNotes bool
	// stampsStart says that a row's time begins its periods.
	stampsStart bool
	// unnumbered is set when the table has one member, without a name.
	unnumbered bool
	// notedZone is what the notes had said of the zone when it was settled.
	notedZone table.StatedZone
	// What follows is gathered for the report.
	// doubtfulHeight is a usual level, found in a column that may be the station's height or the values'.
	doubtfulHeight   float64
	passedOver       idSet
	filtered, staged int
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
	l := &layout{Table: found, name: name, fileName: name, kind: kind, req: req, provider: providerOf(found.Header)}
	l.used, l.quantities, l.rowNames, l.flags = map[int]string{}, map[quantityKey]*quantity{}, map[role]string{}, map[int]*flagSource{}
	l.special = strings.Fields(l.provider.special)
	if l.provider.gauges != "" {
		l.gauges = regexp.MustCompile(l.provider.gauges)
	}
	if found.Sheet != "" {
		l.name = fmt.Sprintf("%s, sheet %q", name, found.Sheet)
	}
	for i, column := range found.Header {
		named, documented := l.provider.understand(column)
		if !documented && (named.role != "" || kind == job.Observations) { // in forecasts it may be a member
			named = withLegend(named, l.legend(i))
		}
		l.meanings = append(l.meanings, named)
	}
	l.tellMinutesFromMonths()
	for names, regular := range l.provider.columns {
		if strings.Contains(names, "+") {
			l.joinColumns(names, understand(regular))
		}
	}
	l.mark = map[string]byte{"point": '.', "comma": ','}[req.Decimal]
	if found.SerialDates != 0 || strings.HasPrefix(found.Format, "JSON") {
		l.mark = cmp.Or(l.mark, '.')
	}
	return l
}

// plan finds the columns that the layout's kind needs, and surveys the rows for what the
// header leaves open.
func (l *layout) plan(isStation func(id string) bool) error {
	defer l.idle.Close()
	if err := l.applyChosenColumns(); err != nil {
		return err
	}
	if err := l.filterRows(); err != nil && l.kind == l.req.Kind {
		return err
	}
	l.meltStations(isStation)
	l.readCodes()
	l.lead, l.period, l.member, l.model, l.variable, l.unit, l.since = none, none, none, none, none, none, none
	l.level, l.statistic, l.start = none, none, none
	steps := []func() error{l.addConstants, l.planStation, l.planTimes, l.planValues, l.survey, l.settleZones}
	for _, step := range steps {
		if err := step(); err != nil || l.fault != nil {
			return cmp.Or(l.fault, err)
		}
	}
	return nil
}

func (l *layout) applyChosenColumns() error {
	for _, key := range slices.Sorted(maps.Keys(l.req.Columns)) {
		chosen, name := role(key), l.req.Columns[key]
		column := l.columnNamed(name)
		switch {
		case column == none && chosen == roleStation && l.joinColumns(name, meaning{}):
			column = 0
		case column == none && chosen.variable() != "" && l.has(roleVariable):
			l.rowNames[chosen] = name
			continue
		case column == none:
			return l.lacks(fmt.Sprintf("no column is called %q, as --column %s=%s says", name, chosen, name))
		}
		before := l.meanings[column]
		named := meaningAs(chosen, l.Header[column])
		switch known := cmp.Or(before.role, before.about); {
		case known.holdsValues() && chosen.holdsValues() && sameUnits(known, chosen): // a legend or a provider may say more than the name
			named.unit, named.period, named.ends = cmp.Or(named.unit, before.unit), cmp.Or(named.period, before.period), before.ends
		case known == chosen:
			named.feet, named.step = before.feet, before.step
		}
		for i, other := range l.meanings {
			if other.role == chosen && other.piece == "" {
				l.meanings[i] = meaning{}
			}
		}
		l.meanings[column] = named
	}
	return nil
}

func sameUnits(a, b role) bool {
	return a.variable() == "" || b.variable() == "" || sameDimension(a.variable(), b.variable())
}

// columnNamed prefers the exact name, then one that differs only in what follows it, then one
// that differs in letter case and punctuation too.
func (l *layout) columnNamed(name string) int {
	key := compactName(name)
	for _, matches := range []func(column string) bool{
		func(column string) bool { return column == name },
		func(column string) bool { return bareName(column) == name },
		func(column string) bool { return key != "" && compactName(column) == key },
		func(column string) bool {
			bare, _ := cutBrackets(column)
			return key != "" && (compactName(bare) == key || compactName(bareName(column)) == key)
		},
	} {
		if column := slices.IndexFunc(l.Header, matches); column != none {
			return column
		}
	}
	return none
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
		if m.local && !m.chosen() { // beside a column in UTC, one in local time is the worse
			return m.rank + 100_000
		}
		return m.rank
	}
	for i, candidate := range l.meanings {
		if candidate.role == wanted && candidate.piece == "" && (best == none || order(candidate) < order(l.meanings[best])) {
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
	l.planAngles()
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

// planAngles finds the columns that complete the degrees of a position.
func (l *layout) planAngles() {
	for i, angle := range []role{roleLat, roleLon} {
		for j, piece := range []string{"minutes", "seconds", "hemisphere"} {
			column := slices.IndexFunc(l.meanings, func(m meaning) bool { return m.role == angle && m.piece == piece })
			if column == none && piece == "hemisphere" {
				column = l.columnNamed([]string{"N/S", "E/W"}[i])
			}
			if l.anglePieces[i][j] = column; column != none && l.lat != none && l.lon != none {
				l.used[column] = string(angle) + " " + piece
			}
		}
	}
}
