package tables

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// fact returns what the file says outside its rows of a role, under the most telling key.
func (l *layout) fact(wanted role) (value string, named meaning) {
	for _, fact := range l.Facts {
		found := understand(fact.Key)
		if found.role == "" {
			found = understand(fact.Key[strings.LastIndexByte(fact.Key, '.')+1:])
		}
		if found.role == wanted && found.about == "" && !table.IsMissing(fact.Value) && (value == "" || found.rank < named.rank) {
			value, named = fact.Value, found
		}
	}
	return value, named
}

// legend returns what the lines above the table say of one column.
func (l *layout) legend(column int) string {
	for _, fact := range l.Facts {
		if name := bareName(l.Header[column]); name != "" && strings.EqualFold(fact.Key, name) {
			return fact.Value
		}
	}
	return ""
}

var (
	feetInText = regexp.MustCompile(`(?i)\b(ft|feet)\b`)
	unitOfStep = regexp.MustCompile(`(?i)(?:^|\(|\[|\bin )(\pL+)`)
)

// withLegend adds a column's description to its name. Descriptions are prose, so words that are
// not understood count for nothing, and one names the variable only if it gives a unit too.
func withLegend(named meaning, legend string) meaning {
	switch {
	case legend == "":
	case named.role == roleElevation || named.role == roleModelElevation:
		named.feet = named.feet || feetInText.MatchString(legend)
	case named.role == roleLead || named.role == rolePeriod:
		for _, match := range unitOfStep.FindAllStringSubmatch(legend, -1) {
			step, _ := table.DurationUnit(match[1])
			named.step = cmp.Or(named.step, step)
		}
	case named.role.holdsValues() || named.role == "":
		told := describe(legend, "")
		if told.role.variable() == "" {
			if named.role.variable() == "" {
				return named
			}
			told = describe(string(named.role)+" "+legend, "")
		}
		if named.role == "" && told.unit.Name == "" || told.has(flagWord) {
			return named
		}
		told.says &^= 1 << aspect
		told.unknown, told.loose, told.weak = "", named.role == "", false
		told.unit, told.period = cmp.Or(named.unit, told.unit), cmp.Or(named.period, told.period)
		if !strings.ContainsAny(legend, "([") && !told.has(strange) || told.unit.Name != "" {
			told.strangeUnit = ""
		}
		if named.role == "" && named.other != "" {
			return named
		}
		return usable(told)
	}
	return named
}

var (
	clauses      = regexp.MustCompile(`[;,] |;|\. | and | und | et | y `)
	beforeUnit   = regexp.MustCompile(`(?i)\b(?:in|en|em)\b|[(\[:=]`)
	allValues    = regexp.MustCompile(`(?i)\b(?:units?|values?|data|all|einheit(?:en)?|werte|unités?|unidad(?:es)?)\b`)
	otherSystems = regexp.MustCompile(`(?i)^(?:imperial|english|us|u\.s\.|standard|customary)\b`)
)

// unitsInNotes lists the units that the file gives for a role outside the columns' names and
// legends: those for the role itself, else for its dimension. Unclear is a unit that is not understood.
func (l *layout) unitsInNotes(wanted role) (found []units.Unit, unclear string) {
	variable := wanted.variable()
	var general []units.Unit
	consider := func(subject meaning, text string) (understood bool) {
		told := describe(text, variable)
		if told.has(strange) && subject.role == wanted {
			unclear = told.strangeUnit
		}
		if told.unit.Name == "" || told.unknown != "" && subject.role == "" || told.other != "" || subject.other != "" || subject.has(aspect) {
			return false
		}
		switch about := subject.role.variable(); {
		case subject.role == wanted:
			found = lists.AppendNew(found, told.unit)
		case about == "" || variable != "" && isBasic(about) && sameDimension(about, variable):
			general = lists.AppendNew(general, told.unit)
		}
		return true
	}
	for _, fact := range l.Facts {
		subject := describe(fact.Key, "")
		if !subject.has(unitWord) || subject.unknown != "" && subject.role == "" || subject.role == roleHumidity {
			continue
		}
		understood := false
		for _, clause := range clauses.Split(fact.Value, -1) {
			understood = consider(subject, clause) || understood
		}
		if !understood && subject.other == "" && (subject.role == wanted || subject.role == "" && otherSystems.MatchString(fact.Value)) {
			unclear = fact.Value
		}
	}
	for _, line := range l.Notes {
		for _, clause := range clauses.Split(line, -1) {
			for _, at := range beforeUnit.FindAllStringIndex(clause, 4) {
				subject := describe(clause[:at[0]], "")
				isGeneral := subject.unknown == "" && allValues.MatchString(clause[:at[0]])
				if subject.role.variable() != "" || isGeneral {
					consider(subject, clause[at[1]:])
				}
			}
		}
	}
	if found == nil {
		found = general
	}
	return found, unclear
}

// variableInNotes finds what the file calls the values of a column that does not name them.
func (l *layout) variableInNotes() (named meaning) {
	if text, _ := l.fact(roleVariable); text != "" {
		named = describe(text, "")
		named.unknown, named.strangeUnit = "", ""
		return named
	}
	for _, line := range l.Notes {
		switch told := describe(line, ""); {
		case told.role.variable() == "" || told.weak || told.other != "" || told.role == named.role:
		case named.role != "":
			return meaning{}
		default:
			named.role = told.role
		}
	}
	return named
}
