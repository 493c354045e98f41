package tables

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (l *layout) planForecast() error {
	switch {
	case len(l.req.Members) > 0:
		return l.planChosenMembers()
	case l.member != none:
		columns := l.namedValues(func(m meaning) bool { return !m.observed }, roleValue)
		if len(columns) == 0 && l.req.MemberFromName && len(l.freeColumns()) == 1 {
			columns = []int{l.freeColumns()[0].column}
			l.meanings[columns[0]] = l.freeColumns()[0].named
		}
		for _, column := range columns {
			l.forecast = append(l.forecast, l.singleValues(column))
		}
		if l.forecast = l.planJoins(l.forecast, false); len(l.forecast) == 0 {
			return l.lacks("no column holds the members' values: name it with --column value=NAME")
		}
		return nil
	}
	l.planWideMembers()
	if len(l.forecast) == 0 {
		return l.lacks("no column holds a member: name them with --members A,B,C" + l.nearMissHint())
	}
	return nil
}

func (l *layout) planChosenMembers() error {
	for _, name := range l.req.Members {
		column := l.columnNamed(strings.TrimSpace(name))
		if column == none {
			return l.lacks(fmt.Sprintf("no column is called %q, as --members says", name))
		}
		found := l.splitMember(column)
		found.named.rank, found.named.part = chosenRank, whole
		l.addMember(found)
	}
	l.forecast = l.planJoins(l.forecast, false)
	return nil
}

// memberColumn is a column's name parted into the member and what it says of its values.
type memberColumn struct {
	column int
	member string
	named  meaning
}

var (
	componentMember = regexp.MustCompile(`(?i)^([uv])(\d+)$`)
	// notMember matches what tables of members often hold beside them.
	notMember = regexp.MustCompile(`^(|(ens|ensemble|fcst|forecast)?(mean|avg|average|median|sd|std|stdev|stddev|spread|spr|var|variance|min|max|q\d+|iqr|pctl?\d+|perc\d+|(lower|upper)\d*)|` +
		`unnamed\d+|index|idx|row|rowid|rownames?|fid|no|nr|n|count|nmembers|flag|qc|quality|type|network|doy|dayofyear|season|week|error|bias|crps|pit|weight|truth|actual|analysis|verif|verification|climatology|clim|ob)$`)
	memberLike     = regexp.MustCompile(`^(m|mem|member|mbr|e|ens)\d+$`)
	percentileLike = regexp.MustCompile(`^p(\d\d?)$`)
	numbered       = regexp.MustCompile(`^(\D*)\d+$`)
	controlLike    = regexp.MustCompile(`^(control|ctrl|ctl|cntl|cf|c0+|gec00|hres|det|deterministic|oper)$`)
)

func (l *layout) splitMember(column int) memberColumn {
	name, inside := cutBrackets(l.Header[column])
	found := memberColumn{column: column, member: name, named: meaning{role: roleValue}}
	if match := componentMember.FindStringSubmatch(name); match != nil && l.columnNamed("u2") != none && l.columnNamed("v2") != none {
		found.member, found.named = match[2], meaning{role: role(strings.ToLower(match[1]))}
	}
	for at := len(name) - 2; at > 0; at-- {
		if !strings.ContainsRune("_. ", rune(name[at])) {
			continue
		}
		prefix := describe(name[:at], "")
		isElsewhere := prefix.role.holdsValues() && prefix.level != 0
		if prefix.role.holdsValues() && prefix.unknown == "" || isElsewhere || compactName(name[:at]) == "members" {
			found.member = name[at+1:]
			if prefix.role != "" {
				found.named = prefix
			}
			break
		}
	}
	found.named.weak = false
	told := describe("("+inside+")", found.named.role.variable())
	switch {
	case told.unit.Name != "" || told.has(percent):
		found.named.unit, found.named.says = told.unit, found.named.says|told.says
	case told.has(strange) || strings.Contains(inside, "/"):
		found.named.strangeUnit = inside
	case inside != "":
		found.member += " (" + inside + ")"
	}
	return found
}

// isMember reports whether a name could be a member's, and not that of a statistic of the
// members, an observation or another quantity.
func isMember(name string) bool {
	told := describe(name, "")
	return !notMember.MatchString(compactName(name)) && told.other == "" && !told.observed && told.metres <= 15 &&
		!told.has(mean) && !told.has(flagWord) && !told.has(unitWord)
}

// freeColumns lists the columns that could be members.
func (l *layout) freeColumns() (free []memberColumn) {
	names := map[string]bool{}
	for _, name := range l.Header {
		names[compactName(bareName(name))] = true
	}
	// Members count up in ones, which levels and percentiles do not.
	countsUp := func(column int) bool {
		key := compactName(bareName(l.Header[column]))
		stem := strings.TrimRight(key, "0123456789")
		number, _ := strconv.Atoi(key[len(stem):]) // none counts as 0
		width := len(key) - len(stem)
		return names[fmt.Sprintf("%s%0*d", stem, width, number-1)] || names[fmt.Sprintf("%s%0*d", stem, width, number+1)] || names[fmt.Sprint(stem, number-1)]
	}
	for column, named := range l.meanings {
		isComponent := named.role.isComponent() && componentMember.MatchString(l.Header[column])
		if l.used[column] != "" || named.role != "" && !isComponent {
			continue
		}
		found := l.splitMember(column)
		switch member := describe(found.member, ""); {
		case isComponent && !found.named.role.isComponent(), !isMember(found.member), found.named.observed:
		case found.named.other != "" || found.named.level != 0 || named.other != "":
			l.meanings[column].about = found.named.role
			l.meanings[column].other = cmp.Or(found.named.other, named.other, fmt.Sprintf("at level %g", found.named.level))
		case (member.level != 0 && !memberLike.MatchString(compactName(found.member)) || percentileLike.MatchString(compactName(found.member)) && strings.ContainsAny(found.member[len(found.member)-1:], "05")) && !countsUp(column):
		default:
			free = append(free, found)
		}
	}
	return free
}

