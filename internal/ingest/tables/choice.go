package tables

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// namedValues returns the free columns that name a variable and pass a test, the best for each
// variable and period, or failing those a column with one of the other roles.
func (l *layout) namedValues(passes func(meaning) bool, others ...role) []int {
	var columns, twins []int
	for i, named := range l.meanings {
		if named.role.variable() == "" && named.role != roleHumidity || l.used[i] != "" || !l.needs(named) || !passes(named) {
			continue
		}
		_, packed := entryFor(l.provider.packed, l.Header[i])
		at := slices.IndexFunc(columns, func(other int) bool { return !packed && rivals(l.meanings[other], named) })
		switch {
		case at < 0:
			columns = append(columns, i)
		case named.drawback() < l.meanings[columns[at]].drawback():
			columns[at] = i
		case named.drawback() == l.meanings[columns[at]].drawback() && l.meanings[columns[at]].unit == named.unit:
			twins = append(twins, columns[at], i)
		}
	}
	columns = l.dropTwins(columns, twins)
	best := slices.Clone(columns)
	has := func(test func(meaning) bool) bool {
		return slices.ContainsFunc(best, func(column int) bool { return test(l.meanings[column]) })
	}
	columns = slices.DeleteFunc(columns, func(column int) bool { return l.meanings[column].needless(has) })
	for _, other := range others {
		if !slices.ContainsFunc(columns, func(column int) bool { return l.wants(l.meanings[column]) }) && l.withRole(other) != nil {
			return l.withRole(other)
		}
	}
	return columns
}

// dropTwins deals with pairs of columns that could both be a variable. They stop the import,
// unless it can do without them.
func (l *layout) dropTwins(columns, twins []int) []int {
	hasPlain := slices.ContainsFunc(columns, func(column int) bool { return !l.meanings[column].spare() })
	for pair := range slices.Chunk(twins, 2) {
		named := l.meanings[pair[0]]
		switch {
		case !slices.Contains(columns, pair[0]):
		case named.spare() && hasPlain && l.req.Variable == "" || named.role == roleHumidity || named.part > mainPart:
			l.file.LeaveOut("%v", l.twoColumns(pair[0], pair[1]))
			columns = slices.DeleteFunc(columns, func(column int) bool { return column == pair[0] })
		case l.fault == nil:
			l.fault = l.twoColumns(pair[0], pair[1])
		}
	}
	return columns
}

// spare reports whether an import can do without such values, if it has others.
func (m meaning) spare() bool {
	return !m.chosen() && (m.loose || !isBasic(m.role.variable()) && m.role != roleValue && m.role != roleObservation || m.part > mainPart)
}

// rivals reports whether only one of two columns can be read.
func rivals(a, b meaning) bool {
	if a.role != b.role || a.part > mainPart || b.part > mainPart {
		return false
	}
	over := weather.Instant
	if a.role.variable() != "" {
		over = weather.Of(a.role.variable()).Over
	}
	return a.period == b.period || over == weather.Instant || a.has(running) || b.has(running) || a.isRate() || b.isRate()
}

func (m meaning) isRate() bool { return m.has(rate) || m.unit.Per != 0 }

// oddHeight reports whether the name gives a height other than that of the forecasts.
func (m meaning) oddHeight() bool {
	if m.metres == 0 || m.role.variable() == "" {
		return false
	}
	dimension := weather.Of(m.role.variable()).Dimension
	return dimension == weather.Speed && math.Abs(m.metres-10) > 0.5 || dimension == weather.Degrees && m.metres > 3
}

// drawback orders rivals, the best first.
func (m meaning) drawback() (drawback int) {
	for _, worse := range []bool{!m.chosen(), m.isRate(), m.has(running), m.oddHeight(), m.weak, m.part != whole, m.has(mean), m.loose} {
		if drawback *= 2; worse {
			drawback++
		}
	}
	return drawback
}

// needless reports whether values are an ingredient of something that the table gives itself,
// or of which it lacks the rest.
func (m meaning) needless(has func(func(meaning) bool) bool) bool {
	hasRole := func(wanted role) bool { return has(func(other meaning) bool { return other.role == wanted }) }
	switch {
	case m.role.isComponent():
		return hasRole(ofComponents) || !hasRole(roleU) || !hasRole(roleV)
	case m.role == roleHumidity:
		return hasRole(ofHumidity) || !hasRole(withHumidity) || m.has(minimum) || m.has(maximum)
	case m.part > mainPart:
		return !has(func(other meaning) bool { return other.part == mainPart && other.period == m.period })
	}
	return false
}
