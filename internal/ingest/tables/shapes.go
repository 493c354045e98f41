package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// prepend gives the table a first column, whose cells are made from the rest of each row.
func (l *layout) prepend(name string, named meaning, cell func(table.Row) string) {
	var cells []string
	l.meanings = slices.Insert(l.meanings, 0, named)
	l.Table = l.Reshape(slices.Concat([]string{name}, l.Header), func(row table.Row, emit func(table.Row) error) error {
		cells = append(append(cells[:0], cell(row)), row.Cells...)
		row.Cells = cells
		return emit(row)
	})
}

func (l *layout) prependConstant(name string, named meaning, value string) {
	l.prepend(name, named, func(table.Row) string { return value })
}

// joinColumns adds a column for a name such as USAF+WBAN. It reports false if either is absent.
func (l *layout) joinColumns(names string, named meaning) bool {
	left, right, _ := strings.Cut(names, "+")
	first, second := l.columnNamed(left), l.columnNamed(right)
	if first == none || second == none {
		return false
	}
	l.meanings[first], l.meanings[second] = meaning{}, meaning{}
	l.prepend(l.Header[first]+"+"+l.Header[second], named, func(row table.Row) string { return row.Cell(first) + "-" + row.Cell(second) })
	return true
}

// addConstants makes columns of what the options, the file's name and its notes say of every row.
func (l *layout) addConstants() error {
	if l.kind == job.Forecasts || l.kind == job.Pairs {
		if err := l.addRunAndMember(); err != nil {
			return err
		}
	}
	if !l.has(roleStation) && !l.has(roleName) {
		l.addStation()
	}
	return nil
}

func (l *layout) addStation() {
	id, _ := l.fact(roleStation)
	name, _ := l.fact(roleName)
	if id = cmp.Or(id, name); l.req.Station == "" && id != "" {
		l.prependConstant("the station above the table", meaning{role: roleStation}, id)
	}
	lat, _ := l.fact(roleLat)
	lon, _ := l.fact(roleLon)
	_, latErr := table.Degrees(lat, "NS")
	_, lonErr := table.Degrees(lon, "EW")
	if l.has(roleLat) || latErr != nil || lonErr != nil || id == "" && l.req.Station == "" {
		return
	}
	l.placedByNotes = l.kind != job.Stations
	for _, fact := range []role{roleName, roleLat, roleLon, roleElevation} {
		if value, named := l.fact(fact); value != "" && !named.weak && !l.has(fact) {
			l.prependConstant(fmt.Sprintf("the %s above the table", fact), named, value)
		}
	}
}

func (l *layout) addRunAndMember() error {
	if !l.has(roleRun) && !l.has(roleRunDate) {
		text, named := l.fact(roleRun)
		_, _, err := new(table.Clock).Read(text)
		if l.oneRun = !l.req.Run.IsZero(); l.oneRun {
			l.prependConstant("--run", meaning{role: roleRun, utc: true, zone: table.StatedZone{Zone: time.UTC}}, l.req.Run.Format(time.DateTime))
		} else if l.oneRun = err == nil && !l.has(roleLead) && l.req.Lead == nil || err == nil && !l.hasTimes(); l.oneRun {
			l.prependConstant("the run above the table", named, text)
		}
	}
	if !l.req.MemberFromName || l.has(roleMember) && !l.meanings[l.find(roleMember)].weak {
		return nil
	}
	number, err := job.MemberInName(l.fileName)
	l.prependConstant("--member-from-name", meaning{role: roleMember, rank: chosenRank}, strconv.Itoa(number))
	return err
}

// stationColumn is a column of a table that has one for each station.
type stationColumn struct {
	column int
	// variable is the rest of its name.
	station, variable string
}

// meltStations turns a table with a column for each station into one with a row for each value.
// A column is a station's if its name holds a stored id, or if --variable leaves nothing else for it to be.
func (l *layout) meltStations(isStation func(id string) bool) {
	if l.kind != job.Observations || l.has(roleStation) || l.has(roleName) || l.req.Station != "" || !l.hasTimes() {
		return
	}
	var columns []stationColumn
	var kept []int
	anyStored := false
	for i, name := range l.Header {
		named := l.meanings[i]
		found, stored := stationIn(name, isStation)
		found.column, anyStored = i, anyStored || stored
		switch {
		case stored && !named.role.isTime(), name != "" && (named.role == "" && named.about == "" || named.weak && !named.role.isTime()):
			columns = append(columns, found)
		case named.role.holdsValues():
			return
		default:
			kept = append(kept, i)
		}
	}
	if !anyStored && (l.req.Variable == "" || columns == nil) {
		return
	}
	header, meanings := []string{"the columns' stations", "value"}, []meaning{{role: roleStation}, {role: roleValue}}
	if slices.ContainsFunc(columns, func(c stationColumn) bool { return c.variable != "" }) {
		header, meanings = append(header, "the columns' variables"), append(meanings, meaning{role: roleVariable})
	}
	own := len(header)
	for _, column := range kept {
		header, meanings = append(header, l.Header[column]), append(meanings, l.meanings[column])
	}
	cells := make([]string, len(header))
	l.meanings = meanings
	l.Table = l.Reshape(header, func(row table.Row, emit func(table.Row) error) error {
		for i, column := range kept {
			cells[own+i] = row.Cell(column)
		}
		melted := row
		melted.Cells = cells
		for _, found := range columns {
			copy(cells[:own], []string{found.station, row.Cell(found.column), cmp.Or(found.variable, "value")})
			if err := emit(melted); err != nil || row.Fault != "" {
				return err
			}
		}
		return nil
	})
}

// stationIn parts a column's name into a stored id, at its start or its end, and the rest.
func stationIn(name string, isStation func(id string) bool) (found stationColumn, stored bool) {
	if isStation(name) {
		return stationColumn{station: name}, true
	}
	bare := bareName(name)
	if found.station = bare; bare != name {
		found.variable = "value" + name[len(bare):]
	}
	for at := len(bare) - 1; at > 0 && !isStation(bare); at-- {
		switch {
		case !strings.ContainsRune("_ .:-", rune(bare[at])):
		case isStation(bare[:at]):
			return stationColumn{station: bare[:at], variable: name[at+1:]}, true
		case isStation(bare[at+1:]):
			return stationColumn{station: bare[at+1:], variable: bare[:at] + name[len(bare):]}, true
		}
	}
	return found, isStation(bare)
}

// filterRows applies --where.
func (l *layout) filterRows() error {
	for _, condition := range l.req.Where {
		column := l.columnNamed(condition.Column)
		if column == none {
			return l.lacks(fmt.Sprintf("no column is called %q, as --where says", condition.Column))
		}
		var listed codes
		listed.add(condition.Cells...)
		if l.meanings[column].role == roleFlag {
			l.meanings[column] = meaning{rank: chosenRank} // the user has ruled on it
		}
		l.Table = l.Reshape(l.Header, func(row table.Row, emit func(table.Row) error) error {
			if row.Fault == "" && listed.has(row.Cell(column)) == condition.Not {
				l.filtered++
				return nil
			}
			return emit(row)
		})
	}
	return nil
}