// planWideMembers takes for members the columns that start with a variable's name; else
// those that are numbered alike; else all that hold numbers and have no other role.
func (l *layout) planWideMembers() {
	free := l.freeColumns()
	prefixed := slices.DeleteFunc(slices.Clone(free), func(found memberColumn) bool {
		return found.named.role.variable() == "" && found.named.role != roleHumidity
	})
	chosen := prefixed
	if !slices.ContainsFunc(prefixed, func(found memberColumn) bool {
		return isBasic(found.named.role.variable()) && found.named.part <= mainPart
	}) {
		free = slices.DeleteFunc(free, func(found memberColumn) bool { return slices.Contains(prefixed, found) })
		chosen = append(numberedAlike(free), prefixed...)
	}
	isSummary := slices.ContainsFunc(l.meanings, func(m meaning) bool { return m.has(mean) && m.role.holdsValues() }) && !l.oneRun
	plain := l.namedValues(func(m meaning) bool {
		ofMembers := m.has(mean) || isSummary && (m.has(minimum) || m.has(maximum))
		return !m.observed && (m.chosen() || !ofMembers)
	}, roleValue)
	plain = slices.DeleteFunc(plain, func(column int) bool {
		return slices.ContainsFunc(chosen, func(found memberColumn) bool { return found.column == column })
	})
	hasPlain := slices.ContainsFunc(plain, func(column int) bool { return !l.meanings[column].spare() })
	tentative := len(chosen) == 0 && (len(plain) == 0 || len(free) > 1 || !hasPlain && len(free) == 1 && numbered.MatchString(free[0].member))
	if tentative {
		chosen = free
	}
	l.unnumbered = len(chosen) == 0
	for _, column := range plain {
		named := l.meanings[column]
		isLike := func(found memberColumn) bool {
			return found.named.role == named.role && found.named.measure == named.measure
		}
		if at := slices.IndexFunc(prefixed, isLike); at >= 0 {
			l.addMember(memberColumn{column, "control", prefixed[at].named})
		} else if l.unnumbered {
			l.addMember(memberColumn{column, "m1", named})
		}
	}
	for _, found := range chosen {
		l.addMember(found)
	}
	for _, values := range l.forecast {
		values.tentative = tentative
	}
	l.dropRivalMembers()
	l.forecast = l.planJoins(l.forecast, false)
}

// dropRivalMembers keeps the best group of members for each variable.
func (l *layout) dropRivalMembers() {
	groups := slices.Clone(l.forecast)
	has := func(test func(meaning) bool) bool {
		return slices.ContainsFunc(groups, func(other *valueColumns) bool { return test(other.named) })
	}
	l.forecast = slices.DeleteFunc(l.forecast, func(group *valueColumns) bool {
		named := group.named
		isWorse := named.role.variable() != "" && has(func(other meaning) bool { return rivals(other, named) && other.drawback() < named.drawback() })
		if !isWorse && (named.role.isComponent() || !named.needless(has)) {
			return false
		}
		for _, column := range group.columns {
			delete(l.used, column)
		}
		return true
	})
}

// numberedAlike keeps the columns of which at least three differ only in a number, with
// any control run. It returns nothing when there are no such columns.
func numberedAlike(free []memberColumn) (alike []memberColumn) {
	stem := func(found memberColumn) string { return numbered.ReplaceAllString(compactName(found.member), "$1#") }
	sizes, largest := map[string]int{}, 0
	for _, found := range free {
		sizes[stem(found)]++
		largest = max(largest, sizes[stem(found)])
	}
	for _, found := range free {
		if largest >= 3 && (sizes[stem(found)] >= 2 || controlLike.MatchString(compactName(found.member))) {
			alike = append(alike, found)
		}
	}
	return alike
}

func (l *layout) addMember(found memberColumn) {
	if !l.needs(found.named) {
		return
	}
	at := slices.IndexFunc(l.forecast, func(values *valueColumns) bool { return values.named == found.named })
	if at < 0 {
		at, l.forecast = len(l.forecast), append(l.forecast, l.newValues(found.named))
	}
	values, member := l.forecast[at], memberName(found.member)
	if slices.ContainsFunc(values.members, func(other string) bool { return strings.EqualFold(other, member) }) && l.fault == nil {
		l.fault = fmt.Errorf("two columns hold the member %q: rename one", member)
	}
	values.columns, values.members = append(values.columns, found.column), append(values.members, member)
	l.used[found.column] = string(roleMember)
}

// memberName writes a bare number as m1, so that long and wide tables name members alike.
func memberName(text string) string {
	if number, err := strconv.ParseUint(wholeNumber(text), 10, 16); err == nil {
		return fmt.Sprintf("m%d", number)
	}
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' }), " ")
}
