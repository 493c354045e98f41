package tables

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// settleVariable finds the variable of values whose column does not name it: from the options,
// the file's notes, its other columns, its name, the unit, and last the values.
func (l *layout) settleVariable(q *quantity, all []*quantity, observed []weather.Variable, report *job.Report) error {
	given, _ := findUnit(l.req.Unit, "")
	byUnit := cmp.Or(q.unit.Variable, given.Variable)
	var beside weather.Variable
	for _, other := range all {
		beside, byUnit = cmp.Or(beside, other.role.variable()), cmp.Or(byUnit, other.unit.Variable)
	}
	suits := func(variable weather.Variable) bool {
		return variable != "" && (byUnit == "" || sameDimension(variable, byUnit))
	}
	noted, inName := l.variableInNotes(), roleInFileName(l.name)
	stated := roleOf(l.req.Variable).variable()
	switch {
	case stated == "" && noted.other != "":
		return fmt.Errorf("the lines above the table make its values another quantity (%s): to store them all the same, give --variable", noted.other)
	case stated == "" && suits(noted.role.variable()):
		stated, q.says, q.period = noted.role.variable(), q.says|noted.says, cmp.Or(q.period, noted.period)
	case stated == "" && suits(beside):
		stated = beside
	}
	if q.role = role(stated); suits(inName.variable()) && (stated == "" || stated == inName.variable()) {
		if q.role = inName; stated == "" {
			report.Notef("%s: taken as %s, by the file's name", l.name, inName)
		}
	}
	if q.role != "" {
		return nil
	}
	if noted, _ := l.unitsInNotes(roleValue); len(noted) == 1 {
		byUnit = cmp.Or(byUnit, noted[0].Variable)
	}
	if q.tally.inKelvin() {
		byUnit = cmp.Or(byUnit, weather.Default)
	}
	possible := q.tally.likelyVariables(byUnit, observed)
	if len(possible) > 1 {
		return fmt.Errorf("the table does not name its variable, and its values could be any of %v: say which with --variable %s", possible, possible[0])
	}
	if q.role, q.guessed = roleOf(possible[0]), byUnit == "" && q.tally.all > 0; q.guessed || !isBasic(possible[0]) {
		report.Notef("%s does not name its variable, and was taken as %s: if it is another, give --variable", l.name, q.role)
	}
	return nil
}

// likelyVariables lists what values could be: the basic variables that suit them and have
// observations, else the others that do, else those that only suit them. Intermittent values are
// mostly zero, which additive ones seldom are, and only those are negative.
func (t tally) likelyVariables(byUnit weather.Variable, observed []weather.Variable) []weather.Variable {
	manyZeros := t.all >= 30 && 5*t.zero > t.all
	suiting := slices.DeleteFunc(weather.Variables(), func(variable weather.Variable) bool {
		additive := weather.Of(variable).Form == weather.Additive
		switch {
		case byUnit != "":
			return !sameDimension(variable, byUnit)
		case t.negative > 0:
			return !additive
		}
		return manyZeros && additive
	})
	if manyZeros {
		slices.SortStableFunc(suiting, func(a, b weather.Variable) int { return cmp.Compare(weather.Of(b).Form, weather.Of(a).Form) })
	}
	isObserved := func(variable weather.Variable) bool { return slices.Contains(observed, variable) }
	for _, passes := range []func(weather.Variable) bool{
		func(variable weather.Variable) bool {
			return variable == weather.Default && (t.all == 0 || len(observed) == 0)
		},
		func(variable weather.Variable) bool { return isBasic(variable) && isObserved(variable) },
		isObserved,
		isBasic,
	} {
		if likely := slices.DeleteFunc(slices.Clone(suiting), func(variable weather.Variable) bool { return !passes(variable) }); len(likely) > 0 {
			return likely
		}
	}
	return suiting
}

var nameWords = regexp.MustCompile(`[\pL\d]+`)

// roleInFileName finds the one variable that a file's name speaks of.
func roleInFileName(name string) role {
	words := nameWords.FindAllString(path.Base(name), -1)
	telling := slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		// Short words say too little, and a scratch file is often called tmp or temp.
		known := lexicon()[compactName(word)]
		if known.short != "" {
			known.role = understand(word).role
		}
		isScratch := strings.EqualFold(word, "tmp") || strings.EqualFold(word, "temp") && len(words) <= 2
		isPart := slices.Contains([]string{"min", "max", "night", "dew", "point"}, strings.ToLower(word))
		return !isPart && (len(word) <= 2 || known.weak || isScratch || known.role.variable() == "" || known.part > mainPart)
	})
	named := describe(strings.Join(telling, " "), "")
	if named.role.variable() == "" || named.unknown != "" || named.other != "" || named.weak {
		return ""
	}
	return named.role
}
